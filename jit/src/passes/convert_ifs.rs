//! If-conversion: turns a small `if` whose outcome the processor cannot predict into selections, which compute both
//! arms and keep one.

use std::collections::{BTreeMap, BTreeSet};

use super::Target;
use super::merge_blocks::absorb_successor;
use crate::analysis::Flow;
use crate::ir::{
    Bias, BlockId, Edge, EdgeCounts, End, Expr, Op, Place, Reason, Region, Substitution, Temp, Test, Value,
};
use crate::policy::MAX_ARM_OPERATIONS;

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut edges_into = region.edge_counts(&flow.order);
    // Inner branches come later in the order, and have to go first.
    for &id in flow.order.iter().rev() {
        while convert(region, id, &mut edges_into) && absorb_successor(region, id, &mut edges_into) {}
    }
}

/// Converts the branch at the end of `id`, if that pays. Says whether it did.
fn convert(region: &mut Region, id: BlockId, edges_into: &mut EdgeCounts) -> bool {
    let End::Branch { test, ref edges, bias: Bias::Unpredictable } = region[id].end else { return false };
    let [first, second] = [edges[0].target, edges[1].target];
    let after = |arm: BlockId| match region[arm].end {
        End::Jump(Edge { target, .. }) if edges_into[arm] == 1 && is_harmless(region, arm) => Some(target),
        _ => None,
    };
    let (arms, join) = match (after(first), after(second)) {
        (Some(join), Some(other)) if join == other => ([Some(first), Some(second)], join),
        (Some(join), _) if join == second => ([Some(first), None], join),
        (_, Some(join)) if join == first => ([None, Some(second)], join),
        _ => return false,
    };
    let mut ops = Vec::new();
    let effects = arms.map(|arm| arm.map_or_else(Effects::default, |arm| Effects::of(&region[arm].ops, &mut ops)));
    select_effects(region, test, &effects, &mut ops);
    region[id].ops.extend(ops);
    region[id].end = End::Jump(Edge::to(join));
    edges_into[join] -= 1;
    true
}

/// Whether the operations of an arm can be done without anybody noticing.
fn is_harmless(region: &Region, arm: BlockId) -> bool {
    let ops = &region[arm].ops;
    let is_arithmetic = |op: &Op| matches!(op, Op::Compute(_, expr @ Expr::Binary(..)) if !expr.needs_guard());
    let is_optional = |op: &Op| op.exit().is_some_and(|exit| region.exits[exit].reason == Reason::Negative);
    ops.iter().all(|op| is_arithmetic(op) || is_optional(op) || matches!(op, Op::Get(..) | Op::Set(..) | Op::Count(_)))
        && ops.iter().filter(|op| is_arithmetic(op)).count() <= MAX_ARM_OPERATIONS
}

/// What an arm would do if it were taken.
#[derive(Default)]
struct Effects {
    sets: BTreeMap<Place, Value>,
    steps: u32,
}

impl Effects {
    /// Copies the arm's computations to `ops`, and holds back the rest.
    fn of(arm: &[Op], ops: &mut Vec<Op>) -> Effects {
        let mut effects = Effects::default();
        let mut substitution = Substitution::default();
        for &op in arm {
            match substitution.applied_to(op) {
                Op::Get(temp, place) if let Some(&value) = effects.sets.get(&place) => {
                    substitution.replace(temp, value)
                }
                Op::Set(place, value) => _ = effects.sets.insert(place, value),
                Op::Count(steps) => effects.steps += steps,
                Op::Guard(..) => {}
                other => ops.push(other),
            }
        }
        effects
    }
}

fn select_effects(region: &mut Region, test: Test, effects: &[Effects; 2], ops: &mut Vec<Op>) {
    let mut define = |ops: &mut Vec<Op>, op: &dyn Fn(Temp) -> Op| {
        let temp = region.new_temp();
        ops.push(op(temp));
        Value::Temp(temp)
    };
    let places: BTreeSet<Place> = effects.iter().flat_map(|arm| arm.sets.keys().copied()).collect();
    for place in places {
        let [a, b] = effects
            .each_ref()
            .map(|arm| arm.sets.get(&place).copied().unwrap_or_else(|| define(ops, &|temp| Op::Get(temp, place))));
        let value = if a == b { a } else { define(ops, &|temp| Op::Compute(temp, Expr::Select(test, a, b))) };
        ops.push(Op::Set(place, value));
    }
    ops.push(Op::CountEither(test, effects.each_ref().map(|arm| arm.steps)));
}
