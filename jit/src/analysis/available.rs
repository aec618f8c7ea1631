//! A table of what has been computed or checked on every path to the current operation.

use std::hash::Hash;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Flow;
use crate::ir::{BlockId, Op};

/// A pass walks the blocks in order, and tells the table where it is. An entry is found again wherever its block
/// dominates, but not beyond a call: that may move the frame, and takes all machine registers.
pub(crate) struct Available<'a, K, V> {
    flow: &'a Flow,
    entries: FxHashMap<K, SmallVec<[(Scope, V); 1]>>,
    here: Scope,
    epochs: u32,
    ends_at_calls: bool,
    epoch_at_end: SecondaryMap<BlockId, Epoch>,
}

#[derive(Clone, Copy)]
struct Scope {
    block: BlockId,
    epoch: Epoch,
}

/// No call lies between two operations of the same epoch.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Epoch(u32);

impl<'a, K: Hash + Eq, V: Copy> Available<'a, K, V> {
    pub(crate) fn new(flow: &'a Flow) -> Self {
        let here = Scope { block: BlockId::ENTRY, epoch: Epoch::default() };
        let entries = FxHashMap::default();
        Available { flow, entries, here, epochs: 0, ends_at_calls: true, epoch_at_end: SecondaryMap::new() }
    }

    /// A table for knowledge that takes no machine register, and has nothing to do with the frame.
    pub(crate) fn across_calls(flow: &'a Flow) -> Self {
        Available { ends_at_calls: false, ..Available::new(flow) }
    }

    /// The walk has come to the start of a block.
    pub(crate) fn enter(&mut self, block: BlockId) {
        self.epoch_at_end[self.here.block] = self.here.epoch;
        let mut epochs = self.flow.forward_predecessors(block).map(|from| self.epoch_at_end[from]);
        let shared = epochs.next().filter(|&first| epochs.all(|other| other == first));
        let survives_loop = self.flow.loop_at(block).is_none_or(|turn| turn.keeps_values());
        let epoch = shared.filter(|_| survives_loop).unwrap_or_else(|| self.new_epoch());
        self.here = Scope { block, epoch };
    }

    /// The walk goes past an operation.
    pub(crate) fn pass(&mut self, op: &Op) {
        if matches!(op, Op::Call(_)) {
            self.here.epoch = self.new_epoch();
        }
    }

    pub(crate) fn insert(&mut self, key: K, value: V) {
        self.entries.entry(key).or_default().push((self.here, value));
    }

    /// The values for `key` that are available here, the latest first.
    pub(crate) fn all(&self, key: &K) -> impl Iterator<Item = V> {
        let reaches =
            |scope: Scope| scope.epoch == self.here.epoch && self.flow.dominates(scope.block, self.here.block);
        let entries = self.entries.get(key).into_iter().flatten().rev();
        entries.filter(move |(scope, _)| reaches(*scope)).map(|&(_, value)| value)
    }

    pub(crate) fn get(&self, key: &K) -> Option<V> {
        self.all(key).next()
    }

    fn new_epoch(&mut self) -> Epoch {
        if self.ends_at_calls {
            self.epochs += 1;
        }
        Epoch(self.epochs)
    }
}
