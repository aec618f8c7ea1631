//! Procedures: regions that are only called by code which knows what they do.
//!
//! A procedure always comes back to its caller, or exits. It takes its arguments in machine registers, and its callers
//! keep there whatever it leaves alone.

use std::ops::{BitOr, Sub};

use ssm_bytecode::Address;

use super::{ExitId, Value};
use crate::policy::PROCEDURE_WORDS;

/// A call of a procedure, which leaves the frame where it is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ProcedureCall {
    pub entry: Address,
    /// `SP`, from the caller's frame. The procedure may read and write all slots above.
    pub height: i32,
    /// Of the others, those that have to be in memory for it.
    pub observed: TopSlots,
    pub clobbered: TopSlots,
    /// It knows what this many slots above `SP` hold, and stores them itself unless it overwrites them.
    pub known_above: i32,
    /// The values of its arguments.
    pub arguments: [Option<Value>; PROCEDURE_WORDS],
    /// Its table has the slots to store after all, if the procedure exits.
    pub unwinding: ExitId,
}

impl ProcedureCall {
    pub(crate) fn observes(&self, slot: i32) -> bool {
        slot > self.height + self.known_above || self.observed.contains(slot - self.height)
    }

    pub(crate) fn clobbers(&self, slot: i32) -> bool {
        slot > self.height || self.clobbered.contains(slot - self.height)
    }
}

/// A set of words at the top of the stack. Slot 0 is the one at `SP`, and the others have negative numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TopSlots(u32);

impl TopSlots {
    /// The set of just this slot, or the empty set for one above `SP`. None if it is too far down.
    pub(crate) fn of(slot: i32) -> Option<TopSlots> {
        if slot > 0 { Some(TopSlots::default()) } else { 1u32.checked_shl(slot.unsigned_abs()).map(TopSlots) }
    }

    pub(crate) fn contains(self, slot: i32) -> bool {
        TopSlots::of(slot).is_some_and(|one| self.0 & one.0 != 0)
    }

    /// From the top down.
    pub(crate) fn iter(self) -> impl Iterator<Item = i32> {
        (0..u32::BITS as i32).map(|depth| -depth).filter(move |&slot| self.contains(slot))
    }

    /// The first so many from the top.
    pub(crate) fn topmost(self, count: usize) -> TopSlots {
        self.iter().take(count).filter_map(TopSlots::of).fold(TopSlots::default(), BitOr::bitor)
    }

    /// The same words, as far as they are among those at the top when `SP` is so much lower.
    pub(crate) fn seen_from_below(self, height: u32) -> TopSlots {
        TopSlots(self.0.checked_shr(height).unwrap_or(0))
    }
}

impl BitOr for TopSlots {
    type Output = TopSlots;

    fn bitor(self, other: TopSlots) -> TopSlots {
        TopSlots(self.0 | other.0)
    }
}

impl Sub for TopSlots {
    type Output = TopSlots;

    fn sub(self, other: TopSlots) -> TopSlots {
        TopSlots(self.0 & !other.0)
    }
}
