//! What lies ahead for each place: whether it will be read, whether it will be overwritten, and what a loop does to it.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use super::{Flow, Loop};
use crate::ir::{BlockId, End, Op, Place, Region};

pub(crate) type Places = BTreeSet<Place>;

/// For the start of each block, the places that may be read while a copy in a register would still be valid.
pub(crate) fn live_places(region: &Region, flow: &Flow) -> SecondaryMap<BlockId, Places> {
    let mut live_at = SecondaryMap::<BlockId, Places>::new();
    loop {
        let mut needs_another_round = false;
        for &id in flow.order.iter().rev() {
            let mut live: Places = region[id].end.targets().flat_map(|target| &live_at[target]).copied().collect();
            for op in region[id].ops.iter().rev() {
                match op {
                    Op::Set(place, _) => _ = live.remove(place),
                    Op::Get(_, place) => _ = live.insert(*place),
                    Op::Shift(shift) => live = live.iter().filter_map(|&place| shift.place_before(place)).collect(),
                    _ if op.may_write_places() => live.retain(|&place| !op.clobbers(place)),
                    _ => {}
                }
            }
            // Only a back edge leads to a block that this round has already passed.
            needs_another_round |= flow.loop_at(id).is_some() && live.len() > live_at[id].len();
            live_at[id] = live;
        }
        if !needs_another_round {
            return live_at;
        }
    }
}

/// For the start of each block, the places that are set on every path before anything can look at them.
///
/// One round is enough, because a back edge comes after a guard, whose exit looks at everything.
pub(crate) fn overwritten_places(region: &Region, flow: &Flow) -> SecondaryMap<BlockId, Places> {
    let mut overwritten_at = SecondaryMap::<BlockId, Places>::new();
    for &id in flow.order.iter().rev() {
        let mut overwritten = match &region[id].end {
            End::Return { .. } | End::TailCall { .. } => Places::from(Place::PASSED),
            end => end.targets().map(|to| overwritten_at[to].clone()).reduce(|a, b| &a & &b).unwrap_or_default(),
        };
        for op in region[id].ops.iter().rev() {
            match op {
                Op::Set(place, _) => _ = overwritten.insert(*place),
                Op::Get(_, place) => _ = overwritten.remove(place),
                Op::Guard(..) | Op::Print(..) => overwritten.clear(),
                Op::Call(_) => overwritten = Places::from(Place::PASSED),
                _ if op.may_read_places() => overwritten.retain(|&place| !op.observes(place)),
                _ => {}
            }
        }
        overwritten_at[id] = overwritten;
    }
    overwritten_at
}

/// What one turn of a loop may do.
#[derive(Default)]
pub(crate) struct LoopUsage {
    pub reads: Places,
    pub sets: Places,
    /// The places that it may set after the last operation that needs them in memory.
    pub leaves_dirty: Places,
    /// Whether it has such an operation.
    pub flushes: bool,
}

impl LoopUsage {
    pub(crate) fn of(region: &Region, turn: &Loop) -> LoopUsage {
        let mut usage = LoopUsage::default();
        let mut dirty_at = SecondaryMap::<BlockId, Places>::new();
        // The second round follows the back edges of inner loops.
        for &id in turn.body.iter().chain(&turn.body[1..]) {
            let mut dirty = if id == turn.head { Places::new() } else { dirty_at[id].clone() };
            for op in &region[id].ops {
                match op {
                    Op::Set(place, _) => {
                        usage.sets.insert(*place);
                        dirty.insert(*place);
                    }
                    Op::Get(_, place) => _ = usage.reads.insert(*place),
                    _ if op.may_read_places() => {
                        dirty.retain(|&place| !op.observes(place));
                        usage.flushes = true;
                    }
                    _ => {}
                }
            }
            region[id].end.targets().filter(|&to| turn.contains(to)).for_each(|to| dirty_at[to].extend(&dirty));
        }
        usage.leaves_dirty = std::mem::take(&mut dirty_at[turn.head]);
        usage
    }
}
