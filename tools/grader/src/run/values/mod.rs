//! `--any-format`: whether two outputs show the same values.
//!
//! The expected text does not always say where a value ends: `666` may be one number or three. So the outputs are
//! compared digit by digit, and then the gaps between the digits must not contradict each other.

mod symbols;

use super::printout::Printout;
use symbols::{Gap, Symbol, Symbols, Value};

/// Where two outputs start to show different values, as offsets in their texts.
#[derive(Clone, Copy)]
pub(super) struct Mismatch {
    pub expected: usize,
    pub printed: usize,
}

struct Comparison<'a> {
    expected: Symbols<'a>,
    printed: Symbols<'a>,
    /// Then there may be strings, which some compilers print as lists and others without any punctuation.
    has_text: bool,
    compares_list_ends: bool,
    /// Whether the printed side is the one that has run values together, once one side has. It cannot be both.
    printed_runs_together: Option<bool>,
}

/// None if they show the same values.
pub(super) fn first_mismatch(expected: &Printout, printed: &Printout) -> Option<Mismatch> {
    let has_text = has_text(expected);
    let shows_lists = |output: &Printout| output.text().contains(']');
    // To print nothing is no way to show `[]`.
    let is_silent = printed.text().trim().is_empty();
    let mut comparison = Comparison {
        expected: Symbols::of(expected),
        printed: Symbols::of(printed),
        has_text,
        compares_list_ends: !has_text && shows_lists(expected) && (shows_lists(printed) || is_silent),
        printed_runs_together: None,
    };
    loop {
        let expected = comparison.expected.read();
        let printed = comparison.printed.read();
        if !comparison.agree(expected, printed) {
            return Some(Mismatch { expected: expected.offset, printed: printed.offset });
        }
        if expected.value == Value::End {
            return None;
        }
    }
}

fn has_text(output: &Printout) -> bool {
    let mut symbols = Symbols::of(output);
    loop {
        match symbols.read().value {
            Value::End => return false,
            value if !value.is_numeric() => return true,
            _ => {}
        }
    }
}

impl Comparison<'_> {
    fn agree(&mut self, expected: Symbol, printed: Symbol) -> bool {
        if self.compares_list_ends && expected.list_ends != printed.list_ends {
            return false;
        }
        if let (Some(expected), Some(printed)) = (expected.gap, printed.gap)
            && !self.gaps_agree(expected, printed)
        {
            return false;
        }
        match (expected.value, printed.value) {
            (Value::Bool(truth), Value::Character(first)) => read_bool(truth, first, &mut self.printed),
            (Value::Character(first), Value::Bool(truth)) => read_bool(truth, first, &mut self.expected),
            (expected, printed) => expected == printed,
        }
    }

    fn gaps_agree(&mut self, expected: Gap, printed: Gap) -> bool {
        match (expected.min(printed), expected.max(printed)) {
            (Gap::InsideNumber, Gap::Space | Gap::Punctuation) => false,
            (Gap::Unknown, Gap::Punctuation) if !self.has_text => false,
            (Gap::Unknown, Gap::Space | Gap::Punctuation) => {
                let is_printed = printed == Gap::Unknown;
                *self.printed_runs_together.get_or_insert(is_printed) == is_printed
            }
            _ => true,
        }
    }
}

/// Whether `first`, with as many of the `following` symbols as it takes, stands for `truth`.
fn read_bool(truth: bool, first: char, following: &mut Symbols<'_>) -> bool {
    match first {
        '0' => !truth,
        '1' => truth,
        '-' => {
            let digit = following.read();
            truth && digit.value == Value::Character('1') && digit.gap <= Some(Gap::Unknown)
        }
        // The string "True" may be printed as a list of its letters.
        _ => Value::word(truth)
            .strip_prefix(first)
            .is_some_and(|rest| rest.chars().all(|letter| following.read().value == Value::Character(letter))),
    }
}

#[cfg(test)]
mod tests;
