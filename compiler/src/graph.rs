//! Strongly connected components: the groups of things that depend on each other in a cycle.

use petgraph::algo::TarjanScc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The search recurses once for each node on a path, so it needs this many bytes of stack for each, and a fixed amount.
const STACK_PER_NODE: usize = 1024;
const FIXED_STACK: usize = 64 << 10;

/// Groups the nodes `0..edges.len()`, where `edges[n]` lists what `n` depends on.
///
/// A group comes after every group it depends on. Apart from that, nodes keep their order.
pub(crate) fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(edges.len(), edges.len());
    for _ in edges {
        graph.add_node(());
    }
    for (from, targets) in edges.iter().enumerate() {
        // The graph yields a node's newest edge first.
        for &to in targets.iter().rev() {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
    }
    let mut groups = Vec::new();
    let stack = edges.len() * STACK_PER_NODE + FIXED_STACK;
    stacker::maybe_grow(stack, stack, || {
        TarjanScc::new().run(&graph, |nodes| {
            let mut group: Vec<_> = nodes.iter().map(|node| node.index()).collect();
            group.sort_unstable();
            groups.push(group);
        })
    });
    groups
}

/// For each node, the position of its group in `groups`.
pub(crate) fn membership(groups: &[Vec<usize>]) -> Vec<usize> {
    let mut group_of = vec![0; groups.iter().map(Vec::len).sum()];
    for (position, group) in groups.iter().enumerate() {
        for &node in group {
            group_of[node] = position;
        }
    }
    group_of
}
