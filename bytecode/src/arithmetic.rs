//! The machine's arithmetic, defined once for the engines and for constant folding.

use crate::{Opcode, Word};

/// What a comparison gives when it holds.
pub const TRUE: Word = -1;
/// What a comparison gives when it does not hold.
pub const FALSE: Word = 0;

macro_rules! binary_ops {
    ($($name:ident)*) => {
        /// An operation on two words.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum BinaryOp {
            $(#[doc = concat!("See [`Opcode::", stringify!($name), "`].")] $name,)*
        }

        impl BinaryOp {
            /// Every operation, in the order of declaration.
            pub const ALL: &[BinaryOp] = &[$(BinaryOp::$name),*];

            /// The instruction that performs this operation.
            pub const fn opcode(self) -> Opcode {
                match self { $(BinaryOp::$name => Opcode::$name,)* }
            }

            #[inline]
            pub(crate) const fn of(opcode: Opcode) -> Option<BinaryOp> {
                match opcode { $(Opcode::$name => Some(BinaryOp::$name),)* _ => None }
            }
        }
    };
}

binary_ops!(Add Sub Mul Div Mod And Or Xor Lsl Lsr Rol Ror Eq Ne Lt Gt Le Ge);

impl BinaryOp {
    /// `a` combined with `b`, or `None` for a division by zero.
    #[inline(always)]
    pub const fn apply(self, a: Word, b: Word) -> Option<Word> {
        const fn truth(holds: bool) -> Word {
            if holds { TRUE } else { FALSE }
        }
        let (count, rest) = (b as u32, b.wrapping_neg() as u32);
        Some(match self {
            BinaryOp::Div | BinaryOp::Mod if b == 0 => return None,
            BinaryOp::Add => a.wrapping_add(b),
            BinaryOp::Sub => a.wrapping_sub(b),
            BinaryOp::Mul => a.wrapping_mul(b),
            BinaryOp::Div => a.wrapping_div(b),
            BinaryOp::Mod => a.wrapping_rem(b),
            BinaryOp::And => a & b,
            BinaryOp::Or => a | b,
            BinaryOp::Xor => a ^ b,
            BinaryOp::Lsl => a.wrapping_shl(count),
            // The reference shifts right arithmetically, also inside its rotations.
            BinaryOp::Lsr => a.wrapping_shr(count),
            BinaryOp::Rol => a.wrapping_shl(count) | a.wrapping_shr(rest),
            BinaryOp::Ror => a.wrapping_shr(count) | a.wrapping_shl(rest),
            BinaryOp::Eq => truth(a == b),
            BinaryOp::Ne => truth(a != b),
            BinaryOp::Lt => truth(a < b),
            BinaryOp::Gt => truth(a > b),
            BinaryOp::Le => truth(a <= b),
            BinaryOp::Ge => truth(a >= b),
        })
    }

    /// Whether the result is always [`TRUE`] or [`FALSE`].
    pub const fn is_comparison(self) -> bool {
        matches!(self, BinaryOp::Eq | BinaryOp::Ne | BinaryOp::Lt | BinaryOp::Gt | BinaryOp::Le | BinaryOp::Ge)
    }
}
