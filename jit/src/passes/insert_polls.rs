//! Adds the guards that bring control back to the driver: when the steps are used up, or the native stack is.
//!
//! The budget is *polled* on entry and on every back edge, so no region can run for long without looking at it.

use std::{iter, mem};

use super::Target;
use crate::analysis::Flow;
use crate::ir::{BlockId, Callee, Condition, Exit, Op, Reason, Region};

pub(super) fn run(region: &mut Region, flow: &Flow, target: Target) {
    region.longest_run = region.length();
    // The driver leaves room for one more frame, so only a region that calls has to look.
    let has_calls = flow.order.iter().any(|&id| region[id].calls());
    for &id in &flow.order {
        let mut is_on_entry = id == BlockId::ENTRY;
        let mut has_frame_moved = true;
        for op in mem::take(&mut region[id].ops) {
            match op {
                Op::Call(call) => has_frame_moved = !matches!(call.callee, Callee::Procedure(_)),
                Op::Shift(_) => has_frame_moved = true,
                _ => {}
            }
            // The window is checked wherever other code has just handed over: on entry, and after a call.
            if let Op::Guard(Condition::WindowFits, exit) = op {
                let exit = region.exits[exit].clone();
                if is_on_entry && has_calls {
                    add_guard(region, id, Condition::StackHasRoom, Exit { reason: Reason::TooDeep, ..exit.clone() });
                }
                // An exact count cannot afford a long row of returns without a poll.
                if is_on_entry || target.is_counting {
                    add_guard(region, id, Condition::StepsLeft, Exit { reason: Reason::OutOfSteps, ..exit });
                }
                is_on_entry = false;
                if !has_frame_moved {
                    continue;
                }
            }
            region[id].ops.push(op);
        }
        // The way back from a recursion is no longer than the way down, which has polled.
        let is_bounded = !target.is_counting && ascends(region, flow, id);
        if let Some(head) = flow.loop_closed_by(id).filter(|_| !is_bounded) {
            add_guard(region, id, Condition::StepsLeft, Exit::at(region[head].start, Reason::OutOfSteps));
        }
    }
}

/// Whether every path to the end of this block has just shifted the frame down.
fn ascends(region: &Region, flow: &Flow, id: BlockId) -> bool {
    let only_predecessor = |&id: &BlockId| if let &[from] = flow.predecessors(id) { Some(from) } else { None };
    let mut ops_backwards = iter::successors(Some(id), only_predecessor).flat_map(|id| region[id].ops.iter().rev());
    matches!(ops_backwards.find(|op| matches!(op, Op::Shift(_))), Some(Op::Shift(shift)) if shift.is_downward())
}

fn add_guard(region: &mut Region, id: BlockId, condition: Condition, exit: Exit) {
    let exit = region.exits.push(exit);
    region[id].ops.push(Op::Guard(condition, exit));
}
