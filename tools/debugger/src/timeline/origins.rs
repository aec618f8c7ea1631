//! What the debugger knows about each word besides its value.

use std::num::NonZeroU32;

use ssm_bytecode::Address;

/// How a word came to be what it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// The step that last wrote it, counted from 1; 0 if none has.
    pub step: u64,
    /// The address of the instruction that did.
    pub writer: Address,
    pub(crate) mark: Option<Mark>,
    /// Whether it was given its value by hand, after that step.
    pub is_edited: bool,
    /// Whether an allocation began here.
    pub starts_block: bool,
}

impl Origin {
    /// Whether a step has written the word.
    pub fn is_written(&self) -> bool {
        self.step > 0
    }

    /// Its mark, if that is one of the program's annotations.
    pub(crate) fn annotation(&self) -> Option<Mark> {
        self.mark.filter(|&mark| mark != Mark::UNSET)
    }
}

/// A remark on a word: one of the program's annotations, or [`Mark::UNSET`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark(NonZeroU32);

impl Mark {
    /// `link` made room for the word, and nothing has been stored in it since.
    pub(crate) const UNSET: Mark = Mark(NonZeroU32::MAX);

    pub(crate) fn annotation(index: u32) -> Mark {
        Mark(NonZeroU32::MIN.saturating_add(index))
    }

    /// The index into the program's annotations; beyond all of them for [`Mark::UNSET`].
    pub(crate) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}
