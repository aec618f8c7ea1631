//! Tail duplication, to take rare calls out of loops: the call of a garbage collector, say, or a progress report.
//!
//! A call needs everything in memory, so one call anywhere in a loop makes all of its turns slower. Here the
//! rare paths get their own copy of the rest of the turn, after which they enter the loop anew, as if from outside.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Target;
use crate::analysis::Flow;
use crate::ir::{Bias, Block, BlockId, Edge, End, Region};
use crate::policy::MAX_DUPLICATED_INSTRUCTIONS;

type Blocks = BTreeSet<BlockId>;

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut untouched: Blocks = flow.order.iter().copied().collect();
    for turn in flow.loops().rev() {
        let body: Blocks = turn.body.iter().copied().collect();
        if body.iter().any(|&id| region[id].flushes()) && body.is_subset(&untouched) && split(region, turn.head, &body)
        {
            untouched = &untouched - &body;
        }
    }
}

/// Says whether the loop was worth splitting.
fn split(region: &mut Region, head: BlockId, body: &Blocks) -> bool {
    let usual = reachable(region, Blocks::from([head]), body, usual_edges);
    let rare = body - &usual;
    let tail = &reachable(region, rare.clone(), &(body - &Blocks::from([head])), End::edges) - &rare;
    let loops_back = |&id: &BlockId| usual_edges(&region[id].end).iter().any(|edge| edge.target == head);
    if usual.iter().any(|&id| region[id].flushes())
        || !usual.iter().any(loops_back)
        || tail.iter().map(|&id| region[id].length()).sum::<u32>() > MAX_DUPLICATED_INSTRUCTIONS
    {
        return false;
    }
    let facts = region[head].facts.clone();
    let preheader = region.blocks.push(Block { facts, ..Block::new(region[head].start, End::Jump(Edge::to(head))) });
    let mut redirected: FxHashMap<BlockId, BlockId> = tail.iter().map(|&id| (id, region.duplicate(id))).collect();
    redirected.insert(head, preheader);
    for (_, block) in region.blocks.iter_mut().filter(|(id, _)| !usual.contains(id) && *id != preheader) {
        for edge in block.end.edges_mut() {
            edge.target = *redirected.get(&edge.target).unwrap_or(&edge.target);
        }
    }
    true
}

fn usual_edges(end: &End) -> &[Edge] {
    if matches!(end, End::Branch { bias: Bias::Strong, .. }) { &end.edges()[..1] } else { end.edges() }
}

/// `start`, and the blocks `within` that can be reached from there.
fn reachable(region: &Region, start: Blocks, within: &Blocks, edges: fn(&End) -> &[Edge]) -> Blocks {
    let mut pending = Vec::from_iter(start.iter().copied());
    let mut found = start;
    while let Some(id) = pending.pop() {
        let targets = edges(&region[id].end).iter().map(|edge| edge.target);
        pending.extend(targets.filter(|target| within.contains(target) && found.insert(*target)));
    }
    found
}
