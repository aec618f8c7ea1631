//! Constant folding, algebraic simplification, and reassociation of sums: their constants are gathered at the end.
//!
//! So `a + (i + 1)` becomes `(a + i) + 1`, and as a pointer it has the base `a + i` and the offset 1. That is how the
//! later passes see that it lies next to `a + i`.

use std::mem;

use cranelift_entity::SecondaryMap;
use ssm_bytecode::BinaryOp::{self, Add, And, Div, Eq, Lsr, Ne, Sub};
use ssm_bytecode::{FALSE, TRUE, Word};

use super::Target;
use crate::analysis::Flow;
use crate::ir::Value::{self, Const};
use crate::ir::{
    Algebra, BlockId, Condition, End, Expr, Op, Pointer, Region, Substitution, Temp, Test, is_power_of_two,
};

const ZERO: Value = Const(0);

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut folder =
        Folder { region, ops: Vec::new(), definitions: SecondaryMap::new(), substitution: Substitution::default() };
    for &id in &flow.order {
        for op in mem::take(&mut folder.region[id].ops) {
            folder.fold(op);
        }
        folder.fold_branch(id);
        folder.region[id].ops = mem::take(&mut folder.ops);
    }
    folder.substitution.apply(folder.region);
}

struct Folder<'a> {
    region: &'a mut Region,
    /// The new operations of the current block.
    ops: Vec<Op>,
    definitions: SecondaryMap<Temp, Option<Expr>>,
    substitution: Substitution,
}

impl Folder<'_> {
    fn fold(&mut self, op: Op) {
        match self.substitution.applied_to(op) {
            Op::Compute(temp, Expr::Binary(op, a, b)) if let Some(result) = self.simplified(op, a, b) => {
                self.substitution.replace(temp, result);
            }
            Op::Compute(temp, Expr::Select(test, a, b)) if a == b || test.outcome().is_some() => {
                self.substitution.replace(temp, if test.outcome() == Some(true) { a } else { b });
            }
            Op::Compute(temp, Expr::Binary(op @ (Add | Sub), a, b)) => self.reassociate(temp, op, a, b),
            Op::Compute(temp, Expr::Select(test, a, b)) => {
                let test = self.direct(test);
                let [a, b] = [(test, a), (test.negated(), b)].map(|(test, arm)| self.given(test, arm).unwrap_or(arm));
                self.define(temp, Expr::Select(test, a, b));
            }
            Op::Compute(temp, expr) => self.define(temp, expr),
            Op::Guard(Condition::Holds(test), exit) => {
                let test = self.direct(test);
                self.ops.push(Op::Guard(Condition::Holds(test), exit));
            }
            mut op => {
                op.pointers_mut(|pointer| {
                    let (base, constant) = self.split(pointer.base);
                    *pointer = Pointer { base, ..pointer.plus(constant) };
                });
                self.ops.push(op);
            }
        }
    }

    fn define(&mut self, temp: Temp, expr: Expr) {
        self.definitions[temp] = Some(expr);
        self.ops.push(Op::Compute(temp, expr));
    }

    /// A test of a truth value, such as the result of an inlined function, becomes the comparison that gave it.
    fn direct(&mut self, test @ Test(op, a, b): Test) -> Test {
        let simpler = self.simplified(op, a, b);
        simpler.and_then(|truth| self.comparison(truth)).unwrap_or(test)
    }

    /// A cheaper way to `value` if the test holds: a division that is known to leave no remainder need not round.
    fn given(&mut self, test: Test, value: Value) -> Option<Value> {
        let Expr::Binary(Div, dividend, Const(divisor)) = self.definition(value)? else { return None };
        let Test(Eq, remainder, ZERO) = test else { return None };
        let is_exact =
            is_power_of_two(divisor) && self.definition(remainder)? == Expr::Binary(And, dividend, Const(divisor - 1));
        is_exact.then(|| self.binary(Lsr, dividend, Const(divisor.ilog2() as Word)))
    }

    fn fold_branch(&mut self, id: BlockId) {
        let End::Branch { mut test, .. } = self.region[id].end else { return };
        test.operands_mut(|value| *value = self.substitution.resolve(*value));
        let is_on_truth_value = matches!(test, Test(Eq | Ne, _, Const(FALSE))) && self.comparison(test.1).is_some();
        let direct = self.direct(test);
        let End::Branch { test: old, edges: [first, second], .. } = &mut self.region[id].end else { return };
        *old = direct;
        // The places that are known to hold `FALSE` on one edge hold `TRUE` on the other.
        let (if_true, if_false) = if test.0 == Ne { (first, second) } else { (second, first) };
        if is_on_truth_value && if_true.learned.is_empty() {
            if_true.learned = if_false.learned.iter().map(|&(place, _)| (place, TRUE)).collect();
        }
    }

    /// `(x + c) op (y + d)` is `(x op y) + (c op d)`.
    fn reassociate(&mut self, temp: Temp, op: BinaryOp, a: Value, b: Value) {
        let (x, c) = self.split(a);
        let (y, d) = self.split(b);
        let constant = if op == Add { c.wrapping_add(d) } else { c.wrapping_sub(d) };
        let rest = match (x, y) {
            (_, ZERO) => x,
            (ZERO, _) if op == Add => y,
            (ZERO, _) => return self.ops.push(Op::Compute(temp, Expr::Binary(Sub, Const(constant), y))),
            _ if constant == 0 => return self.ops.push(Op::Compute(temp, Expr::Binary(op, x, y))),
            _ => {
                let rest = self.region.new_temp();
                self.ops.push(Op::Compute(rest, Expr::Binary(op, x, y)));
                Value::Temp(rest)
            }
        };
        if constant == 0 {
            self.substitution.replace(temp, rest);
        } else {
            self.define(temp, Expr::Binary(Add, rest, Const(constant)));
        }
    }

    /// Takes the constant off a value.
    fn split(&self, value: Value) -> (Value, Word) {
        match value {
            Const(constant) => (ZERO, constant),
            _ if let Some(Expr::Binary(Add, rest, Const(constant))) = self.definition(value) => (rest, constant),
            _ => (value, 0),
        }
    }
}

impl Algebra for Folder<'_> {
    fn definition(&self, value: Value) -> Option<Expr> {
        self.definitions[value.as_temp()?]
    }

    fn compute(&mut self, expr: Expr) -> Value {
        let temp = self.region.new_temp();
        self.define(temp, expr);
        Value::Temp(temp)
    }
}
