//! What the profile knows of one address.

use ssm_bytecode::{Address, Word};

use crate::ir::{Bias, Zone};
use crate::policy::{CALLS_PER_BASE_CASE, MAX_JUMP_TARGETS, QUICK_CALL_DISCOUNT, STRONG_BIAS, UNPREDICTABLE_PERIOD};

#[derive(Default)]
pub(crate) struct Site {
    pub outcomes: Outcomes,
    /// For a computed jump or call, where it went, other than back to a caller; one too many if there were more.
    targets: Vec<Address>,
    /// Whether a computed jump has gone back to a caller.
    pub has_returned: bool,
    pub calls: Calls,
    pub zone: Zone,
    /// Where in the heap its pointer last pointed.
    pub(super) last_address: Word,
    pub height: Height,
    /// The fast path for this instruction keeps exiting.
    pub needs_slow_path: bool,
    /// Whether this division has had a negative operand.
    pub has_negative_operand: bool,
    /// The region that starts here keeps exiting by a guard that was moved out of its loop.
    pub needs_late_checks: bool,
    /// It keeps exiting because an `MP` that it did not know pointed to its own slots.
    pub has_frame_in_slots: bool,
}

impl Site {
    pub(super) fn note_target(&mut self, target: Address) {
        if self.targets.len() <= MAX_JUMP_TARGETS && !self.targets.contains(&target) {
            self.targets.push(target);
        }
    }

    /// The targets of a computed jump, unless there are too many to list.
    pub(crate) fn few_targets(&self) -> Option<&[Address]> {
        (self.targets.len() <= MAX_JUMP_TARGETS).then_some(&self.targets)
    }
}

/// Which ways a conditional branch went.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outcomes {
    taken: u32,
    not_taken: u32,
    /// How often the outcome differed from the one before.
    changes: u32,
    was_last_taken: bool,
}

impl Outcomes {
    pub(super) fn note(&mut self, is_taken: bool) {
        let times = if is_taken { &mut self.taken } else { &mut self.not_taken };
        *times = times.saturating_add(1);
        if self.was_last_taken != is_taken {
            self.changes = self.changes.saturating_add(1);
        }
        self.was_last_taken = is_taken;
    }

    pub(crate) fn times(self, is_taken: bool) -> u32 {
        if is_taken { self.taken } else { self.not_taken }
    }

    pub(crate) fn bias(self) -> Bias {
        let (fewer, more) = (self.taken.min(self.not_taken), self.taken.max(self.not_taken));
        if fewer < more.div_ceil(STRONG_BIAS) {
            Bias::Strong
        } else if self.changes >= self.taken.saturating_add(self.not_taken) / UNPREDICTABLE_PERIOD {
            Bias::Unpredictable
        } else {
            Bias::Ordinary
        }
    }
}

/// How often a call was made.
#[derive(Clone, Copy, Default)]
pub(crate) struct Calls {
    pub(super) all: u64,
    pub(super) quick: u64,
}

impl Calls {
    /// How much it would gain to inline all of the callee.
    pub(crate) fn weight(self) -> u64 {
        1 + self.all - self.quick + self.quick / QUICK_CALL_DISCOUNT
    }

    pub(crate) fn are_seldom_quick(self) -> bool {
        self.quick < self.all / CALLS_PER_BASE_CASE
    }
}

/// `SP - MP` on arriving at an address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Height {
    #[default]
    Unknown,
    Steady(Word),
    Varying,
}
