//! What a word is. A tag travels with the word through loads, stores and arithmetic.

use ssm_bytecode::{Address, Opcode, Word};

use super::moment::Moment;

/// What `not` makes of 1, and `xor 1` of -1. A branch takes it for true, as it did the operand.
pub(crate) const HALF_NEGATED: Word = -2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tag {
    pub kind: Kind,
    /// The instruction that made the word.
    pub made_at: Moment,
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
    /// It may be copied and computed with, but must not decide anything.
    Tainted {
        taint: Taint,
        /// The instruction that first loaded or moved the word. Until one does, it is the same as `made_at`.
        loaded_at: Moment,
    },
}

/// Why a word is not one of the values that the program computes with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Taint {
    ReturnAddress,
    SavedMp,
    UnsetLocal,
    /// `RR`, before anything has set it.
    UnsetResult,
    UnsetHeapWord,
    /// The instruction that made the word has raised a [`Doubt`](crate::doubt::Doubt).
    Doubted,
    /// The same, but only as a truth value. As a number the word is fine.
    DoubtedTruth,
}

impl Tag {
    #[inline(always)]
    pub(crate) fn new(kind: Kind, made_at: Moment) -> Tag {
        Tag { kind, made_at }
    }

    #[inline]
    pub(crate) fn tainted(taint: Taint, made_at: Moment) -> Tag {
        Tag::new(Kind::Tainted { taint, loaded_at: made_at }, made_at)
    }

    #[inline(always)]
    pub(crate) fn taint(self) -> Option<Taint> {
        match self.kind {
            Kind::Tainted { taint, .. } => Some(taint),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn is_stack_address(self) -> bool {
        matches!(self.kind, Kind::Mp | Kind::StackAddress | Kind::MovedStackAddress)
            || self.taint() == Some(Taint::SavedMp)
    }

    #[inline(always)]
    pub(crate) fn is_heap_address(self) -> bool {
        matches!(self.kind, Kind::Pointer(_) | Kind::HeapAddress(_))
    }

    /// Whether the word is tainted by `taint`, and nothing has loaded it yet.
    #[inline(always)]
    pub(crate) fn is_fresh(self, taint: Taint) -> bool {
        self.kind == Kind::Tainted { taint, loaded_at: self.made_at }
    }

    /// The tag of a copy that is loaded at `moment`.
    #[inline(always)]
    pub(crate) fn loaded_at(self, moment: Moment) -> Tag {
        let taint = match self.kind {
            // Only the first load is remembered, since that is the one that read the wrong word.
            Kind::Tainted { taint, loaded_at } if loaded_at == self.made_at => taint,
            Kind::Mp => Taint::SavedMp,
            _ => return self,
        };
        Tag::new(Kind::Tainted { taint, loaded_at: moment }, self.made_at)
    }

    /// The tag of the word once it is stored in memory or in a register.
    #[inline(always)]
    pub(crate) fn stored(self) -> Tag {
        match self.kind {
            Kind::MovedStackAddress => Tag::new(Kind::Scanned, self.made_at),
            _ => self.as_address(),
        }
    }

    /// The tag of a word that the program treats as an ordinary address. A copy of `MP` is then no saved MP.
    #[inline(always)]
    pub(crate) fn as_address(self) -> Tag {
        match self.kind {
            Kind::Mp => Tag::new(Kind::StackAddress, self.made_at),
            _ => self,
        }
    }
}

/// An operand of an arithmetic instruction or a comparison.
#[derive(Clone, Copy)]
pub(crate) struct Operand {
    pub tag: Tag,
    pub value: Word,
}

impl Operand {
    /// Whether the result of `opcode` is the same whatever the other operand is, as in `0 * x`.
    fn decides_result(self, opcode: Opcode) -> bool {
        self.tag.taint().is_none() && matches!((opcode, self.value), (Opcode::And | Opcode::Mul, 0) | (Opcode::Or, -1))
    }

    /// A doubted truth value stays doubted through the logical operators. In any other use it is a plain number.
    fn for_use_in(self, opcode: Opcode, other: Operand) -> Operand {
        let is_still_wrong = match opcode {
            Opcode::And | Opcode::Or | Opcode::Eq | Opcode::Ne => matches!(other.value, 0 | -1),
            Opcode::Not => self.value != HALF_NEGATED,
            _ => false,
        };
        if self.tag.taint() == Some(Taint::DoubtedTruth) && !is_still_wrong {
            return Operand { tag: Tag::new(Kind::Number, self.tag.made_at), ..self };
        }
        self
    }
}

/// The tag of the result of the arithmetic instruction or comparison that is executed `now`.
pub(crate) fn combine(opcode: Opcode, first: Operand, second: Operand, now: Moment) -> Tag {
    use Kind::*;
    let a = first.for_use_in(opcode, second);
    let b = second.for_use_in(opcode, first);
    let kind = match (a.tag.kind, b.tag.kind) {
        (Scanned, _) | (_, Scanned) => Scanned,
        _ if a.decides_result(opcode) || b.decides_result(opcode) => Number,
        // Two addresses give a distance or an order.
        _ if a.tag.is_stack_address() && b.tag.is_stack_address() => Number,
        (Tainted { .. }, _) => return a.tag,
        (_, Tainted { .. }) => return b.tag,
        // An address plus or minus a number is an address of the same kind.
        (base, Number) if matches!(opcode, Opcode::Add | Opcode::Sub) => base,
        (Number, base) if opcode == Opcode::Add => base,
        _ => Number,
    };
    match kind {
        Mp | StackAddress => Tag::new(MovedStackAddress, now),
        _ => Tag::new(kind, now),
    }
}
