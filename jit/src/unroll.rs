//! Makes one native turn of a small loop do several of the program's turns.
//!
//! Only the edge that closes the native loop has to look at the step budget and to store the words
//! that a turn leaves above `SP`. In a loop of a few instructions that is a good part of the work.

use rustc_hash::FxHashMap;

use crate::flow::Flow;
use crate::ir::{BlockId, Region};

/// The most instructions that a loop may grow to.
const MAX_INSTRUCTIONS: u32 = 160;

const MAX_TURNS: u32 = 6;

pub(crate) fn unroll(region: &mut Region) {
    let flow = Flow::of(region);
    for turn in flow.order.iter().filter_map(|id| flow.blocks[id.0].head_of.as_ref()) {
        let is_innermost = turn.body[1..].iter().all(|id| flow.blocks[id.0].head_of.is_none());
        let length: u32 = turn.body.iter().map(|&id| region[id].length()).sum();
        if is_innermost && turn.is_self_contained() && region.length() < Region::MAX_LENGTH {
            repeat(region, &turn.body, (MAX_INSTRUCTIONS / length.max(1)).min(MAX_TURNS));
        }
    }
}

/// Chains `turns` copies of `body`, whose first block is its head. Temporaries stay in their block, so they need no new names.
fn repeat(region: &mut Region, body: &[BlockId], turns: u32) {
    // A way out that only exits is copied too: one that is shared would make the turns agree on what is stored.
    let exits =
        body.iter().flat_map(|&id| region[id].end.edges()).map(|edge| edge.target).filter(|&id| region[id].exits());
    let originals: Vec<_> = body.iter().copied().chain(exits).map(|id| (id, region[id].clone())).collect();
    let (head, mut previous) = (body[0], body.to_vec());
    for _ in 1..turns {
        let copies: FxHashMap<BlockId, BlockId> =
            originals.iter().map(|(id, block)| (*id, region.add(block.clone()))).collect();
        for &copy in copies.values() {
            for edge in region[copy].end.edges_mut().iter_mut().filter(|edge| edge.target != head) {
                edge.target = *copies.get(&edge.target).unwrap_or(&edge.target);
            }
        }
        for id in std::mem::replace(&mut previous, body.iter().map(|id| copies[id]).collect()) {
            let back = region[id].end.edges_mut().iter_mut().filter(|edge| edge.target == head);
            back.for_each(|edge| edge.target = copies[&head]);
        }
    }
}
