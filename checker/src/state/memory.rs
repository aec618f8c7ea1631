//! The shadow memory: what the checker knows about each word of the machine's memory.

use ssm_bytecode::Address;
use ssm_vm::observe::Pages;

use super::tag::{Kind, Tag, Taint};

/// What is known about one word.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shadow {
    /// What the word holds. It stays when the word is popped, since many programs read above `SP`.
    pub tag: Tag,
    pub role: Role,
    /// The instruction that wrote the word last, or made room for it.
    pub writer: Address,
}

/// What a place in memory is being used for. A copy of a word gets its tag, but not its role.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    /// Nothing has ever been put there.
    #[default]
    Untouched,
    /// It was pushed, or stored above `SP`, when `depth` calls were open. Nothing has read it since.
    UnreadOperand { depth: u32 },
    /// It was pushed, or stored above `SP`, and has been read since.
    ReadOperand,
    /// A word of the stack that `link` reserved or that a store has set.
    Variable,
    /// It was stored through a plain number, outside the stack and the heap blocks.
    Global,
    /// The first word of a heap block.
    Block(Block),
    /// Any other word of the heap.
    Heap,
}

/// The words that one allocation made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub words: u32,
    pub allocated_at: Address,
    pub kind: BlockKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockKind {
    /// One word whose pointer has not been used. Many compilers build a record from a row of these.
    Field,
    /// A whole record: `stmh` made it of several words, or its pointer has been used.
    Record,
    /// The program made it by adding to `HP`.
    Reserved,
}

impl Role {
    #[inline(always)]
    pub(crate) fn is_operand(self) -> bool {
        matches!(self, Role::UnreadOperand { .. } | Role::ReadOperand)
    }

    #[inline(always)]
    pub(crate) fn is_unread_operand(self) -> bool {
        matches!(self, Role::UnreadOperand { .. })
    }

    /// Whether the word is a global or a part of the heap, so that the stack must stay away from it.
    #[inline(always)]
    pub(crate) fn is_data(self) -> bool {
        matches!(self, Role::Global | Role::Block(_) | Role::Heap)
    }
}

/// A [`Shadow`] for each word. A change outside memory is ignored, since the machine stores nothing there either.
pub(crate) struct ShadowMemory(Pages<Shadow>);

impl ShadowMemory {
    pub(crate) fn new(words: u32) -> ShadowMemory {
        ShadowMemory(Pages::new(words))
    }

    #[inline(always)]
    pub(crate) fn get(&self, address: Address) -> Shadow {
        self.0.get(address)
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, address: Address) -> Option<&mut Shadow> {
        self.0.get_mut(address)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, address: Address, new: Shadow) {
        if let Some(shadow) = self.get_mut(address) {
            *shadow = new;
        }
    }

    /// Notes that the program reads a word, and returns its tag. There is none if nothing has ever been put there.
    #[inline(always)]
    pub(crate) fn read(&mut self, address: Address) -> Option<Tag> {
        let shadow = self.get_mut(address)?;
        match shadow.role {
            Role::Untouched => return None,
            Role::UnreadOperand { .. } => shadow.role = Role::ReadOperand,
            _ => {}
        }
        Some(shadow.tag)
    }

    #[inline]
    pub(crate) fn swap(&mut self, first: Address, second: Address) {
        let old_first = self.get(first);
        let old_second = self.get(second);
        self.set(first, old_second);
        self.set(second, old_first);
    }

    /// The program stores or follows a word. If that points to a [`BlockKind::Field`], the field is a record by itself.
    #[inline(always)]
    pub(crate) fn note_use_of_pointer(&mut self, tag: Tag) {
        if let Kind::Pointer(first) = tag.kind
            && let Some(shadow) = self.get_mut(first)
            && let Role::Block(block) = &mut shadow.role
            && block.kind == BlockKind::Field
        {
            block.kind = BlockKind::Record;
        }
    }

    /// The instruction `allocated_at` makes a block of the words from `first` on, without setting them.
    pub(crate) fn reserve_block(&mut self, first: Address, words: u32, allocated_at: Address) {
        let Some(shadow) = self.get_mut(first) else { return };
        if shadow.role == Role::Untouched {
            shadow.tag = Tag::tainted(Taint::UnsetHeapWord, allocated_at);
            shadow.writer = allocated_at;
        }
        shadow.role = Role::Block(Block { words, allocated_at, kind: BlockKind::Reserved });
    }

    /// Makes a word one that no rule applies to.
    pub(crate) fn trust(&mut self, address: Address) {
        let Some(shadow) = self.get_mut(address) else { return };
        shadow.tag = Tag::new(Kind::Scanned, shadow.writer);
        if shadow.role == Role::Untouched {
            shadow.role = Role::ReadOperand;
        }
    }
}
