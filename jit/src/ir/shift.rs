//! Moving the frame by a known distance: to the next level of a recursion, or past the words that a loop has left on
//! the stack.

use super::{Facts, Place, Value};
use crate::policy::{CARRIED_SLOTS, MAX_GAPS};

/// The slots from `floor` up move. Each of them, and each address among them, gets another name or none, but
/// temporaries keep their values. These slots are in memory at that moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shift {
    pub motion: Motion,
    /// That of the highest gap, or below all slots.
    pub floor: i32,
    /// `SP` before.
    pub sp: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Motion {
    /// Up by so many words, or down.
    By(i32),
    /// Back down onto the slots below, however far that is.
    CloseGap,
}

impl Shift {
    /// What is still known afterwards, under the new names.
    pub(crate) fn carry(self, facts: &Facts) -> Facts {
        facts.iter().filter_map(|(&place, &value)| Some((self.place_after(place)?, self.value_after(value)?))).collect()
    }

    pub(crate) fn moves(self, place: Place) -> bool {
        matches!(place, Place::Slot(slot) if slot >= self.floor)
    }

    pub(crate) fn is_downward(self) -> bool {
        matches!(self.motion, Motion::By(..0))
    }

    pub(crate) fn value_after(self, value: Value) -> Option<Value> {
        if let Value::Frame(slot) = value { self.slot_after(slot).map(Value::Frame) } else { Some(value) }
    }

    /// The name that a place had, if its value is carried along.
    pub(crate) fn place_before(self, place: Place) -> Option<Place> {
        match (place, self.motion) {
            _ if !self.moves(place) => Some(place),
            (Place::Slot(slot), Motion::By(distance)) => {
                Some(Place::Slot(slot + distance)).filter(|&before| self.place_after(before) == Some(place))
            }
            _ => None,
        }
    }

    /// Of the slots that move, only the top of the stack stays in machine registers: a call's arguments or results.
    fn place_after(self, place: Place) -> Option<Place> {
        match place {
            _ if !self.moves(place) => Some(place),
            Place::Slot(slot) if (0..CARRIED_SLOTS).contains(&(self.sp - slot)) => {
                self.slot_after(slot).map(Place::Slot)
            }
            _ => None,
        }
    }

    fn slot_after(self, slot: i32) -> Option<i32> {
        match self.motion {
            _ if slot < self.floor => Some(slot),
            Motion::By(distance) => slot.checked_sub(distance).filter(|&slot| slot >= self.floor),
            Motion::CloseGap => None,
        }
    }
}

/// The places where words that have no names may lie between one slot and the next, from the bottom up.
///
/// A gap is named by its *floor*, the first slot above it. The gaps divide the slots into *segments*, and native code
/// has a pointer for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Gaps {
    floors: [i32; MAX_GAPS],
    count: u8,
}

impl Gaps {
    pub(crate) fn floors(&self) -> &[i32] {
        &self.floors[..self.count.into()]
    }

    pub(crate) fn is_empty(self) -> bool {
        self.count == 0
    }

    /// The lowest slot of the segment that `SP` is in.
    pub(crate) fn floor(self) -> i32 {
        self.floors().last().copied().unwrap_or(i32::MIN)
    }

    /// The number of gaps below a slot.
    pub(crate) fn segment(self, slot: i32) -> usize {
        self.floors().iter().filter(|&&floor| floor <= slot).count()
    }

    /// None if it would not be the highest, or there are too many.
    pub(crate) fn opened(mut self, floor: i32) -> Option<Gaps> {
        if floor <= self.floor() {
            return None;
        }
        *self.floors.get_mut(usize::from(self.count))? = floor;
        self.count += 1;
        Some(self)
    }

    /// Without the highest, which must be there.
    pub(crate) fn closed(mut self) -> Gaps {
        self.count -= 1;
        self.floors[usize::from(self.count)] = 0;
        self
    }
}
