//! Reads an output as a row of symbols, without white space, colours and the punctuation of lists and tuples.

use crate::run::printout::{Mark, Printout};

/// What can follow an element of a list or a tuple. An opening bracket can also follow a number that stands by itself.
const ENDS_ELEMENT: [char; 4] = [',', ':', ')', ']'];

#[derive(Clone, Copy)]
pub(super) struct Symbol<'a> {
    pub value: Value,
    /// Where it starts in the text.
    pub offset: usize,
    /// None unless this symbol and the one before it could be parts of one number.
    pub gap: Option<Gap>,
    /// What has been skipped since the one before it.
    pub format: &'a str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Value {
    /// A number is a row of these.
    Character(char),
    Bool(bool),
    End,
}

/// What stands between two digits, from the closest join to the widest separation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    /// They are known to be in one number: one `trap 0` has printed them, or they touch inside brackets.
    InsideNumber,
    /// They touch, but may have been printed one after the other.
    Unknown,
    /// They are different values.
    Space,
    /// The first is an element of a list or a tuple, and the second is not a part of it.
    Punctuation,
}

pub(super) struct Symbols<'a> {
    printout: &'a Printout,
    offset: usize,
    previous: Option<Symbol<'a>>,
    /// How many brackets are open on this line.
    depth: usize,
}

impl<'a> Symbols<'a> {
    pub(super) fn of(printout: &'a Printout) -> Symbols<'a> {
        Symbols { printout, offset: 0, previous: None, depth: 0 }
    }

    /// After the last one, it gives [`Value::End`] for ever.
    pub(super) fn read(&mut self) -> Symbol<'a> {
        let start = self.offset;
        let skipped = self.skip_format();
        let offset = self.offset;
        let rest = &self.printout.text()[offset..];
        let word = [true, false].into_iter().find(|&truth| rest.starts_with(Value::word(truth)));
        let (value, length) = match (word, rest.chars().next()) {
            (Some(truth), _) => (Value::Bool(truth), Value::word(truth).len()),
            (None, Some(character)) => (Value::Character(character), character.len_utf8()),
            (None, None) => (Value::End, 0),
        };
        let gap = self.previous.and_then(|previous| self.gap(previous, value, skipped));
        let symbol = Symbol { value, offset, gap, format: &self.printout.text()[start..offset] };
        self.offset += length;
        self.previous = Some(symbol);
        symbol
    }

    /// Gives the strongest separation that it has passed.
    fn skip_format(&mut self) -> Gap {
        let mut gap = Gap::Unknown;
        loop {
            let rest = &self.printout.text()[self.offset..];
            if let Some(length) = length_of_colour(rest) {
                self.offset += length;
                continue;
            }
            let Some(character) = rest.chars().next() else { break };
            match character {
                '\n' => self.depth = 0,
                '(' | '[' => self.depth += 1,
                ')' | ']' => self.depth = self.depth.saturating_sub(1),
                ',' | ':' => {}
                _ if character.is_whitespace() => {}
                _ => break,
            }
            gap = gap.max(if ENDS_ELEMENT.contains(&character) { Gap::Punctuation } else { Gap::Space });
            self.offset += character.len_utf8();
        }
        gap
    }

    fn gap(&self, previous: Symbol<'_>, value: Value, skipped: Gap) -> Option<Gap> {
        if !(previous.value.is_numeric() && value.is_numeric()) || value == Value::Character('-') {
            return None;
        }
        let has_bool = matches!(previous.value, Value::Bool(_)) || matches!(value, Value::Bool(_));
        Some(match (self.printout.mark(previous.offset), self.printout.mark(self.offset)) {
            (_, Mark::RestOfNumber) => Gap::InsideNumber,
            (Mark::Text, Mark::Text) if !has_bool && skipped == Gap::Unknown => {
                if self.depth > 0 {
                    Gap::InsideNumber
                } else {
                    Gap::Unknown
                }
            }
            _ => skipped.max(Gap::Space),
        })
    }
}

impl Symbol<'_> {
    /// How many lists end just before it. `[1,2]` and `1 : 2 : []` both end at their only `]`.
    pub(super) fn list_ends(self) -> usize {
        self.format.matches(']').count()
    }

    pub(super) fn follows_punctuation(self) -> bool {
        self.format.contains(ENDS_ELEMENT)
    }
}

impl Value {
    pub(super) fn word(truth: bool) -> &'static str {
        if truth { "True" } else { "False" }
    }

    /// Whether it is a Bool or a part of a number.
    pub(super) fn is_numeric(self) -> bool {
        matches!(self, Value::Bool(_) | Value::Character('0'..='9' | '-'))
    }

    pub(super) fn is_text(self) -> bool {
        !self.is_numeric() && self != Value::End
    }
}

/// Of the code that `text` starts with, if that sets a terminal's colour, as `ESC [ 1 ; 31 m` does.
fn length_of_colour(text: &str) -> Option<usize> {
    let parameters = text.strip_prefix("\x1b[")?;
    let rest = parameters.trim_start_matches(|character: char| character.is_ascii_digit() || character == ';');
    Some(text.len() - rest.strip_prefix('m')?.len())
}
