//! Gives every second division of a loop to the floating-point unit, so that two dividers work side by side.
//!
//! A processor starts an integer division only every six cycles or so, which is all the time that a loop like trial
//! division takes. A floating-point quotient takes longer to arrive. So this only pays where nothing waits for it.

use cranelift_entity::EntitySet;

use super::Target;
use crate::analysis::{Flow, Loop};
use crate::ir::{Bias, End, Expr, Op, Region, Temp};
use crate::policy::MAX_WORK_PER_DIVISION;

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    for turn in flow.loops().filter(|turn| flow.is_innermost(turn)) {
        if !is_bound_by_divider(region, turn) || has_unpredictable_branch(region, turn) || has_chain(region, turn) {
            continue;
        }
        let mut is_second = false;
        for &id in &turn.body {
            for op in region[id].ops.iter_mut().filter(|op| uses_divider(op)) {
                if is_second
                    && let Op::Compute(temp, Expr::Binary(division, a, b) | Expr::Unsigned(division, a, b)) = *op
                {
                    *op = Op::Compute(temp, Expr::Floating(division, a, b));
                }
                is_second = !is_second;
            }
        }
    }
}

/// A division by a positive constant does not: it becomes a multiplication.
fn uses_divider(op: &Op) -> bool {
    matches!(op, Op::Compute(_, expr) if expr.needs_guard())
}

fn is_bound_by_divider(region: &Region, turn: &Loop) -> bool {
    let ops = || turn.body.iter().flat_map(|&id| &region[id].ops);
    let divisions = ops().filter(|op| uses_divider(op)).count();
    turn.keeps_values() && ops().count() <= divisions * MAX_WORK_PER_DIVISION
}

/// A late quotient makes each wrong guess of the processor cost more. A way out of the loop is taken only once.
fn has_unpredictable_branch(region: &Region, turn: &Loop) -> bool {
    let mut ends = turn.body.iter().map(|&id| &region[id].end);
    ends.any(|end| {
        matches!(end, End::Branch { bias: Bias::Unpredictable, .. }) && end.targets().all(|id| turn.contains(id))
    })
}

/// Whether one division needs the result of another, as in Euclid's algorithm.
fn has_chain(region: &Region, turn: &Loop) -> bool {
    let mut late = EntitySet::<Temp>::new();
    // The second round follows what the first has handed to the head of the loop.
    for &id in turn.body.iter().chain(&turn.body) {
        for op in &region[id].ops {
            let mut waits = false;
            op.uses(|operand| waits |= late.contains(operand));
            if waits && uses_divider(op) {
                return true;
            }
            if waits || uses_divider(op) {
                op.results(|temp| _ = late.insert(temp));
            }
        }
        for edge in region[id].end.edges() {
            for (argument, &parameter) in edge.arguments.iter().zip(&region[edge.target].parameters) {
                if argument.as_temp().is_some_and(|temp| late.contains(temp)) {
                    late.insert(parameter);
                }
            }
        }
    }
    false
}
