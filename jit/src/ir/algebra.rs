//! Algebraic simplification. `discover` applies it within a block, and `fold_constants` across them.

use ssm_bytecode::BinaryOp::{self, *};
use ssm_bytecode::{FALSE, TRUE, Word};

use super::Value::{self, Const, Frame};
use super::{Expr, Test};
use crate::policy::LOW_BITS_DEPTH;

/// Something that adds arithmetic to a block.
pub(crate) trait Algebra {
    /// The arithmetic that gave `value`, if that is known.
    fn definition(&self, value: Value) -> Option<Expr>;

    /// Adds the arithmetic as it is.
    fn compute(&mut self, expr: Expr) -> Value;

    fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        self.simplified(op, a, b).unwrap_or_else(|| self.compute(Expr::Binary(op, a, b)))
    }

    /// `a op b` by a cheaper way, if there is one.
    fn simplified(&mut self, op: BinaryOp, a: Value, b: Value) -> Option<Value> {
        Some(match (op, a, b, self.definition(a)) {
            (_, Const(a), Const(b), _) => Const(op.apply(a, b)?),
            (Add | Sub, _, Const(0), _) => a,
            (Add, Frame(k), Const(c), _) | (Add, Const(c), Frame(k), _) => Frame(k.wrapping_add(c)),
            (Sub, Frame(k), Const(c), _) => Frame(k.wrapping_sub(c)),
            (Sub, Frame(k), Frame(l), _) => Const(k.wrapping_sub(l)),
            // Truth values mostly end in a branch, which then needs only the comparison.
            (Xor, _, Const(TRUE), _) if let Some(test) = self.comparison(a) => self.truth_of(test.negated()),
            (Eq | Ne, _, Const(word @ (TRUE | FALSE)), _) if let Some(test) = self.comparison(a) => {
                if (op == Eq) == (word == TRUE) { a } else { self.truth_of(test.negated()) }
            }
            // Tagged integers are multiplied and divided by two. A division that leaves no remainder need not round.
            (Div, _, Const(divisor), Some(Expr::Binary(Mul, _, Const(factor))))
                if is_power_of_two(divisor) && factor % divisor == 0 =>
            {
                self.binary(Lsr, a, Const(divisor.ilog2() as Word))
            }
            // Whether a remainder is zero does not depend on its sign.
            (Eq | Ne, _, Const(0), Some(Expr::Binary(Mod, x, Const(divisor)))) if is_power_of_two(divisor) => {
                let low_bits = self.binary(And, x, Const(divisor - 1));
                self.binary(op, low_bits, b)
            }
            (And, _, Const(mask), _) if let Some(plain) = self.low_bits(a, Word::BITS - mask.leading_zeros()) => {
                self.binary(And, plain, b)
            }
            (Mul, _, Const(factor), _) if let Some(plain) = self.low_bits(a, Word::BITS - factor.trailing_zeros()) => {
                self.binary(Mul, plain, b)
            }
            (Eq | Ne | Lt | Gt | Le | Ge, ..) if let Some((x, y)) = self.before_shift(a, b) => self.binary(op, x, y),
            _ => return None,
        })
    }

    /// A simpler value with the same lowest `bits`, if masks and tags only change the others.
    fn low_bits(&mut self, value: Value, bits: u32) -> Option<Value> {
        (1..Word::BITS).contains(&bits).then(|| self.low_bits_within(value, bits, LOW_BITS_DEPTH))?
    }

    fn low_bits_within(&mut self, value: Value, bits: u32, depth: u32) -> Option<Value> {
        let Expr::Binary(op, a, b) = self.definition(value).filter(|_| depth > 0)? else { return None };
        let inner = match (op, b) {
            (And, Const(mask)) if mask.trailing_ones() >= bits => a,
            (Lsr, _) => match self.exact_shift(value)? {
                (product, shift) if bits + shift <= Word::BITS => self.factor_of(product, 1 << shift)?,
                _ => return None,
            },
            // A carry only goes up.
            (Add | Sub | Mul, _) => {
                let [x, y] = [a, b].map(|operand| self.low_bits_within(operand, bits, depth - 1));
                return x.or(y).map(|_| self.binary(op, x.unwrap_or(a), y.unwrap_or(b)));
            }
            _ => return None,
        };
        Some(self.low_bits_within(inner, bits, depth - 1).unwrap_or(inner))
    }

    /// What gives `product` when it is multiplied by `factor`.
    fn factor_of(&self, product: Value, factor: Word) -> Option<Value> {
        match self.definition(product)? {
            Expr::Binary(Mul, other, Const(found)) if found == factor => Some(other),
            _ => None,
        }
    }

    /// The operand and the distance, if `value` is a shift to the right that loses only zeros.
    fn exact_shift(&self, value: Value) -> Option<(Value, u32)> {
        let Expr::Binary(Lsr, product, Const(shift @ 1..31)) = self.definition(value)? else { return None };
        self.factor_of(product, 1 << shift).map(|_| (product, shift as u32))
    }

    /// Two values that compare as `a` and `b` do, from before such a shift.
    fn before_shift(&self, a: Value, b: Value) -> Option<(Value, Value)> {
        let (x, shift) = self.exact_shift(a)?;
        let y = match b {
            Const(word) => Const(word.checked_mul(1 << shift)?),
            _ => self.exact_shift(b).filter(|&(_, other)| other == shift)?.0,
        };
        Some((x, y))
    }

    /// The comparison that gave `value`, which then is either `TRUE` or `FALSE`.
    fn comparison(&self, value: Value) -> Option<Test> {
        match self.definition(value)? {
            Expr::Binary(op, a, b) if op.is_comparison() => Some(Test(op, a, b)),
            _ => None,
        }
    }

    fn truth_of(&mut self, Test(op, a, b): Test) -> Value {
        self.binary(op, a, b)
    }
}

pub(crate) fn is_power_of_two(word: Word) -> bool {
    word > 0 && word.count_ones() == 1
}
