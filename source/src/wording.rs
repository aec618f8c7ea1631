//! The wording that the messages of several crates share.

use std::ops::RangeInclusive;

use crate::{Diagnostic, Span};

/// `1 argument`, `2 arguments`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The last part of a path, from any system.
pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The error for an integer outside `range`.
pub fn integer_too_large(span: Span, range: RangeInclusive<i32>) -> Diagnostic {
    Diagnostic::error("this integer is too large")
        .at(span, format!("integers go from {} to {}", range.start(), range.end()))
}
