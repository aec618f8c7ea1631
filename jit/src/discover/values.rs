//! Arithmetic on values that may be known: folds what it can, and emits the rest.

use ssm_bytecode::{BinaryOp, FALSE, TRUE, Word};

use super::instruction::Translator;
use crate::ir::Value::{self, Const, Frame};
use crate::ir::{Algebra, Condition, Expr, Op, Place, Reason, Temp, Test};
use crate::policy::Speculation;

impl Translator<'_, '_> {
    pub(super) fn get(&mut self, place: Place) -> Value {
        self.cover(place, false);
        if let Some(&value) = self.values.get(&place) {
            return value;
        }
        let value = self.define(|temp| Op::Get(temp, place));
        self.values.insert(place, value);
        value
    }

    pub(super) fn set(&mut self, place: Place, value: Value) {
        self.cover(place, true);
        self.values.insert(place, value);
        self.ops.push(Op::Set(place, value));
    }

    pub(super) fn places_holding(&self, value: Value) -> Vec<Place> {
        self.values.iter().filter(|&(_, &held)| held == value).map(|(&place, _)| place).collect()
    }

    /// A guard has shown that `value` is this word.
    pub(super) fn assume(&mut self, value: Value, word: Word) {
        // This changes no word, so it does not count as a write.
        for place in self.places_holding(value) {
            self.values.insert(place, Const(word));
            self.ops.push(Op::Set(place, Const(word)));
        }
    }

    fn cover(&mut self, place: Place, is_write: bool) {
        if let Place::Slot(distance) = place {
            self.discovery.widen_window(distance);
            self.note_use_in_recursion(distance, is_write);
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
    fn divide(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        if let Some(result) = self.simplified(op, a, b) {
            return result;
        }
        let site = self.discovery.profile.site(self.at.pc);
        let expects_naturals = self.discovery.speculation == Speculation::SeenPaths && !site.has_negative_operand;
        match b {
            Const(1..) if expects_naturals => self.guard(Test(BinaryOp::Ge, a, Const(0)), Reason::Negative),
            Value::Temp(_) if expects_naturals && !site.needs_slow_path => {
                self.guard(Test(BinaryOp::Gt, b, Const(0)), Reason::Negative);
                self.guard(Test(BinaryOp::Ge, a, Const(0)), Reason::Negative);
            }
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

    /// `a op b` for an instruction.
    pub(super) fn operate(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        use BinaryOp::*;
        match (op, a, b) {
            (Div | Mod, ..) => self.divide(op, a, b),
            // No address in the stack is a null pointer.
            (Eq | Ne, Frame(k), Const(..=0)) if self.discovery.is_in_stack(k.into()) => {
                self.discovery.widen_window(k);
                Const(if op == Ne { TRUE } else { FALSE })
            }
            _ => self.binary(op, a, b),
        }
    }

    pub(super) fn guard(&mut self, test: Test, reason: Reason) {
        if test.outcome() != Some(true) {
            self.require(Condition::Holds(test), reason);
        }
    }
}

impl Algebra for Translator<'_, '_> {
    fn definition(&self, value: Value) -> Option<Expr> {
        self.definitions.get(&value.as_temp()?).copied()
    }

    /// The size of a gap is not known, so nothing is folded across one.
    fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        let crosses_gap = |translator: &Self, result: Value| {
            let mut slots = [a, b, result].into_iter().filter_map(Value::as_frame);
            slots.next().is_some_and(|first| !slots.all(|slot| translator.has_no_gap_between(first, slot)))
        };
        match self.simplified(op, a, b) {
            Some(result) if !crosses_gap(self, result) => result,
            _ => self.compute(Expr::Binary(op, a, b)),
        }
    }

    fn compute(&mut self, expr: Expr) -> Value {
        let temp = self.discovery.region.new_temp();
        self.ops.push(Op::Compute(temp, expr));
        self.definitions.insert(temp, expr);
        Value::Temp(temp)
    }
}
