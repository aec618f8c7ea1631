//! Arithmetic on values that may be known: folds what it can, and emits the rest.

use ssm_bytecode::{BinaryOp, FALSE, TRUE, Word};

use super::instruction::Translator;
use crate::ir::Value::{self, Const, Frame};
use crate::ir::{Condition, Expr, Op, Place, Reason, Temp, Test};

impl Translator<'_, '_> {
    pub(super) fn get(&mut self, place: Place) -> Value {
        self.cover(place);
        if let Some(&value) = self.values.get(&place) {
            return value;
        }
        let value = self.define(|temp| Op::Get(temp, place));
        self.values.insert(place, value);
        value
    }

    pub(super) fn set(&mut self, place: Place, value: Value) {
        self.cover(place);
        self.values.insert(place, value);
        self.ops.push(Op::Set(place, value));
    }

    fn cover(&mut self, place: Place) {
        if let Place::Slot(distance) = place {
            self.discovery.widen_window(distance);
        }
    }

    pub(super) fn define(&mut self, op: impl FnOnce(Temp) -> Op) -> Value {
        let temp = self.discovery.region.new_temp();
        self.ops.push(op(temp));
        Value::Temp(temp)
    }

    pub(super) fn offset(&mut self, value: Value, distance: Word) -> Value {
        self.binary(BinaryOp::Add, value, Const(distance))
    }

    /// `div` or `mod`, with guards for the two cases in which the processor would trap.
    pub(super) fn divide(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        match b {
            Const(-1) => return self.binary(BinaryOp::Mul, a, Const(if op == BinaryOp::Div { -1 } else { 0 })),
            Const(divisor) if divisor != 0 => {}
            _ => {
                self.guard(Test(BinaryOp::Ne, b, Const(0)), Reason::SlowPath);
                if op == BinaryOp::Div && self.discovery.profile.site(self.at.pc).needs_slow_path {
                    // The program does divide the lowest number, so a division by -1 becomes one of `-a` by 1.
                    let negates = Test(BinaryOp::Eq, b, Const(-1));
                    let negated = self.binary(BinaryOp::Sub, Const(0), a);
                    let a = self.compute(Expr::Select(negates, negated, a));
                    let b = self.compute(Expr::Select(negates, Const(1), b));
                    return self.binary(op, a, b);
                } else if op == BinaryOp::Div {
                    self.guard(Test(BinaryOp::Ne, a, Const(Word::MIN)), Reason::SlowPath);
                }
            }
        }
        self.binary(op, a, b)
    }

    pub(super) fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        use BinaryOp::*;
        match (op, a, b, self.definition(a)) {
            (_, Const(a), Const(b), _) if let Some(result) = op.apply(a, b) => Const(result),
            (Add | Sub, _, Const(0), _) => a,
            (Add, Frame(k), Const(c), _) | (Add, Const(c), Frame(k), _) => Frame(k.wrapping_add(c)),
            (Sub, Frame(k), Const(c), _) => Frame(k.wrapping_sub(c)),
            (Sub, Frame(k), Frame(l), _) => Const(k.wrapping_sub(l)),
            // No address in the stack is a null pointer.
            (Eq | Ne, Frame(k), Const(..=0), _) if self.discovery.is_in_stack(k.into()) => {
                self.discovery.widen_window(k);
                Const(if op == Ne { TRUE } else { FALSE })
            }
            // Truth values mostly end in a branch, which then needs only the comparison.
            (Xor, _, Const(TRUE), Some(Expr::Binary(inner, x, y)))
            | (Eq, _, Const(FALSE), Some(Expr::Binary(inner, x, y)))
                if let Some(negated) = inner.negated() =>
            {
                self.binary(negated, x, y)
            }
            (Ne, _, Const(FALSE), Some(Expr::Binary(inner, ..))) if inner.is_comparison() => a,
            // Whether a remainder is zero does not depend on its sign.
            (Eq | Ne, _, Const(0), Some(Expr::Binary(Mod, x, Const(divisor))))
                if divisor > 0 && divisor.count_ones() == 1 =>
            {
                let low_bits = self.binary(And, x, Const(divisor - 1));
                self.binary(op, low_bits, b)
            }
            _ => self.compute(Expr::Binary(op, a, b)),
        }
    }

    fn compute(&mut self, expr: Expr) -> Value {
        let temp = self.discovery.region.new_temp();
        self.ops.push(Op::Compute(temp, expr));
        self.definitions.insert(temp, expr);
        Value::Temp(temp)
    }

    fn definition(&self, value: Value) -> Option<Expr> {
        self.definitions.get(&value.as_temp()?).copied()
    }

    /// The comparison that gave `value`, which then is either `TRUE` or `FALSE`.
    pub(super) fn comparison(&self, value: Value) -> Option<Test> {
        match self.definition(value)? {
            Expr::Binary(op, a, b) if op.is_comparison() => Some(Test(op, a, b)),
            _ => None,
        }
    }

    pub(super) fn guard(&mut self, test: Test, reason: Reason) {
        if test.outcome() != Some(true) {
            self.require(Condition::Holds(test), reason);
        }
    }
}
