//! What the checker knows about a word of memory.

use ssm_bytecode::Address;

use crate::tag::Tag;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shadow {
    /// What the word holds. It stays when the word is popped, since many programs read above `SP`.
    pub tag: Tag,
    pub role: Role,
    /// The instruction that wrote the word last, or made room for it.
    pub writer: Address,
}

/// What a place in memory is being used for. Unlike a tag, a role does not travel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    Untouched,
    /// It was pushed, or stored above `SP`, when this many calls were open. Nothing has read it since.
    Unread { depth: u32 },
    /// The same, once it has been read.
    Operand,
    /// A word of the stack that `link` reserved or that a store has set.
    Variable,
    /// It was stored through a plain number, outside the stack and the heap blocks.
    Global,
    /// The first word of a heap block.
    Block(Block),
    /// Any other word of the heap.
    Heap,
}

/// What one allocation made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub words: u32,
    pub allocated_at: Address,
    pub style: Style,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// One word whose pointer has not been used. Many compilers build a record from a row of these.
    Loose,
    /// It is a record by itself.
    Whole,
    /// The program added to `HP`.
    Reserved,
}

impl Role {
    #[inline(always)]
    pub(crate) fn is_data(self) -> bool {
        matches!(self, Role::Global | Role::Block(_) | Role::Heap)
    }
}
