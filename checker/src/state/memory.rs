//! The shadow memory: what the checker knows about each word of the machine's memory.

use ssm_bytecode::Address;
use ssm_vm::observe::{PAGE_WORDS, Pages};

use super::moment::Moment;
use super::tag::{Kind, Tag, Taint};

/// Only this many words get a shadow, which bounds the checker's memory. No rule applies to the others.
const MAX_SHADOWED_WORDS: usize = 5 << 19;

/// What stands in for the shadow of a word that has none.
const UNKNOWN: Shadow = Shadow {
    tag: Tag { kind: Kind::Scanned, made_at: Moment::NEVER },
    role: Role::ReadOperand { left_by: Moment::NEVER },
    writer: Moment::NEVER,
};

/// What is known about one word.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shadow {
    /// What the word holds. It stays when the word is popped, since many programs read above `SP`.
    pub tag: Tag,
    pub role: Role,
    /// The instruction that wrote the word last, or made room for it.
    pub writer: Moment,
}

impl Shadow {
    /// The instruction that has pushed the word, unless that was stored.
    #[inline(always)]
    pub(crate) fn pushed_at(self) -> Moment {
        if self.role.is_operand() { self.writer } else { Moment::NEVER }
    }

    /// Whether it only stands in for the shadow of a word that has none.
    #[inline]
    pub(crate) fn is_unknown(self) -> bool {
        self.tag == UNKNOWN.tag
    }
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
    ReadOperand {
        /// The first instruction since then that ended with the word on top of the stack, like the end of a statement.
        left_by: Moment,
    },
    /// It was pushed before `call`, and the callee has read it where it lies.
    Argument { call: Moment, read_at: Address },
    /// It was pushed above the locals that `link` reserved, and has been read through `MP` like one of them.
    PushedLocal { read_at: Moment },
    /// A word of the stack that `link` reserved or that a store has set.
    Variable { is_read: bool },
    /// It was stored through `MP`, above `SP` and the locals of the frame that was opened at this moment.
    AboveFrame { opened_at: Moment },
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
    pub allocated_at: Moment,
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
    pub(crate) const READ_OPERAND: Role = Role::ReadOperand { left_by: Moment::NEVER };
    pub(crate) const UNREAD_VARIABLE: Role = Role::Variable { is_read: false };

    #[inline(always)]
    pub(crate) fn is_operand(self) -> bool {
        matches!(self, Role::UnreadOperand { .. }) || self.is_read_operand()
    }

    #[inline(always)]
    pub(crate) fn is_read_operand(self) -> bool {
        matches!(self, Role::ReadOperand { .. } | Role::Argument { .. } | Role::PushedLocal { .. })
    }

    #[inline(always)]
    pub(crate) fn is_variable(self) -> bool {
        matches!(self, Role::Variable { .. })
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
pub(crate) struct ShadowMemory {
    pages: Pages<Shadow>,
    words: u32,
    pages_left: usize,
}

impl ShadowMemory {
    pub(crate) fn new(words: u32) -> ShadowMemory {
        ShadowMemory { pages: Pages::new(words), words, pages_left: MAX_SHADOWED_WORDS / PAGE_WORDS }
    }

    #[inline(always)]
    pub(crate) fn get(&self, address: Address) -> Shadow {
        if self.pages_left == 0 && !self.pages.has_page(address) { UNKNOWN } else { self.pages.get(address) }
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, address: Address) -> Option<&mut Shadow> {
        if !self.pages.has_page(address) {
            if self.pages_left == 0 || address >= self.words {
                return None;
            }
            self.pages_left -= 1;
        }
        self.pages.get_mut(address)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, address: Address, new: Shadow) {
        if let Some(shadow) = self.get_mut(address) {
            *shadow = new;
        }
    }

    /// Notes that the program reads a word, and returns its shadow from before that.
    #[inline(always)]
    pub(crate) fn read(&mut self, address: Address) -> Shadow {
        let Some(shadow) = self.get_mut(address) else { return self.get(address) };
        let old = *shadow;
        match &mut shadow.role {
            Role::UnreadOperand { .. } => shadow.role = Role::READ_OPERAND,
            Role::Variable { is_read } => *is_read = true,
            _ => {}
        }
        old
    }

    #[inline(always)]
    pub(crate) fn set_role(&mut self, address: Address, role: Role) {
        if let Some(shadow) = self.get_mut(address) {
            shadow.role = role;
        }
    }

    /// The instruction of this moment has popped words, so that the one at `address` is on top.
    #[inline(always)]
    pub(crate) fn note_on_top(&mut self, address: Address, now: Moment) {
        if let Some(Shadow { role: Role::ReadOperand { left_by }, .. }) = self.get_mut(address)
            && *left_by == Moment::NEVER
        {
            *left_by = now;
        }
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
    pub(crate) fn reserve_block(&mut self, first: Address, words: u32, allocated_at: Moment) {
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
            shadow.role = Role::READ_OPERAND;
        }
    }
}
