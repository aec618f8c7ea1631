//! Moves the guards and loads that are the same in every turn out of a loop, into its preheader.
//!
//! A guard can always exit earlier than it has to, here at the head of the loop. If that keeps happening, because the
//! loop would not have come to the guard at all, the region is compiled again without this pass.

use cranelift_entity::EntitySet;

use super::Target;
use crate::analysis::{Flow, Loop};
use crate::ir::{BlockId, Condition, End, Exit, Op, Pointer, Reason, Region, Temp, Value, Zone};
use crate::policy::MAX_HOISTED_LOADS;

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    if !region.may_check_early {
        return;
    }
    // Inner loops come first, so that what leaves one can go on to leave the next.
    for turn in flow.loops().rev().filter(|turn| turn.keeps_values()) {
        let mut hoisted = take_invariants(region, flow, turn);
        let exit = Exit::at(region[turn.head].start, Reason::CheckedEarly);
        for op in &mut hoisted {
            if let Op::Guard(_, id) = op {
                region.exits[*id] = exit.clone();
            }
        }
        region[flow.preheader(turn)].ops.extend(hoisted);
    }
}

/// Takes the invariant guards and loads out of the loop, with the arithmetic that they need.
fn take_invariants(region: &mut Region, flow: &Flow, turn: &Loop) -> Vec<Op> {
    let mut positions = find_invariants(region, flow, turn);
    let mut needed = EntitySet::new();
    let mut hoisted = Vec::new();
    while let Some((id, index)) = positions.pop() {
        if !matches!(region[id].ops[index], Op::Compute(temp, _) if !needed.contains(temp)) {
            let op = region[id].ops.remove(index);
            op.uses(|temp| _ = needed.insert(temp));
            hoisted.push(op);
        }
    }
    hoisted.reverse();
    hoisted
}

/// Their blocks and indices, in order. The range check of an invariant load is invariant too, and comes before it.
fn find_invariants(region: &Region, flow: &Flow, turn: &Loop) -> Vec<(BlockId, usize)> {
    let writes: Vec<&Op> = turn.body.iter().flat_map(|&id| &region[id].ops).filter(|op| op.writes_memory()).collect();
    let is_unchanged = |pointer: Pointer| {
        let is_other_field = |other: &Pointer| other.base == pointer.base && other.offset != pointer.offset;
        pointer.zone != Zone::Anywhere && writes.iter().all(|op| matches!(op, Op::Store(to, _) if is_other_field(to)))
    };
    let mut changing = EntitySet::<Temp>::new();
    // What comes after a branch that goes the same way in every turn may well never run.
    let mut in_doubt = EntitySet::<BlockId>::new();
    let mut loads = 0;
    let mut positions = Vec::new();
    for &id in &turn.body {
        changing.extend(region[id].parameters.iter().copied());
        let is_reached = flow.dominators(id).skip(1).all(|before| !in_doubt.contains(before));
        for (index, op) in region[id].ops.iter().copied().enumerate() {
            let mut is_invariant = match op {
                Op::Compute(_, expr) => !expr.needs_guard(),
                Op::Guard(Condition::Holds(_), _) => is_reached,
                Op::Guard(Condition::InRange(access), _) => is_reached && access.first.zone != Zone::Anywhere,
                Op::Load(_, pointer) => is_reached && loads < MAX_HOISTED_LOADS && is_unchanged(pointer),
                _ => false,
            };
            op.uses(|temp| is_invariant &= !changing.contains(temp));
            if is_invariant {
                loads += usize::from(matches!(op, Op::Load(..)));
                positions.push((id, index));
            } else {
                op.results(|temp| _ = changing.insert(temp));
            }
        }
        let changes = |value: Value| value.as_temp().is_some_and(|temp| changing.contains(temp));
        if matches!(region[id].end, End::Branch { test, .. } if !changes(test.1) && !changes(test.2)) {
            in_doubt.insert(id);
        }
    }
    positions
}
