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
        self.negated().is_some()
    }

    /// The comparison that holds exactly when this one does not; `None` if this is no comparison.
    pub const fn negated(self) -> Option<BinaryOp> {
        Some(match self {
            BinaryOp::Eq => BinaryOp::Ne,
            BinaryOp::Ne => BinaryOp::Eq,
            BinaryOp::Lt => BinaryOp::Ge,
            BinaryOp::Ge => BinaryOp::Lt,
            BinaryOp::Gt => BinaryOp::Le,
            BinaryOp::Le => BinaryOp::Gt,
            _ => return None,
        })
    }

    /// The operator as C writes it, or else the mnemonic. Listings of an IR use it.
    pub const fn symbol(self) -> &'static str {
        match self {
            BinaryOp::Add => "+",
            BinaryOp::Sub => "-",
            BinaryOp::Mul => "*",
            BinaryOp::Div => "/",
            BinaryOp::Mod => "%",
            BinaryOp::And => "&",
            BinaryOp::Or => "|",
            BinaryOp::Xor => "^",
            BinaryOp::Lsl => "<<",
            BinaryOp::Lsr => ">>",
            BinaryOp::Rol | BinaryOp::Ror => self.opcode().mnemonic(),
            BinaryOp::Eq => "==",
            BinaryOp::Ne => "!=",
            BinaryOp::Lt => "<",
            BinaryOp::Gt => ">",
            BinaryOp::Le => "<=",
            BinaryOp::Ge => ">=",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::BinaryOp;

    #[test]
    fn a_negated_comparison_gives_the_other_truth_value() {
        let pairs: Vec<_> = BinaryOp::ALL.iter().filter_map(|&op| Some((op, op.negated()?))).collect();
        assert_eq!(pairs.len(), 6);
        for (op, negated) in pairs {
            for a in [-1, 0, 1] {
                assert_eq!(op.apply(a, 0).map(|truth| !truth), negated.apply(a, 0), "{a} {} 0", op.symbol());
            }
        }
    }
}
