//! Remembers how rules have ended, so that trying one again at the same place costs next to nothing (packrat parsing).
//!
//! Most matches are over in a few steps, and doing them again is cheaper than storing them. So only those are stored
//! that took more than [`WORTH_REMEMBERING`] steps, not counting the stored matches inside them.

use rustc_hash::FxHashMap;

use super::globals::Version;
use super::input::Position;
use super::written::TextRange;
use crate::code::Priority;
use crate::objects::Value;

/// A higher number makes trying a rule again slower, and a lower one makes the table larger.
const WORTH_REMEMBERING: u64 = 64;

/// When the table is cleared, it keeps room for about this many times the entries that it had.
const SPARE_CAPACITY: usize = 8;

/// The key of the table: a rule, and all that its result depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Attempt {
    pub routine: u32,
    pub position: Position,
    pub hash_of_globals: u32,
    /// An attempt at a lower priority may not have noted what it expected, so it cannot replace one at a higher.
    pub priority: Priority,
}

/// All that a match leaves behind.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub end: Position,
    pub value: Value,
    pub globals: Version,
    pub written: TextRange,
}

#[derive(Clone, Copy)]
pub(super) struct Outcome {
    /// The globals at the start. They have to be compared, since different globals may have the same hash.
    pub globals: Version,
    /// `None` if the rule failed.
    pub result: Option<Match>,
}

#[derive(Default)]
pub(super) struct Memo {
    table: FxHashMap<Attempt, Outcome>,
    /// No entry has this position or a later one. A match that only goes forwards never needs to look.
    frontier: Position,
    /// The steps that the stored matches took.
    stored_steps: u64,
}

impl Memo {
    #[inline]
    pub(super) fn may_know(&self, position: Position) -> bool {
        position < self.frontier
    }

    pub(super) fn recall(&self, attempt: &Attempt) -> Option<Outcome> {
        self.table.get(attempt).copied()
    }

    /// Of all the steps so far, those that no stored match accounts for.
    #[inline]
    pub(super) fn unstored(&self, steps: u64) -> u64 {
        steps - self.stored_steps
    }

    #[inline]
    pub(super) fn is_worth_remembering(unstored_steps: u64) -> bool {
        unstored_steps > WORTH_REMEMBERING
    }

    pub(super) fn remember(&mut self, attempt: Attempt, outcome: Outcome, unstored_steps: u64) {
        self.table.insert(attempt, outcome);
        self.frontier = self.frontier.max(attempt.position + 1);
        self.stored_steps += unstored_steps;
    }

    /// The machine will never go back before `position`.
    pub(super) fn forget_before(&mut self, position: Position) {
        if !self.may_know(position) && !self.table.is_empty() {
            // Clearing takes time in proportion to the capacity, which one large match may have made huge.
            self.table.shrink_to(self.table.len() * SPARE_CAPACITY);
            self.table.clear();
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.table.capacity() * size_of::<(Attempt, Outcome)>()
    }
}
