//! What the debugger knows about each word besides its value.

use std::num::NonZeroU32;

use ssm_bytecode::Address;

/// One page of guest memory, so that origins cost a fixed multiple of the memory that a program touches.
const PAGE_WORDS: usize = 1024;

/// How a word came to be what it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    /// The step that last wrote it, counted from 1; 0 if none has.
    pub step: u64,
    /// The address of the instruction that did.
    pub writer: Address,
    pub mark: Option<Mark>,
}

/// A remark on a word: one of the program's annotations, or [`Mark::UNSET`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark(NonZeroU32);

impl Mark {
    /// `link` made room for the word, and nothing has been stored in it since.
    pub(crate) const UNSET: Mark = Mark(NonZeroU32::MAX);

    pub(crate) fn annotation(index: usize) -> Mark {
        Mark(NonZeroU32::MIN.saturating_add(index as u32))
    }

    /// The index into the program's annotations; beyond all of them for [`Mark::UNSET`].
    pub(crate) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// An [`Origin`] for every word of memory.
pub(super) struct Origins(Vec<Option<Box<[Origin; PAGE_WORDS]>>>);

impl Origins {
    pub(super) fn new(words: u32) -> Origins {
        Origins(vec![None; (words as usize).div_ceil(PAGE_WORDS)])
    }

    pub(super) fn get(&self, address: Address) -> Origin {
        let page = self.0.get(address as usize / PAGE_WORDS).and_then(Option::as_ref);
        page.map_or_else(Origin::default, |page| page[address as usize % PAGE_WORDS])
    }

    /// `address` must lie inside memory.
    #[inline]
    pub(super) fn get_mut(&mut self, address: Address) -> &mut Origin {
        &mut self.0[address as usize / PAGE_WORDS].get_or_insert_with(blank_page)[address as usize % PAGE_WORDS]
    }

    /// Forgets everything, and names each word that had been written.
    pub(super) fn clear(&mut self, mut written: impl FnMut(Address)) {
        for (number, page) in self.0.iter_mut().enumerate().filter_map(|(number, page)| Some((number, page.take()?))) {
            let offsets = (0..PAGE_WORDS).filter(|&offset| page[offset].step > 0);
            offsets.for_each(|offset| written((number * PAGE_WORDS + offset) as Address));
        }
    }
}

#[cold]
#[inline(never)]
fn blank_page() -> Box<[Origin; PAGE_WORDS]> {
    Box::new([Origin::default(); PAGE_WORDS])
}
