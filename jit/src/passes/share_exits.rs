//! Lets the guards between two writes to memory share one exit's table: that of the first, their *checkpoint*.
//!
//! Native code has changed nothing since then, so it can exit as if it had never gone further, and the interpreter does
//! those instructions again. That saves compiling a way out for each guard. It also makes the order of such guards
//! irrelevant, so that a test for a null pointer can be left to the range check after it.

use std::mem;

use ssm_bytecode::BinaryOp::Ne;

use super::Target;
use crate::analysis::Flow;
use crate::ir::{Access, Condition, End, Exit, ExitId, Op, Reason, Region, Test, Value, Zone};

pub(super) fn run(region: &mut Region, flow: &Flow, target: Target) {
    flow.propagate(|id, incoming: Vec<(_, Option<ExitId>)>| {
        let mut checkpoint = if let ([(_, before)], None) = (&incoming[..], flow.loop_at(id)) { *before } else { None };
        // The exit of a dropped guard, if that would have been the checkpoint.
        let mut orphan = None;
        // The exit of each range check that stands in for a dropped guard, and that guard's.
        let mut stand_ins = Vec::new();
        let ops = mem::take(&mut region[id].ops);
        for (index, &op) in ops.iter().enumerate() {
            match op {
                Op::Guard(condition, exit) if can_rewind(&region.exits[exit]) => {
                    if let Some(check) = later_check(region, condition, &ops[index + 1..], target) {
                        orphan = orphan.or(checkpoint.is_none().then_some(exit));
                        stand_ins.push((check, exit));
                        continue;
                    } else if let Some(orphan) = orphan.take() {
                        let Exit { reason, site, .. } = region.exits[exit];
                        region.exits[exit] = Exit { reason, site, ..region.exits[orphan].clone() };
                    }
                    checkpoint = Some(checkpoint.map_or(exit, |checkpoint| rewind(region, exit, checkpoint)));
                }
                Op::Guard(_, exit) => checkpoint = Some(exit),
                _ if has_effect(&op) => checkpoint = None,
                _ => {}
            }
            region[id].ops.push(op);
        }
        // A null pointer is far likelier than one into the stack, so the profile had better learn of that.
        for (check, dropped) in stand_ins {
            let Exit { reason, site, .. } = region.exits[dropped];
            region.exits[check].reason = reason;
            region.exits[check].site = site;
        }
        if let (End::Exit(exit), Some(checkpoint)) = (&region[id].end, checkpoint)
            && can_rewind(&region.exits[*exit])
        {
            rewind(region, *exit, checkpoint);
        }
        checkpoint
    });
}

fn has_effect(op: &Op) -> bool {
    !matches!(op, Op::Get(..) | Op::Compute(..) | Op::Address(..) | Op::Load(..) | Op::Guard(..))
}

/// After the other exits, the driver looks at the machine, or needs it to have made progress.
fn can_rewind(exit: &Exit) -> bool {
    matches!(
        exit.reason,
        Reason::Branch { .. }
            | Reason::Outside(_)
            | Reason::SlowPath
            | Reason::Negative
            | Reason::Unseen
            | Reason::CheckedEarly
    )
}

/// Gives the checkpoint.
fn rewind(region: &mut Region, id: ExitId, checkpoint: ExitId) -> ExitId {
    let exit = &mut region.exits[id];
    exit.rewinds_to = Some(checkpoint);
    exit.stores.clear();
    checkpoint
}

/// If `condition` only rules out a pointer that a range check with the same checkpoint rules out too, the exit of that.
fn later_check(region: &Region, condition: Condition, later: &[Op], target: Target) -> Option<ExitId> {
    let Condition::Holds(Test(Ne, pointer, Value::Const(null))) = condition else { return None };
    // A division relies on its guards at once.
    let shares_checkpoint = |op: &&Op| match **op {
        Op::Guard(_, exit) => can_rewind(&region.exits[exit]),
        Op::Compute(_, expr) => !expr.needs_guard(),
        _ => !has_effect(op),
    };
    let rules_out_null = |access: Access| {
        let address = null.wrapping_add(access.first.offset) as u32;
        // A write that may go anywhere is allowed into unused words of the code as well.
        access.first.base == pointer
            && access.first.zone != Zone::Anywhere
            && !access.allowed_starts(target.ground).contains(&address.into())
    };
    let mut stretch = later.iter().take_while(shares_checkpoint);
    stretch.find(|op| matches!(**op, Op::Guard(Condition::InRange(access), _) if rules_out_null(access)))?.exit()
}
