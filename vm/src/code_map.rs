//! Which words of the code the accelerators have translated, so that a write to one is noticed.
//!
//! Only the words that were loaded as code are ever translated. Instructions that a program builds
//! elsewhere are executed by `step`, so a write beyond the code needs no look at this map.

use ssm_bytecode::Address;

/// The history of one word. It only ever moves down this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum CodeWord {
    /// No translation has read it.
    Unread = 0,
    /// A translation may depend on it.
    Translated = WATCHED,
    /// A translation may depend on it, and it has been overwritten once.
    Patched = WATCHED | 2,
    /// It keeps changing, so no translation may depend on it.
    Volatile = 2,
}

/// The bit of a [`CodeWord`] which says that only `step` may write the word.
pub const WATCHED: u8 = 1;

/// A [`CodeWord`] for each word of the code.
#[derive(Debug)]
pub struct CodeMap {
    words: Box<[CodeWord]>,
    rewrites: u64,
}

impl CodeMap {
    pub(crate) fn new(size: u32) -> CodeMap {
        CodeMap { words: vec![CodeWord::Unread; size as usize].into(), rewrites: 0 }
    }

    #[inline]
    pub(crate) fn size(&self) -> u32 {
        self.words.len() as u32
    }

    /// How often a watched word has been written. Every translation is void once this changes.
    #[inline]
    pub(crate) fn rewrites(&self) -> u64 {
        self.rewrites
    }

    #[inline]
    pub(crate) fn note_write(&mut self, address: Address) {
        let Some(word) = self.words.get_mut(address as usize) else { return };
        *word = match *word {
            CodeWord::Unread | CodeWord::Volatile => return,
            CodeWord::Translated => CodeWord::Patched,
            CodeWord::Patched => CodeWord::Volatile,
        };
        self.rewrites += 1;
    }

    /// Starts to watch a word for a translation. False if the word is volatile or beyond the code.
    pub(crate) fn rely_on(&mut self, address: Address) -> bool {
        let Some(word) = self.words.get_mut(address as usize) else { return false };
        if *word == CodeWord::Unread {
            *word = CodeWord::Translated;
        }
        *word != CodeWord::Volatile
    }

    /// Gives up a word of the code as data, which may then be written unnoticed. False if it is watched.
    pub fn release(&mut self, address: Address) -> bool {
        let Some(word @ (CodeWord::Unread | CodeWord::Volatile)) = self.words.get_mut(address as usize) else {
            return false;
        };
        *word = CodeWord::Volatile;
        true
    }

    /// The first entry. The entries never move.
    pub fn as_ptr(&self) -> *const CodeWord {
        self.words.as_ptr()
    }
}
