//! Goes through an object and everything in it without recursion, and prints it.

use std::fmt::Write;

use super::{Heap, List, Lists, Object, Value};
use crate::limits::{Exceeded, Steps};

/// A message shows this many bytes of an object.
const LONGEST_EXCERPT: usize = 60;

#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// An atom, or the start of a list.
    Object(Value),
    /// The end of the innermost list.
    End,
}

pub(crate) struct Walk<'a> {
    lists: &'a Lists,
    /// The object that the walk starts with, until it has been given out.
    root: Option<Value>,
    /// The lists whose elements are still to come, the next on top.
    pending: Vec<List>,
    /// For each list that has not ended, how much of `pending` belongs to those around it.
    bases: Vec<usize>,
    /// The work besides the events themselves.
    steps: u64,
}

impl Iterator for Walk<'_> {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        let next = match self.root.take() {
            Some(root) => Some(root),
            None => self.lists.next_element(&mut self.pending, *self.bases.last()?, &mut self.steps),
        };
        let Some(value) = next else {
            self.bases.pop();
            return Some(Event::End);
        };
        if let Object::List(list) = value.object {
            self.bases.push(self.pending.len());
            self.pending.push(list);
        }
        Some(Event::Object(value))
    }
}

/// Whether a string gets quotes. Inside a list it always does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    Quoted,
    Bare,
}

impl Heap {
    pub(crate) fn walk(&self, value: Value) -> Walk<'_> {
        Walk { lists: &self.lists, root: Some(value), pending: Vec::new(), bases: Vec::new(), steps: 0 }
    }

    /// Adds the object to `text`. It gives up once that has more than `limit` bytes.
    pub(crate) fn print(
        &self,
        value: Value,
        notation: Notation,
        text: &mut String,
        limit: usize,
        steps: &mut Steps,
    ) -> Result<(), Exceeded> {
        let before = text.len();
        match value.object {
            Object::List(_) => steps.taken += self.print_list(value, text, limit),
            Object::String(name) if notation == Notation::Bare => text.push_str(self.names.text(name)),
            atom => self.print_start(atom, text),
        }
        steps.take(text.len() - before)?;
        if text.len() > limit { Err(Exceeded::Text) } else { Ok(()) }
    }

    /// Adds a list to `text`, and returns how many steps the walk took.
    fn print_list(&self, list: Value, text: &mut String, limit: usize) -> u64 {
        let mut walk = self.walk(list);
        let mut needs_space = false;
        for event in &mut walk {
            if text.len() > limit {
                break;
            }
            match event {
                Event::Object(Value { object, .. }) => {
                    if needs_space {
                        text.push(' ');
                    }
                    self.print_start(object, text);
                    needs_space = !matches!(object, Object::List(_));
                }
                Event::End => {
                    text.push(')');
                    needs_space = true;
                }
            }
        }
        walk.steps
    }

    /// All of an atom, or the first character of a list.
    fn print_start(&self, object: Object, text: &mut String) {
        match object {
            Object::Integer(number) => _ = write!(text, "{number}"),
            Object::Symbol(name) => text.push_str(self.names.text(name)),
            Object::String(name) => push_quoted(text, self.names.text(name)),
            Object::List(_) => text.push('('),
        }
    }

    /// The kind and the start of an object, as in ``symbol `12` ``. Without the kind, that would look like an integer.
    pub(crate) fn describe(&self, value: Value, steps: &mut Steps) -> String {
        format!("{} `{}`", value.object.kind(), self.excerpt(value, steps))
    }

    /// The start of an object, for a message.
    pub(crate) fn excerpt(&self, value: Value, steps: &mut Steps) -> String {
        let mut text = String::new();
        // An error only means that the text ends early, which is fine here. The machine checks its limits later.
        let _ = self.print(value, Notation::Quoted, &mut text, LONGEST_EXCERPT, steps);
        excerpt(&text)
    }
}

/// The start of a text, for a message.
pub(crate) fn excerpt(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(LONGEST_EXCERPT)];
    format!("{}{}", ssm_source::printable(shown), if shown.len() < text.len() { "..." } else { "" })
}

fn push_quoted(text: &mut String, string: &str) {
    text.push('"');
    for character in string.chars() {
        match character {
            '\\' | '"' => text.extend(['\\', character]),
            '\n' => text.push_str("\\n"),
            _ => text.push(character),
        }
    }
    text.push('"');
}
