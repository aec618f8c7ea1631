//! Adds up the counts of steps, so that the budget changes only where something looks at it.
//!
//! An exit gets the steps that are still owed when it is reached. Without a step limit nobody needs the exact number,
//! and only the polls charge anything.

use std::mem;

use super::Target;
use crate::analysis::Flow;
use crate::ir::{Condition, End, Op, Region};
use crate::policy::LEAST_STEPS_PER_POLL;

pub(super) fn run(region: &mut Region, flow: &Flow, Target { is_counting, .. }: Target) {
    let charge = |ops: &mut Vec<Op>, steps: u32| ops.extend((is_counting && steps > 0).then_some(Op::Count(steps)));
    flow.propagate(|id, incoming: Vec<(_, u32)>| {
        // Paths that meet must owe the same. A back edge owes nothing, because it has just polled.
        let least = incoming.iter().map(|&(_, owed)| owed).min();
        let mut owed = least.filter(|_| flow.loop_at(id).is_none()).unwrap_or(0);
        for (from, owed_there) in incoming {
            charge(&mut region[from].ops, owed_there - owed);
        }
        let mut ops = Vec::with_capacity(region[id].ops.len());
        for op in mem::take(&mut region[id].ops) {
            match op {
                Op::Count(steps) => {
                    owed += steps;
                    continue;
                }
                Op::CountEither(..) if !is_counting => continue,
                Op::Guard(Condition::StepsLeft, _) if !is_counting => {
                    ops.push(Op::Count(mem::take(&mut owed).max(LEAST_STEPS_PER_POLL)));
                }
                Op::Guard(Condition::StepsLeft, _) | Op::Call(_) => charge(&mut ops, mem::take(&mut owed)),
                Op::Guard(_, exit) | Op::Print(.., exit) if is_counting => region.exits[exit].steps = owed,
                _ => {}
            }
            ops.push(op);
        }
        match region[id].end {
            End::Return { .. } | End::TailCall { .. } => charge(&mut ops, owed),
            End::Exit(exit) if is_counting => region.exits[exit].steps = owed,
            _ => {}
        }
        region[id].ops = ops;
        owed
    });
}
