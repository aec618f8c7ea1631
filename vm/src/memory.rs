//! Guest memory, with the registers just before it.

use std::io;
use std::ops::{Deref, DerefMut, Range};

use ssm_bytecode::{Address, Register, Word};

use crate::allocation::Allocation;

/// The registers lie just below address 0, where native code reaches them through the same base pointer.
pub(crate) const REGISTER_WORDS: usize = 8;

/// Before them lies scratch space for native code. Together they fill a cache line.
pub(crate) const SCRATCH_WORDS: usize = 8;

/// The room in which native code saves its values when it exits. It comes first.
pub const SAVED_WORDS: usize = 4096;

/// All that precedes address 0.
pub(crate) const PREFIX_WORDS: usize = SAVED_WORDS + SCRATCH_WORDS + REGISTER_WORDS;

/// The registers and the words of memory. It dereferences to the latter.
pub(crate) struct Memory(Allocation);

impl Memory {
    pub(crate) fn zeroed(words: u32) -> io::Result<Memory> {
        Allocation::zeroed(PREFIX_WORDS + words as usize).map(Memory)
    }

    /// It is only advice, and only for pages that have not been touched yet. The words may reach beyond memory.
    pub(crate) fn prefer_huge_pages(&self, words: Range<usize>) {
        let [start, end] =
            [words.start, words.end].map(|word| (PREFIX_WORDS + word.min(self.len())) * size_of::<Word>());
        self.0.prefer_huge_pages(start..end);
    }

    #[inline]
    pub(crate) fn registers(&self) -> &[Word; REGISTER_WORDS] {
        self.all()[..PREFIX_WORDS].last_chunk().expect("the prefix holds the registers")
    }

    #[inline]
    pub(crate) fn registers_mut(&mut self) -> &mut [Word; REGISTER_WORDS] {
        self.all_mut()[..PREFIX_WORDS].last_chunk_mut().expect("the prefix holds the registers")
    }

    /// One word. `step` is made of this and the next three, which save the checks of viewing all bytes as words.
    #[inline(always)]
    pub(crate) fn word(&self, address: Address) -> Option<Word> {
        self.0
            .bytes()
            .as_chunks()
            .0
            .get(PREFIX_WORDS.saturating_add(address as usize))
            .copied()
            .map(Word::from_ne_bytes)
    }

    /// Gives the old value.
    #[inline(always)]
    pub(crate) fn set_word(&mut self, address: Address, value: Word) -> Option<Word> {
        let bytes = self.0.bytes_mut().as_chunks_mut().0.get_mut(PREFIX_WORDS.saturating_add(address as usize))?;
        Some(Word::from_ne_bytes(std::mem::replace(bytes, value.to_ne_bytes())))
    }

    #[inline(always)]
    pub(crate) fn register(&self, register: Register) -> Word {
        Word::from_ne_bytes(self.0.bytes().as_chunks().0[PREFIX_WORDS - REGISTER_WORDS + register as usize])
    }

    #[inline(always)]
    pub(crate) fn set_register(&mut self, register: Register, value: Word) {
        self.0.bytes_mut().as_chunks_mut().0[PREFIX_WORDS - REGISTER_WORDS + register as usize] = value.to_ne_bytes();
    }

    pub(crate) fn saved(&self) -> &[Word] {
        &self.all()[..SAVED_WORDS]
    }

    /// Points to address 0, and may be used for the registers before it too.
    #[inline]
    pub(crate) fn base(&mut self) -> *mut Word {
        self.all_mut().as_mut_ptr().wrapping_add(PREFIX_WORDS)
    }

    #[inline]
    fn all(&self) -> &[Word] {
        bytemuck::cast_slice(self.0.bytes())
    }

    #[inline]
    fn all_mut(&mut self) -> &mut [Word] {
        bytemuck::cast_slice_mut(self.0.bytes_mut())
    }
}

impl Deref for Memory {
    type Target = [Word];

    #[inline]
    fn deref(&self) -> &[Word] {
        &self.all()[PREFIX_WORDS..]
    }
}

impl DerefMut for Memory {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Word] {
        &mut self.all_mut()[PREFIX_WORDS..]
    }
}
