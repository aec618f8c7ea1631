//! Joins blocks that always follow each other.

use super::Target;
use crate::analysis::Flow;
use crate::ir::{BlockId, Edge, EdgeCounts, End, Region};

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut edges_into = region.edge_counts(&flow.order);
    for &id in &flow.order {
        let is_absorbed = edges_into[id] == 0 && id != BlockId::ENTRY;
        while !is_absorbed && absorb_successor(region, id, &mut edges_into) {}
    }
}

/// Appends the block that `id` jumps to, if nothing else leads there. Says whether it did.
pub(super) fn absorb_successor(region: &mut Region, id: BlockId, edges_into: &mut EdgeCounts) -> bool {
    let End::Jump(Edge { target, .. }) = region[id].end else { return false };
    if edges_into[target] != 1 || target == id {
        return false;
    }
    edges_into[target] = 0;
    let ops = std::mem::take(&mut region[target].ops);
    region[id].ops.extend(ops);
    region[id].end = region[target].end.clone();
    true
}
