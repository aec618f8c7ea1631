//! Makes room for code on the edges, which the later passes rely on.
//!
//! Afterwards every block with several predecessors is reached by jumps only, so code for one of its edges can go at
//! the end of the predecessor. And every loop is entered through one such jump, in its *preheader*.

use super::Target;
use crate::analysis::Flow;
use crate::ir::{Block, BlockId, Edge, End, Region};

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    for &id in &flow.order {
        if flow.predecessors(id).len() < 2 {
            continue;
        }
        let mut entries = Vec::new();
        for &from in flow.predecessors(id) {
            let jumper = end_in_jump(region, from, id);
            if !flow.is_back_edge(from, id) {
                entries.push(jumper);
            }
        }
        if flow.loop_at(id).is_some() && entries.len() > 1 {
            let preheader = add_jump_to(region, id);
            entries.into_iter().for_each(|from| region[from].edge_to_mut(id).target = preheader);
        }
    }
}

/// Gives the block that jumps to `to` for an edge from `from`. A *critical edge*, from a branch, gets a new one.
fn end_in_jump(region: &mut Region, from: BlockId, to: BlockId) -> BlockId {
    if matches!(region[from].end, End::Jump(_)) {
        return from;
    }
    let between = add_jump_to(region, to);
    region[from].edge_to_mut(to).target = between;
    between
}

fn add_jump_to(region: &mut Region, target: BlockId) -> BlockId {
    region.blocks.push(Block::new(region[target].start, End::Jump(Edge::to(target))))
}
