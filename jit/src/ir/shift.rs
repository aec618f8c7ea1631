//! Moving the frame by a known distance, between two levels of a recursion that runs as a loop.

use super::{Facts, Place, Value};
use crate::policy::CARRIED_SLOTS;

/// The frame moves up by so many words, or down. Every slot and every address in the frame gets another name, and
/// temporaries keep their values. All slots are in memory at that moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shift {
    pub by: i32,
    /// `SP` before.
    pub sp: i32,
}

impl Shift {
    /// What is still known afterwards, under the new names.
    pub(crate) fn carry(self, facts: &Facts) -> Facts {
        facts.iter().filter_map(|(&place, &value)| Some((self.place_after(place)?, self.value_after(value)))).collect()
    }

    pub(crate) fn value_after(self, value: Value) -> Value {
        if let Value::Frame(distance) = value { Value::Frame(distance.wrapping_sub(self.by)) } else { value }
    }

    fn place_after(self, place: Place) -> Option<Place> {
        let Place::Slot(slot) = place else { return Some(place) };
        self.carries(slot).then_some(Place::Slot(slot - self.by))
    }

    /// The name that a place had, if its value is carried along.
    pub(crate) fn place_before(self, place: Place) -> Option<Place> {
        let Place::Slot(slot) = place else { return Some(place) };
        self.carries(slot + self.by).then_some(Place::Slot(slot + self.by))
    }

    /// Only the top of the stack stays in machine registers: the arguments of a call, or its results.
    fn carries(self, slot: i32) -> bool {
        (0..CARRIED_SLOTS).contains(&(self.sp - slot))
    }
}
