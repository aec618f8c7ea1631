//! Remembers which run-time checks have been made on every path to the current point.

use std::hash::Hash;

use rustc_hash::FxHashSet;

/// A set that can be put back as it was before a branch.
pub(crate) struct Proven<T> {
    members: FxHashSet<T>,
    order: Vec<T>,
}

impl<T> Default for Proven<T> {
    fn default() -> Self {
        Proven { members: FxHashSet::default(), order: Vec::new() }
    }
}

impl<T: Copy + Eq + Hash> Proven<T> {
    pub(crate) fn contains(&self, item: T) -> bool {
        self.members.contains(&item)
    }

    pub(crate) fn add(&mut self, item: T) {
        let is_new = self.members.insert(item);
        if is_new {
            self.order.push(item);
        }
    }

    /// Stands for the set as it is now, for [`Self::forget_since`].
    pub(crate) fn mark(&self) -> usize {
        self.order.len()
    }

    pub(crate) fn forget_since(&mut self, mark: usize) {
        for item in self.order.drain(mark..) {
            self.members.remove(&item);
        }
    }
}
