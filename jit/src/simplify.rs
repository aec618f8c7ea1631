//! Makes blocks longer: joins those that always follow each other, and turns a small `if` whose
//! outcome the processor cannot predict into selections, which compute both arms and keep one.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::ir::{Bias, BlockId, Edge, End, Op, Place, Region, Temp, Test, Value};

/// The most arithmetic that an arm may do in vain.
const MAX_ARM_OPERATIONS: usize = 6;

pub(crate) fn simplify(region: &mut Region) {
    let order = region.order();
    let mut entries = vec![0; region.blocks.len()];
    order.iter().flat_map(|&id| region[id].end.edges()).for_each(|edge| entries[edge.target.0] += 1);
    // Inner branches come later in the order, and have to go first.
    for &id in order.iter().rev() {
        while join_successor(region, id, &mut entries) || convert_branch(region, id, &mut entries) {}
    }
}

fn join_successor(region: &mut Region, id: BlockId, entries: &mut [u32]) -> bool {
    let End::Jump(Edge { target, .. }) = region[id].end else { return false };
    if entries[target.0] != 1 || target == id {
        return false;
    }
    entries[target.0] = 0;
    let (ops, end) = (std::mem::take(&mut region[target].ops), region[target].end.clone());
    region[id].ops.extend(ops);
    region[id].end = end;
    true
}

fn convert_branch(region: &mut Region, id: BlockId, entries: &mut [u32]) -> bool {
    let End::Branch { test, ref edges, bias: Bias::Erratic } = region[id].end else { return false };
    let [first, second] = [edges[0].target, edges[1].target];
    let after = |arm: BlockId| match region[arm].end {
        End::Jump(Edge { target, .. }) if entries[arm.0] == 1 && is_harmless(&region[arm].ops) => Some(target),
        _ => None,
    };
    let (arms, join) = match (after(first), after(second)) {
        (Some(join), Some(other)) if join == other => ([Some(first), Some(second)], join),
        (Some(join), _) if join == second => ([Some(first), None], join),
        (_, Some(join)) if join == first => ([None, Some(second)], join),
        _ => return false,
    };
    let mut ops = Vec::new();
    let effects = arms.map(|arm| {
        let arm_ops = arm.map(|arm| std::mem::take(&mut region[arm].ops));
        Effects::of(arm_ops.unwrap_or_default(), &mut ops)
    });
    select_effects(region, test, &effects, &mut ops);
    region[id].ops.extend(ops);
    region[id].end = End::Jump(Edge { target: join, learned: Vec::new() });
    entries[join.0] -= 1;
    true
}

/// Whether these operations can be done without anybody noticing.
fn is_harmless(ops: &[Op]) -> bool {
    let is_pure = |op: &Op| matches!(op, Op::Get(..) | Op::Set(..) | Op::Binary(..) | Op::Count(_));
    ops.iter().all(is_pure) && ops.iter().filter(|op| matches!(op, Op::Binary(..))).count() <= MAX_ARM_OPERATIONS
}

/// What an arm would do if it were taken.
#[derive(Default)]
struct Effects {
    sets: BTreeMap<Place, Value>,
    steps: u32,
}

impl Effects {
    /// Moves the arm's computations to `ops`, and holds back the rest.
    fn of(arm: Vec<Op>, ops: &mut Vec<Op>) -> Effects {
        let (mut effects, mut aliases) = (Effects::default(), FxHashMap::<Temp, Value>::default());
        for op in arm {
            let resolve =
                |value| if let Value::Temp(temp) = value { *aliases.get(&temp).unwrap_or(&value) } else { value };
            match op {
                Op::Get(temp, place) if let Some(&value) = effects.sets.get(&place) => _ = aliases.insert(temp, value),
                Op::Set(place, value) => _ = effects.sets.insert(place, resolve(value)),
                Op::Binary(temp, op, a, b) => ops.push(Op::Binary(temp, op, resolve(a), resolve(b))),
                Op::Count(steps) => effects.steps += steps,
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
        let value = if a == b { a } else { define(ops, &|temp| Op::Select(temp, test, a, b)) };
        ops.push(Op::Set(place, value));
    }
    ops.push(Op::CountEither(test, effects.each_ref().map(|arm| arm.steps)));
}
