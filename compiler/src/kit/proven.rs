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
    /// Tells whether the item is new.
    pub(crate) fn add(&mut self, item: T) -> bool {
        let is_new = self.members.insert(item);
        self.order.extend(is_new.then_some(item));
        is_new
    }

    pub(crate) fn mark(&self) -> usize {
        self.order.len()
    }

    pub(crate) fn forget_since(&mut self, mark: usize) {
        self.order.drain(mark..).for_each(|item| _ = self.members.remove(&item));
    }
}
