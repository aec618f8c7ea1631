//! What the profile knows of one address.

use ssm_bytecode::{Address, Word};

use crate::ir::{Bias, Zone};
use crate::policy::{
    CALLS_PER_BASE_CASE, MAX_CALLERS, MAX_JUMP_TARGETS, QUICK_CALL_DISCOUNT, STRONG_BIAS, UNPREDICTABLE_PERIOD,
};

#[derive(Default)]
pub(crate) struct Site {
    pub outcomes: Outcomes,
    /// For a computed jump or call, where it went, other than back to a caller.
    pub targets: Targets,
    /// The same for a computed call, by the return address of the function that it is in, if that was known. A helper
    /// that makes all calls of a program has many targets, but few for each of its callers.
    targets_by_caller: Vec<(Option<Address>, Targets)>,
    /// Whether a computed jump has gone back to a caller.
    pub has_returned: bool,
    pub calls: Calls,
    pub zone: Zone,
    /// Where in the heap its pointer last pointed.
    pub(super) last_address: Word,
    pub height: Height,
    /// How much higher `SP` is after a call that returns here than it was before.
    pub growth: Height,
    /// The fast path for this instruction keeps exiting.
    pub needs_slow_path: bool,
    /// Whether this division has had a negative operand.
    pub has_negative_operand: bool,
    /// The region that starts here only leads into the procedures of a recursion.
    pub is_gateway: bool,
    /// No procedure can start here, so it is not worth trying again.
    pub has_no_summary: bool,
    /// The region that starts here keeps exiting by a guard that was moved out of its loop.
    pub needs_late_checks: bool,
    /// It keeps exiting because an `MP` that it did not know pointed to its own slots.
    pub has_frame_in_slots: bool,
}

impl Site {
    pub(super) fn note_call(&mut self, target: Address, return_address: Option<Address>) {
        self.targets.note(target);
        // With too many callers, the rest count as unknown.
        let has_room = self.targets_by_caller.len() < MAX_CALLERS;
        let is_listed = |caller| self.targets_by_caller.iter().any(|&(known, _)| known == caller);
        let caller = return_address.filter(|_| has_room || is_listed(return_address));
        match self.targets_by_caller.iter_mut().find(|(known, _)| *known == caller) {
            Some((_, targets)) => targets.note(target),
            None => self.targets_by_caller.push((caller, Targets(vec![target]))),
        }
    }

    /// The targets of a computed call, in a function that will return to this address.
    pub(crate) fn targets_for(&self, return_address: Option<Address>) -> Targets {
        let of =
            |caller| self.targets_by_caller.iter().find(|&&(known, _)| known == caller).map(|(_, targets)| targets);
        let Some(mut targets) = return_address.and_then(|_| of(return_address)).cloned() else {
            return self.targets.clone();
        };
        of(None).into_iter().flat_map(|unknown| &unknown.0).for_each(|&target| targets.note(target));
        targets
    }
}

/// Where a computed jump or call went; one too many if there were more.
#[derive(Clone, Default)]
pub(crate) struct Targets(Vec<Address>);

impl Targets {
    pub(super) fn note(&mut self, target: Address) {
        if self.0.len() <= MAX_JUMP_TARGETS && !self.0.contains(&target) {
            self.0.push(target);
        }
    }

    /// All of them, unless there are too many to list.
    pub(crate) fn few(&self) -> Option<&[Address]> {
        (self.0.len() <= MAX_JUMP_TARGETS).then_some(&self.0)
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

/// A distance in the stack, such as `SP - MP` on arriving at an address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Height {
    #[default]
    Unknown,
    Steady(Word),
    Varying,
}

impl Height {
    pub(super) fn note(&mut self, distance: Word) {
        let now = Height::Steady(distance);
        *self = if [Height::Unknown, now].contains(self) { now } else { Height::Varying };
    }
}
