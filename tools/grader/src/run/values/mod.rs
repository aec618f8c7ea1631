//! `--any-format`: whether two outputs show the same values.
//!
//! The expected text does not always say where a value ends. So the outputs are compared symbol by symbol, and then
//! their numbers and their lists must end at the same places.

mod numbers;
mod symbols;

use super::printout::Printout;
use numbers::NumberBoundaries;
use symbols::{Gap, Symbol, Symbols, Value};

/// Where two outputs start to show different values, as offsets in their texts.
#[derive(Clone, Copy)]
pub(super) struct Mismatch {
    pub expected: usize,
    pub printed: usize,
}

/// Whether the lists of two outputs end at the same places.
#[derive(Default)]
struct ListEnds {
    first_mismatch: Option<Mismatch>,
    /// One side prints a string as a list and the other does not, so the two need not have the same lists.
    strings_differ: bool,
    follows_text: bool,
}

/// None if they show the same values.
pub(super) fn first_mismatch(expected: &Printout, printed: &Printout) -> Option<Mismatch> {
    let shows_lists = |output: &Printout| output.text().contains(']');
    // To print nothing is no way to show `[]`.
    let compares_lists = shows_lists(expected) && (shows_lists(printed) || printed.text().trim().is_empty());
    let mut numbers = NumberBoundaries::new(has_text(expected));
    let mut lists = ListEnds::default();
    let mut expected_symbols = Symbols::of(expected);
    let mut printed_symbols = Symbols::of(printed);
    loop {
        let expected = expected_symbols.read();
        let printed = printed_symbols.read();
        let is_same_value = match (expected.value, printed.value) {
            (Value::Bool(truth), Value::Character(first)) => read_bool(truth, first, &mut printed_symbols),
            (Value::Character(first), Value::Bool(truth)) => read_bool(truth, first, &mut expected_symbols),
            (expected, printed) => expected == printed,
        };
        if !is_same_value || !numbers.agree(expected, printed) {
            return Some(Mismatch::at(expected, printed));
        }
        lists.compare(expected, printed);
        if expected.value == Value::End {
            return if compares_lists && !lists.strings_differ { lists.first_mismatch } else { None };
        }
    }
}

impl Mismatch {
    fn at(expected: Symbol<'_>, printed: Symbol<'_>) -> Mismatch {
        Mismatch { expected: expected.offset, printed: printed.offset }
    }
}

impl ListEnds {
    fn compare(&mut self, expected: Symbol<'_>, printed: Symbol<'_>) {
        let ends_differ = expected.list_ends() != printed.list_ends();
        if self.follows_text && (ends_differ || expected.follows_punctuation() != printed.follows_punctuation()) {
            self.strings_differ = true;
        }
        if ends_differ {
            self.first_mismatch.get_or_insert(Mismatch::at(expected, printed));
        }
        self.follows_text = expected.value.is_text() || printed.value.is_text();
    }
}

fn has_text(output: &Printout) -> bool {
    let mut symbols = Symbols::of(output);
    let values = std::iter::repeat_with(|| symbols.read().value);
    values.take_while(|&value| value != Value::End).any(Value::is_text)
}

/// Whether `first`, with as many of the `following` symbols as it takes, stands for `truth`.
fn read_bool(truth: bool, first: char, following: &mut Symbols<'_>) -> bool {
    match first {
        '0' => !truth,
        '1' => truth,
        '-' => {
            let digit = following.read();
            truth && digit.value == Value::Character('1') && matches!(digit.gap, Some(Gap::InsideNumber | Gap::Unknown))
        }
        // The string "True" may be printed as a list of its letters.
        _ => Value::word(truth)
            .strip_prefix(first)
            .is_some_and(|rest| rest.chars().all(|letter| following.read().value == Value::Character(letter))),
    }
}

#[cfg(test)]
mod tests;
