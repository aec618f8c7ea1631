//! Loop unrolling: makes one native turn of a small loop do several of the program's turns.
//!
//! Only the edge that closes the native loop has to look at the step budget and to store the words
//! that a turn leaves above `SP`. In a loop of a few instructions that is a good part of the work.

use std::collections::{BTreeMap, BTreeSet};

use super::Target;
use crate::analysis::{Flow, Loop};
use crate::ir::{Block, BlockId, Op, Region};
use crate::policy::{
    MAX_REGION_INSTRUCTIONS, MAX_UNROLLED_INSTRUCTIONS, MAX_UNROLLED_LIGHT_INSTRUCTIONS, MAX_UNROLLED_TURNS,
    MAX_UNROLLED_WORK,
};

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    for turn in flow.loops() {
        // The way back from a recursion does so little in each turn that its jump counts.
        let mut ops = turn.body.iter().flat_map(|&id| &region[id].ops);
        let flushes = ops.any(|op| op.may_read_places() && !matches!(op, Op::Shift(shift) if shift.is_downward()));
        if flow.is_innermost(turn) && turn.is_reducible && !flushes && region.length() < MAX_REGION_INSTRUCTIONS {
            unroll(region, turn, turns(region, turn));
        }
    }
}

/// How many turns to make of one. A loop of many instructions may still be small, if most are calls of helpers.
fn turns(region: &Region, turn: &Loop) -> u32 {
    let total = |size: fn(&Block) -> u32| turn.body.iter().map(|&id| size(&region[id])).sum::<u32>().max(1);
    let length = total(Block::length);
    let by_work = (MAX_UNROLLED_WORK / total(work)).min(MAX_UNROLLED_LIGHT_INSTRUCTIONS / length);
    (MAX_UNROLLED_INSTRUCTIONS / length).max(by_work).min(MAX_UNROLLED_TURNS)
}

/// Roughly the machine instructions that a block will take. Pushes, pops and inlined calls mostly take none.
fn work(block: &Block) -> u32 {
    let is_work = |op: &&Op| !matches!(op, Op::Get(..) | Op::Set(..) | Op::Count(_));
    block.ops.iter().filter(is_work).count() as u32
}

fn unroll(region: &mut Region, turn: &Loop, turns: u32) {
    // A way out that only exits is copied too: one that is shared would make the turns agree on what is stored.
    let successors = turn.body.iter().flat_map(|&id| region[id].end.targets());
    let blocks: BTreeSet<BlockId> = successors.filter(|&id| turn.contains(id) || region[id].ends_in_exit()).collect();

    // For each turn, the block that stands for each of those. The first turn is the loop itself.
    let mut copies: Vec<BTreeMap<BlockId, BlockId>> = vec![blocks.iter().map(|&id| (id, id)).collect()];
    copies.extend((1..turns).map(|_| blocks.iter().map(|&id| (id, region.duplicate(id))).collect()));

    for (copy, next) in copies.iter().zip(copies.iter().cycle().skip(1)) {
        for &id in copy.values() {
            for edge in region[id].end.edges_mut() {
                let destination = if edge.target == turn.head { next } else { copy };
                edge.target = *destination.get(&edge.target).unwrap_or(&edge.target);
            }
        }
    }
}
