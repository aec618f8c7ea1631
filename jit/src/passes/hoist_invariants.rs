//! Loop-invariant code motion: arithmetic that gives the same in every turn is done once, in the preheader.

use cranelift_entity::EntitySet;
use ssm_bytecode::BinaryOp::{Add, Sub};

use super::Target;
use crate::analysis::{Definitions, Flow, Loop};
use crate::ir::{Expr, Op, Region, Temp, Value};
use crate::policy::MAX_HOISTED;

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let definitions = Definitions::of(region, flow);
    for turn in flow.loops().filter(|turn| turn.keeps_values()) {
        let is_movable =
            |temp| turn.contains(definitions.block(temp)) && definitions.is_invariant(Value::Temp(temp), turn, flow);
        // What a hoisted value is made from has to go with it.
        let mut pending = candidates(region, turn, is_movable);
        pending.truncate(MAX_HOISTED);
        let mut moving = EntitySet::new();
        while let Some(temp) = pending.pop() {
            if is_movable(temp)
                && moving.insert(temp)
                && let Some(expr) = definitions.expr(temp)
            {
                expr.uses(|operand| pending.push(operand));
            }
        }
        let mut hoisted = Vec::new();
        for &id in &turn.body {
            hoisted.extend(
                region[id].ops.extract_if(.., |op| matches!(*op, Op::Compute(temp, _) if moving.contains(temp))),
            );
        }
        region[flow.preheader(turn)].ops.extend(hoisted.into_iter().map(disguised));
    }
}

/// Cranelift would fold the addition of a constant back into each sum in the loop, but leaves a subtraction alone.
fn disguised(op: Op) -> Op {
    match op {
        Op::Compute(temp, Expr::Binary(Add, a, Value::Const(c))) => {
            Op::Compute(temp, Expr::Binary(Sub, a, Value::Const(c.wrapping_neg())))
        }
        _ => op,
    }
}

/// The movable values that the rest of a turn needs, in order. What only its exits need costs a turn nothing.
fn candidates(region: &mut Region, turn: &Loop, is_movable: impl Fn(Temp) -> bool) -> Vec<Temp> {
    let mut needed = EntitySet::new();
    let mut candidates = Vec::new();
    for &id in turn.body.iter().rev() {
        region[id].end.uses(|temp| _ = needed.insert(temp));
        for op in region[id].ops.iter().rev() {
            match *op {
                Op::Compute(temp, _) if !needed.contains(temp) => {}
                Op::Compute(temp, _) if is_movable(temp) => candidates.push(temp),
                _ => op.uses(|temp| _ = needed.insert(temp)),
            }
        }
    }
    candidates.reverse();
    candidates
}
