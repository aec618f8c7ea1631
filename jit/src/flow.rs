//! What `emit` needs to know about the future: the loops, and which places are still wanted at each block.

use std::collections::BTreeSet;

use crate::ir::{BlockId, End, Op, Place, Region};

type Places = BTreeSet<Place>;

pub(crate) struct Flow {
    /// The reachable blocks; only an edge that closes a loop leads to an earlier one.
    pub order: Vec<BlockId>,
    pub blocks: Vec<Outlook>,
}

/// What lies ahead at the start of a block.
#[derive(Default)]
pub(crate) struct Outlook {
    position: usize,
    /// The places that may be read while a copy in a register would still be valid.
    pub live: Places,
    /// The places that are set on every path before anything can look at them. Their values do not matter.
    pub doomed: Places,
    /// The loop that this block is the head of.
    pub head_of: Option<Loop>,
    /// The head of the innermost loop around this block.
    pub inside: Option<BlockId>,
}

#[derive(Default)]
pub(crate) struct Loop {
    /// The blocks of a turn, in order.
    pub body: Vec<BlockId>,
    pub reads: Places,
    pub sets: Places,
    /// The places that may not be in memory yet at the end of a turn.
    pub leaves_dirty: Places,
    /// Whether a turn may write everything to memory.
    pub flushes: bool,
    /// Whether the loop can be entered without passing its head.
    has_side_door: bool,
}

impl Loop {
    /// Whether only its own `Set`s change anything, so that all else can be worked out once, before it.
    pub(crate) fn is_self_contained(&self) -> bool {
        !self.flushes && !self.has_side_door
    }
}

impl Flow {
    pub(crate) fn of(region: &Region) -> Flow {
        let mut flow =
            Flow { order: region.order(), blocks: region.blocks.iter().map(|_| Outlook::default()).collect() };
        for (position, id) in flow.order.iter().enumerate() {
            flow.blocks[id.0].position = position;
        }
        flow.find_doomed(region);
        while flow.grow_live(region) {}
        flow.find_loops(region);
        flow
    }

    pub(crate) fn closes_loop(&self, from: BlockId, to: BlockId) -> bool {
        self.blocks[to.0].position <= self.blocks[from.0].position
    }

    /// One backward pass is enough, because an edge that closes a loop may exit, and so looks at everything.
    fn find_doomed(&mut self, region: &Region) {
        for &id in self.order.iter().rev() {
            let along =
                |to: BlockId| if self.closes_loop(id, to) { Places::new() } else { self.blocks[to.0].doomed.clone() };
            let ahead = region[id].end.edges().iter().map(|edge| along(edge.target));
            let mut doomed = ahead.reduce(|a, b| &a & &b).unwrap_or_default();
            for op in region[id].ops.iter().rev() {
                match op {
                    Op::Set(place, _) => _ = doomed.insert(*place),
                    Op::Get(_, place) => _ = doomed.remove(place),
                    Op::Guard(..) | Op::Check(..) | Op::Flush | Op::Call { .. } => doomed.clear(),
                    _ => {}
                }
            }
            self.blocks[id.0].doomed = doomed;
        }
    }

    fn grow_live(&mut self, region: &Region) -> bool {
        let mut has_grown = false;
        for &id in self.order.iter().rev() {
            let edges = region[id].end.edges().iter();
            let mut live: Places = edges.flat_map(|edge| &self.blocks[edge.target.0].live).copied().collect();
            if matches!(region[id].end, End::Return { .. } | End::Leave { .. }) {
                live.extend(Place::PASSED);
            }
            for op in region[id].ops.iter().rev() {
                match op {
                    Op::Set(place, _) => _ = live.remove(place),
                    Op::Get(_, place) => _ = live.insert(*place),
                    Op::Forget => live.retain(|place| !place.is_addressable()),
                    Op::Call { .. } => live = Places::from(Place::PASSED),
                    _ => {}
                }
            }
            has_grown |= live.len() > self.blocks[id.0].live.len();
            self.blocks[id.0].live = live;
        }
        has_grown
    }

    fn find_loops(&mut self, region: &Region) {
        let mut sources = vec![Vec::new(); region.blocks.len()];
        for &id in &self.order {
            region[id].end.edges().iter().for_each(|edge| sources[edge.target.0].push(id));
        }
        for &head in &self.order {
            // The body is whatever leads to an edge back to the head, without passing through it.
            let mut pending: Vec<BlockId> =
                sources[head.0].iter().copied().filter(|&from| self.closes_loop(from, head)).collect();
            let (mut body, mut has_side_door) = (BTreeSet::new(), false);
            while let Some(id) = pending.pop() {
                has_side_door |= !self.closes_loop(id, head);
                if self.closes_loop(id, head) && body.insert(self.blocks[id.0].position) && id != head {
                    pending.extend(&sources[id.0]);
                }
            }
            if !body.is_empty() {
                let summary = summarise(region, head, body.iter().map(|&at| self.order[at]));
                summary.body.iter().for_each(|id| self.blocks[id.0].inside = Some(head));
                self.blocks[head.0].head_of = Some(Loop { has_side_door, ..summary });
            }
        }
    }
}

/// Follows one turn through the `body`, which is in order. The second round follows the back edges of inner loops.
fn summarise(region: &Region, head: BlockId, body: impl Iterator<Item = BlockId>) -> Loop {
    let mut summary = Loop { body: body.collect(), ..Loop::default() };
    let mut dirty_at = vec![Places::new(); region.blocks.len()];
    for &id in summary.body.iter().chain(&summary.body[1..]) {
        let mut dirty = if id == head { Places::new() } else { dirty_at[id.0].clone() };
        for op in &region[id].ops {
            match op {
                Op::Set(place, _) => {
                    summary.sets.insert(*place);
                    dirty.insert(*place);
                }
                Op::Get(_, place) => _ = summary.reads.insert(*place),
                Op::Flush | Op::Call { .. } => {
                    dirty.retain(|place| matches!(op, Op::Flush) && !place.is_addressable());
                    summary.flushes = true;
                    if matches!(op, Op::Call { .. }) {
                        dirty.extend(Place::PASSED);
                    }
                }
                _ => {}
            }
        }
        region[id].end.edges().iter().for_each(|edge| dirty_at[edge.target.0].extend(&dirty));
    }
    Loop { leaves_dirty: std::mem::take(&mut dirty_at[head.0]), ..summary }
}
