//! What a word is. A tag travels with the word through loads, stores and arithmetic.

use ssm_bytecode::{Address, Opcode, Word};

/// The maker of a word that has been there from the start.
pub(crate) const NOWHERE: Address = Address::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tag {
    pub kind: Kind,
    /// The instruction that made the word.
    pub made_at: Address,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Number,
    /// It comes from `PC`.
    CodeAddress,
    /// What `ldr MP` has pushed. If it is loaded from there later, it was a saved MP or a static link.
    Mp,
    /// It comes from `SP` or `MP`.
    StackAddress,
    /// A stack address after `add` or `sub`. Once that is kept in a variable, it is [`Kind::Scanned`].
    MovedStackAddress,
    /// A pointer that walks along the stack, as in a garbage collector, and all that is read or computed through it.
    /// It may be anything, so no rule applies to it.
    Scanned,
    /// It comes from the `sth` or `stmh` whose block starts at this address.
    Pointer(Address),
    /// It comes from `HP`, when that pointed to this address.
    HeapAddress(Address),
    /// It may be copied and computed with, but must not decide anything. The address is that of the instruction that
    /// first loaded it, or `made_at` until one does.
    Tainted(Taint, Address),
}

/// Why a word is none of the program's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Taint {
    ReturnAddress,
    SavedMp,
    UnsetLocal,
    /// `RR`, when the call before did not set it.
    UnsetResult,
    UnsetHeapWord,
    /// A word of the code, read through a pointer that is null or not a pointer at all.
    Code,
}

impl Tag {
    #[inline(always)]
    pub(crate) fn new(kind: Kind, made_at: Address) -> Tag {
        Tag { kind, made_at }
    }

    pub(crate) fn tainted(taint: Taint, made_at: Address) -> Tag {
        Tag::new(Kind::Tainted(taint, made_at), made_at)
    }

    #[inline(always)]
    pub(crate) fn taint(self) -> Option<Taint> {
        if let Kind::Tainted(taint, _) = self.kind { Some(taint) } else { None }
    }

    #[inline(always)]
    pub(crate) fn is_stack_address(self) -> bool {
        matches!(self.kind, Kind::Mp | Kind::StackAddress | Kind::MovedStackAddress | Kind::Tainted(Taint::SavedMp, _))
    }

    #[inline(always)]
    pub(crate) fn is_heap_address(self) -> bool {
        matches!(self.kind, Kind::Pointer(_) | Kind::HeapAddress(_))
    }

    /// The tag of a copy that the instruction at `address` loads.
    #[inline(always)]
    pub(crate) fn loaded_at(self, address: Address) -> Tag {
        match self.kind {
            Kind::Tainted(taint, first) if first == self.made_at => Tag::new(Kind::Tainted(taint, address), first),
            Kind::Mp => Tag::new(Kind::Tainted(Taint::SavedMp, address), self.made_at),
            _ => self,
        }
    }

    /// The tag of the word when a variable or a register keeps it.
    #[inline(always)]
    pub(crate) fn kept(self) -> Tag {
        match self.kind {
            Kind::MovedStackAddress => Tag::new(Kind::Scanned, self.made_at),
            _ => self.offset(),
        }
    }

    /// The tag after `ldaa`.
    #[inline(always)]
    pub(crate) fn offset(self) -> Tag {
        if self.kind == Kind::Mp { Tag::new(Kind::StackAddress, self.made_at) } else { self }
    }
}

/// The tag of what the arithmetic or comparison at `address` makes of two words.
pub(crate) fn combine(opcode: Opcode, (a, first): (Tag, Word), (b, second): (Tag, Word), address: Address) -> Tag {
    use Kind::*;
    let settles = |tag: Tag, word: Word| {
        tag.taint().is_none() && matches!((opcode, word), (Opcode::And | Opcode::Mul, 0) | (Opcode::Or, -1))
    };
    let is_offset = matches!(opcode, Opcode::Add | Opcode::Sub);
    let kind = match (a.kind, b.kind) {
        (Scanned, _) | (_, Scanned) => Scanned,
        // One operand decides the result alone, or two addresses give a distance or an order.
        _ if settles(a, first) || settles(b, second) || (a.is_stack_address() && b.is_stack_address()) => Number,
        (Tainted(..), _) => return a,
        (_, Tainted(..)) => return b,
        (base, Number) if is_offset => base,
        (Number, base) if opcode == Opcode::Add => base,
        _ => Number,
    };
    Tag::new(if matches!(kind, Mp | StackAddress) { MovedStackAddress } else { kind }, address)
}
