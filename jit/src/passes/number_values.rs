//! Global value numbering: arithmetic that has been done on every path is not done again.

use ssm_bytecode::BinaryOp::{Add, And, Eq, Mul, Ne, Or, Xor};

use super::Target;
use crate::analysis::{Available, Flow};
use crate::ir::{Expr, Op, Region, Substitution, Temp, Value};

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut computed = Available::<Expr, Temp>::new(flow);
    let mut substitution = Substitution::default();
    for &id in &flow.order {
        computed.enter(id);
        region[id].ops.retain(|op| {
            computed.pass(op);
            let Op::Compute(temp, mut expr) = *op else { return true };
            expr.operands_mut(|value| *value = substitution.resolve(*value));
            let expr = canonical(expr);
            let earlier = computed.get(&expr);
            match earlier {
                Some(earlier) => substitution.replace(temp, Value::Temp(earlier)),
                None => computed.insert(expr, temp),
            }
            earlier.is_none()
        });
    }
    substitution.apply(region);
}

/// Gives `a + b` and `b + a` the same form.
fn canonical(expr: Expr) -> Expr {
    match expr {
        Expr::Binary(op @ (Add | Mul | And | Or | Xor | Eq | Ne), a, b) => Expr::Binary(op, a.min(b), a.max(b)),
        _ => expr,
    }
}
