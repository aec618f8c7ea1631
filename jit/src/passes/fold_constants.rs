//! Constant folding, and reassociation of sums: their constants are gathered at the end.
//!
//! So `a + (i + 1)` becomes `(a + i) + 1`, and as a pointer it has the base `a + i` and the offset 1. That is how the
//! later passes see that it lies next to `a + i`.

use std::mem;

use cranelift_entity::SecondaryMap;
use ssm_bytecode::BinaryOp::{self, Add, Sub};
use ssm_bytecode::Word;

use super::Target;
use crate::analysis::Flow;
use crate::ir::Value::{self, Const};
use crate::ir::{Expr, Op, Pointer, Region, Substitution, Temp};

const ZERO: Value = Const(0);

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut folder =
        Folder { region, ops: Vec::new(), sums: SecondaryMap::new(), substitution: Substitution::default() };
    for &id in &flow.order {
        for op in mem::take(&mut folder.region[id].ops) {
            folder.fold(op);
        }
        folder.region[id].ops = mem::take(&mut folder.ops);
    }
    folder.substitution.apply(folder.region);
}

struct Folder<'a> {
    region: &'a mut Region,
    /// The new operations of the current block.
    ops: Vec<Op>,
    /// The temporaries that are a value plus a constant.
    sums: SecondaryMap<Temp, Option<(Value, Word)>>,
    substitution: Substitution,
}

impl Folder<'_> {
    fn fold(&mut self, op: Op) {
        match self.substitution.applied_to(op) {
            Op::Compute(temp, Expr::Binary(op, Const(a), Const(b))) if let Some(result) = op.apply(a, b) => {
                self.substitution.replace(temp, Const(result));
            }
            Op::Compute(temp, Expr::Select(test, a, b)) if a == b || test.outcome().is_some() => {
                self.substitution.replace(temp, if test.outcome() == Some(true) { a } else { b });
            }
            Op::Compute(temp, Expr::Binary(op @ (Add | Sub), a, b)) => self.reassociate(temp, op, a, b),
            mut op => {
                op.pointers_mut(|pointer| {
                    let (base, constant) = self.split(pointer.base);
                    *pointer = Pointer { base, ..pointer.plus(constant) };
                });
                self.ops.push(op);
            }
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
            self.sums[temp] = Some((rest, constant));
            self.ops.push(Op::Compute(temp, Expr::Binary(Add, rest, Const(constant))));
        }
    }

    /// Takes the constant off a value.
    fn split(&self, value: Value) -> (Value, Word) {
        match value {
            Const(constant) => (ZERO, constant),
            Value::Temp(temp) if let Some(sum) = self.sums[temp] => sum,
            _ => (value, 0),
        }
    }
}
