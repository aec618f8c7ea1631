//! What a program has printed, and which digits belong to one number.

use std::collections::{HashMap, VecDeque};

/// On most machines `trap 0` puts nothing after its number, so the text alone cannot tell 1 and 2 from 12.
#[derive(Default)]
pub(super) struct Printout {
    text: String,
    /// One for each byte of the text, up to the end of the last number.
    marks: Vec<Mark>,
}

/// How a byte was printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Text,
    StartOfNumber,
    RestOfNumber,
}

impl Printout {
    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn mark(&self, offset: usize) -> Mark {
        self.marks.get(offset).copied().unwrap_or(Mark::Text)
    }

    pub(super) fn push_text(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub(super) fn push_number(&mut self, digits: &str) {
        self.marks.resize(self.text.len(), Mark::Text);
        self.marks.push(Mark::StartOfNumber);
        self.text.push_str(digits);
        self.marks.resize(self.text.len(), Mark::RestOfNumber);
    }

    /// The `text` that a filter has made of this. Digits that it has left together keep their marks.
    pub(super) fn after_filter(&self, text: String) -> Printout {
        let mut origins = HashMap::<&str, VecDeque<usize>>::new();
        for (offset, digits) in runs_of_digits(&self.text) {
            origins.entry(digits).or_default().push_back(offset);
        }
        let mut marks = Vec::new();
        for (offset, digits) in runs_of_digits(&text) {
            if let Some(origin) = origins.get_mut(digits).and_then(VecDeque::pop_front) {
                marks.resize(offset, Mark::Text);
                marks.extend((origin..origin + digits.len()).map(|offset| self.mark(offset)));
            }
        }
        Printout { text, marks }
    }
}

/// Each with its offset. A sign counts as a digit.
fn runs_of_digits(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let runs = text.split(|character: char| !character.is_ascii_digit() && character != '-');
    runs.filter(|run| !run.is_empty()).map(|run| (run.as_ptr().addr() - text.as_ptr().addr(), run))
}

/// For text of which nobody knows how it was printed.
impl From<String> for Printout {
    fn from(text: String) -> Printout {
        Printout { text, marks: Vec::new() }
    }
}
