//! Algebraic simplification. `discover` applies it within a block, and `fold_constants` across them.

use ssm_bytecode::BinaryOp::{self, *};
use ssm_bytecode::{FALSE, TRUE, Word};

use super::Value::{self, Const, Frame};
use super::{Expr, Test};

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
            _ => return None,
        })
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

fn is_power_of_two(word: Word) -> bool {
    word > 0 && word.count_ones() == 1
}
