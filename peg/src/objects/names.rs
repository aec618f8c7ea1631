//! Interns the text of symbols and strings, so that comparing two is comparing two numbers.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::keys::Key;

/// What the table and the allocator take for one name, besides its text.
const OVERHEAD_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NameId(u32);

#[derive(Debug, Default)]
pub(crate) struct Names {
    /// Each text, with the key that it has as a symbol.
    table: IndexMap<Box<str>, Key, FxBuildHasher>,
    text_bytes: usize,
}

impl Names {
    pub(crate) fn intern(&mut self, text: &str) -> NameId {
        if let Some(index) = self.table.get_index_of(text) {
            return NameId(index as u32);
        }
        self.text_bytes += text.len();
        let (index, _) = self.table.insert_full(text.into(), Key::of_symbol(text));
        NameId(index as u32)
    }

    pub(crate) fn text(&self, NameId(index): NameId) -> &str {
        self.table.get_index(index as usize).map_or("", |(text, _)| text)
    }

    pub(super) fn key(&self, NameId(index): NameId) -> Key {
        self.table[index as usize]
    }

    pub(super) fn bytes(&self) -> usize {
        self.text_bytes + self.table.len() * OVERHEAD_BYTES
    }
}
