//! The shape of the control-flow graph: an order of the blocks, their predecessors and dominators, and the loops.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;

use crate::ir::{BlockId, End, Region, Test};

type Neighbours = SmallVec<[BlockId; 2]>;

pub(crate) struct Flow {
    /// The reachable blocks. Only a *back edge*, which closes a loop, leads to an earlier one.
    pub order: Vec<BlockId>,
    nodes: SecondaryMap<BlockId, Node>,
    /// A loop comes before those inside it.
    loops: PrimaryMap<LoopId, Loop>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct LoopId(u32);
entity_impl!(LoopId);

#[derive(Clone, Default)]
struct Node {
    /// Its index in the order.
    position: usize,
    /// One for each edge, in order. So those of the back edges come last.
    predecessors: Neighbours,
    successors: Neighbours,
    /// The last block that every path to this one goes through.
    dominator: Option<BlockId>,
    innermost_loop: Option<LoopId>,
}

pub(crate) struct Loop {
    pub head: BlockId,
    /// The blocks of a turn, in order, from the head on.
    pub body: Vec<BlockId>,
    members: EntitySet<BlockId>,
    /// Whether the head is the only way in.
    pub is_reducible: bool,
    has_calls: bool,
}

impl Loop {
    pub(crate) fn contains(&self, block: BlockId) -> bool {
        self.members.contains(block)
    }

    /// Whether what is computed before the loop can be used all through it.
    pub(crate) fn keeps_values(&self) -> bool {
        self.is_reducible && !self.has_calls
    }
}

impl Flow {
    pub(crate) fn of(region: &Region) -> Flow {
        let mut nodes = SecondaryMap::<BlockId, Node>::with_capacity(region.blocks.len());
        let order = region.order();
        for (position, &id) in order.iter().enumerate() {
            nodes[id].position = position;
            for target in region[id].end.targets() {
                nodes[id].successors.push(target);
                nodes[target].predecessors.push(id);
            }
        }
        let mut flow = Flow { order, nodes, loops: PrimaryMap::new() };
        flow.find_loops(region);
        // Only the back edges of an irreducible loop can tell anything new in a second round.
        while flow.refine_dominators() && !flow.is_reducible() {}
        flow
    }

    pub(crate) fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.nodes[block].predecessors
    }

    /// The predecessors that come earlier in the order.
    pub(crate) fn forward_predecessors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        self.predecessors(block).iter().copied().filter(move |&from| !self.is_back_edge(from, block))
    }

    /// What holds in a block because of the branch that is the only way there.
    pub(crate) fn test_before(&self, region: &Region, block: BlockId) -> Option<Test> {
        let &[from] = self.predecessors(block) else { return None };
        let End::Branch { test, edges: [first, _], .. } = &region[from].end else { return None };
        Some(if first.target == block { *test } else { test.negated() })
    }

    pub(crate) fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.nodes[to].position <= self.nodes[from].position
    }

    /// The head of the loop whose turn ends with this block, if there is one.
    pub(crate) fn loop_closed_by(&self, block: BlockId) -> Option<BlockId> {
        self.nodes[block].successors.iter().copied().find(|&to| self.is_back_edge(block, to))
    }

    pub(crate) fn loops(&self) -> impl DoubleEndedIterator<Item = &Loop> {
        self.loops.values()
    }

    pub(crate) fn innermost_loop(&self, block: BlockId) -> Option<&Loop> {
        self.nodes[block].innermost_loop.map(|id| &self.loops[id])
    }

    /// The loop that this block is the head of.
    pub(crate) fn loop_at(&self, block: BlockId) -> Option<&Loop> {
        self.innermost_loop(block).filter(|turn| turn.head == block)
    }

    /// Whether no other loop lies inside this one.
    pub(crate) fn is_innermost(&self, turn: &Loop) -> bool {
        turn.body[1..].iter().all(|&id| self.loop_at(id).is_none())
    }

    /// The block through which a loop is entered, once `split_edges` has made sure that there is only one.
    pub(crate) fn preheader(&self, turn: &Loop) -> BlockId {
        self.predecessors(turn.head)[0]
    }

    pub(crate) fn is_reducible(&self) -> bool {
        self.loops().all(|turn| turn.is_reducible)
    }

    /// The block, and then all blocks that every path to it goes through, from the nearest to the entry.
    pub(crate) fn dominators(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |&block| self.nodes[block].dominator)
    }

    pub(crate) fn dominates(&self, a: BlockId, b: BlockId) -> bool {
        self.dominators(b).find(|&block| self.nodes[block].position <= self.nodes[a].position) == Some(a)
    }

    /// The nearest block that dominates both.
    pub(crate) fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            let later = if self.nodes[a].position > self.nodes[b].position { &mut a } else { &mut b };
            *later = self.nodes[*later].dominator.expect("only the entry, which comes first, has no dominator");
        }
        a
    }

    /// A forward data-flow analysis in one round. `visit` gets each block with the states in which its forward
    /// predecessors ended, and gives the state in which it ends itself.
    pub(crate) fn propagate<S: Clone>(&self, mut visit: impl FnMut(BlockId, Vec<(BlockId, S)>) -> S) {
        let mut incoming = SecondaryMap::<BlockId, Vec<(BlockId, S)>>::with_capacity(self.nodes.capacity());
        for &id in &self.order {
            let state = visit(id, std::mem::take(&mut incoming[id]));
            let successors = &self.nodes[id].successors;
            for (&to, state) in successors.iter().zip(std::iter::repeat_n(state, successors.len())) {
                incoming[to].push((id, state));
            }
        }
    }

    /// One round of the algorithm of Cooper, Harvey and Kennedy. Says whether it changed anything.
    fn refine_dominators(&mut self) -> bool {
        let mut has_changed = false;
        for position in 1..self.order.len() {
            let id = self.order[position];
            let is_visited = |&from: &BlockId| from == BlockId::ENTRY || self.nodes[from].dominator.is_some();
            let visited = self.predecessors(id).iter().copied().filter(is_visited);
            let dominator = visited.reduce(|a, b| self.common_dominator(a, b));
            has_changed |= self.nodes[id].dominator != dominator;
            self.nodes[id].dominator = dominator;
        }
        has_changed
    }

    fn find_loops(&mut self, region: &Region) {
        for &head in &self.order {
            // The body is whatever leads to a back edge, without passing through the head.
            let is_after_head = |block: BlockId| self.is_back_edge(block, head);
            let mut pending: Vec<BlockId> =
                self.predecessors(head).iter().copied().filter(|&b| is_after_head(b)).collect();
            if pending.is_empty() {
                continue;
            }
            let mut members = EntitySet::new();
            let mut is_reducible = true;
            while let Some(id) = pending.pop() {
                if !is_after_head(id) {
                    is_reducible = false;
                } else if members.insert(id) && id != head {
                    pending.extend(self.predecessors(id));
                }
            }
            members.insert(head);
            let mut body: Vec<BlockId> = members.iter().collect();
            body.sort_unstable_by_key(|&id| self.nodes[id].position);
            body.iter().for_each(|&id| self.nodes[id].innermost_loop = Some(self.loops.next_key()));
            let has_calls = body.iter().any(|&id| region[id].calls());
            self.loops.push(Loop { head, body, members, is_reducible, has_calls });
        }
    }
}
