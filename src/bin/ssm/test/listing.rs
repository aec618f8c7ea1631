//! The entries for single tests. A class can have thousands, and then they would bury its table.

use std::mem;

/// About two screens.
const MAX_HELD_LINES: usize = 80;

pub(super) enum Listing {
    /// Each is printed when its test has finished.
    Immediate,
    /// They are kept until the end, in case there are too many.
    Held(String),
    /// There are, so none is printed.
    TooLong,
}

impl Listing {
    pub(super) fn hold(&mut self, entry: &str) {
        if let Listing::Held(text) = self {
            *text += entry;
            if text.lines().count() > MAX_HELD_LINES {
                *self = Listing::TooLong;
            }
        }
    }

    pub(super) fn take_held(&mut self) -> String {
        match self {
            Listing::Held(text) => mem::take(text),
            Listing::Immediate | Listing::TooLong => String::new(),
        }
    }
}
