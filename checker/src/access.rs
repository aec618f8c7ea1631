//! How an instruction reads or writes a word of memory.

use ssm_bytecode::Word;

use crate::state::moment::Moment;
use crate::state::tag::Tag;

/// The addressing mode: what an instruction adds its offset to.
#[derive(Clone, Copy)]
pub(crate) enum Addressing {
    Mp,
    Sp,
    Pointer(Pointer),
}

/// A word that an instruction has popped to use as an address.
#[derive(Clone, Copy)]
pub(crate) struct Pointer {
    pub tag: Tag,
    pub value: Word,
    pub pushed_at: Moment,
    /// The instruction is `ldh` or `ldmh`, which shows that the program takes the word for a heap address.
    pub is_meant_for_heap: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Access {
    Read,
    Write,
}

impl Addressing {
    /// The pointer, if the access goes through one.
    #[inline(always)]
    pub(crate) fn pointer(self) -> Option<Pointer> {
        match self {
            Addressing::Pointer(pointer) => Some(pointer),
            Addressing::Mp | Addressing::Sp => None,
        }
    }
}

impl Access {
    /// For messages: "this reads it".
    pub(crate) fn verb(self) -> &'static str {
        match self {
            Access::Read => "reads",
            Access::Write => "writes",
        }
    }
}
