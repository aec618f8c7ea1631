//! Takes rare calls out of loops: the call of a garbage collector, say, or a progress report.
//!
//! A call needs everything in memory, so one call anywhere in a loop makes all of its turns slower. Here the
//! rare paths get their own copy of the rest of the turn, after which they enter the loop anew, as if from outside.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::flow::Flow;
use crate::ir::{Bias, Block, BlockId, Edge, End, Region};

/// The most instructions that are copied for one loop.
const MAX_COPIED: u32 = 200;

type Blocks = BTreeSet<BlockId>;

pub(crate) fn sidetrack(region: &mut Region) {
    let flow = Flow::of(region);
    let mut untouched: Blocks = flow.order.iter().copied().collect();
    for &head in flow.order.iter().rev() {
        let Some(turn) = flow.blocks[head.0].head_of.as_ref().filter(|turn| turn.flushes) else { continue };
        let body: Blocks = turn.body.iter().copied().collect();
        if body.is_subset(&untouched) && split(region, head, &body) {
            untouched = &untouched - &body;
        }
    }
}

/// Says whether the loop was worth splitting.
fn split(region: &mut Region, head: BlockId, body: &Blocks) -> bool {
    let usual = reachable(region, Blocks::from([head]), body, usual_edges);
    let rare = body - &usual;
    let copied = &reachable(region, rare.clone(), &(body - &Blocks::from([head])), End::edges) - &rare;
    let loops_back = |&id: &BlockId| usual_edges(&region[id].end).iter().any(|edge| edge.target == head);
    if usual.iter().any(|&id| region[id].flushes())
        || !usual.iter().any(loops_back)
        || copied.iter().map(|&id| region[id].length()).sum::<u32>() > MAX_COPIED
    {
        return false;
    }
    let end = End::Jump(Edge { target: head, learned: Vec::new() });
    let door = region.add(Block { ops: Vec::new(), end, ..region[head].clone() });
    let copies: FxHashMap<BlockId, BlockId> = copied.iter().map(|&id| (id, region.add(region[id].clone()))).collect();
    for id in (0..region.blocks.len()).map(BlockId).filter(|id| !usual.contains(id) && *id != door) {
        for edge in region[id].end.edges_mut() {
            edge.target = if edge.target == head { door } else { *copies.get(&edge.target).unwrap_or(&edge.target) };
        }
    }
    true
}

fn usual_edges(end: &End) -> &[Edge] {
    if matches!(end, End::Branch { bias: Bias::Strong, .. }) { &end.edges()[..1] } else { end.edges() }
}

/// `start`, and the blocks `within` that can be reached from there.
fn reachable(region: &Region, start: Blocks, within: &Blocks, edges: fn(&End) -> &[Edge]) -> Blocks {
    let (mut pending, mut found) = (Vec::from_iter(start.iter().copied()), start);
    while let Some(id) = pending.pop() {
        let targets = edges(&region[id].end).iter().map(|edge| edge.target);
        pending.extend(targets.filter(|target| within.contains(target) && found.insert(*target)));
    }
    found
}
