//! Whether two outputs with the same digits also have the same numbers.
//!
//! An output may run values together, as in `666` for three sixes, where the other has a habit of separating them. But
//! a compiler keeps to its habit, so the places where that is assumed must not contradict each other.

use std::collections::HashSet;

use super::symbols::{Gap, Symbol};
use crate::failure::Side;

pub(super) struct NumberBoundaries<'a> {
    /// Then digits may be a part of a string, which some compilers print as a list.
    has_text: bool,
    /// The side that has separated values which the other runs together, once one has. It cannot be both.
    separates: Option<Side>,
    /// What a side has put between two values where the other has nothing. That is its habit.
    by_habit: HashSet<(Side, &'a str)>,
    /// What it has put where the other has white space. If the other has no such habit, the program has printed that,
    /// so this side has more there than its habit.
    at_white_space: HashSet<(Side, &'a str)>,
}

impl<'a> NumberBoundaries<'a> {
    pub(super) fn new(has_text: bool) -> NumberBoundaries<'a> {
        NumberBoundaries { has_text, separates: None, by_habit: HashSet::new(), at_white_space: HashSet::new() }
    }

    /// For the gaps before two symbols that correspond.
    pub(super) fn agree(&mut self, expected: Symbol<'a>, printed: Symbol<'a>) -> bool {
        self.allows(Side::Expected, expected, printed) && self.allows(Side::Printed, printed, expected)
    }

    /// Whether `side` may have the gap before `own`, where the other side has the one before `other`.
    fn allows(&mut self, side: Side, own: Symbol<'a>, other: Symbol<'a>) -> bool {
        let (Some(own_gap), Some(other_gap)) = (own.gap, other.gap) else { return true };
        let separator = (side, own.format);
        match (own_gap, other_gap) {
            (Gap::Space | Gap::Punctuation, Gap::InsideNumber) => false,
            (Gap::Punctuation, Gap::Unknown) if !self.has_text => false,
            (Gap::Space | Gap::Punctuation, Gap::Unknown) => {
                self.by_habit.insert(separator);
                let is_only_side = *self.separates.get_or_insert(side) == side;
                is_only_side && (self.has_text || !self.at_white_space.contains(&separator))
            }
            (Gap::Space, Gap::Space) if !other.format.is_empty() && other.format.trim().is_empty() => {
                self.at_white_space.insert(separator);
                self.has_text || !self.by_habit.contains(&separator)
            }
            _ => true,
        }
    }
}
