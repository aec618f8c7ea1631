//! What the last stage has made.

use ssm_bytecode::Word;
use ssm_source::{Diagnostic, Span};

use crate::limits::{Limits, Steps};
use crate::objects::{Heap, Notation, Object};
use crate::origin::{Origin, Places};
use crate::stream::{Slot, Slots};
use crate::text::Text;

/// What the last stage has made.
#[derive(Debug)]
pub enum Output {
    /// It has `` `"..." `` items, which wrote this.
    Text(Text),
    /// The value of each match of its rule `start`.
    Objects(Objects),
}

impl Output {
    /// The text, or the objects one on each line, unless that is more than [`Limits::text`] allows.
    pub fn print(self) -> Result<String, Box<Diagnostic>> {
        match self {
            Output::Text(text) => Ok(text.into_string()),
            Output::Objects(objects) => objects.print(),
        }
    }
}

/// Objects that remember their places in the source file.
#[derive(Debug)]
pub struct Objects {
    pub(crate) heap: Heap,
    pub(crate) slots: Slots,
    pub(crate) places: Places,
    pub(crate) limits: Limits,
}

/// An atom, or the start or the end of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// An integer.
    Integer(Word),
    /// A symbol.
    Symbol(&'a str),
    /// A string, without quotes or escapes.
    String(&'a str),
    /// The start of a list. Its elements follow, and then its [`Token::Close`].
    Open,
    /// The end of a list.
    Close,
}

impl Objects {
    /// The objects in the order in which they are printed. Both ends of a list have the span of all of it.
    pub fn tokens(&self) -> impl Iterator<Item = (Token<'_>, Span)> {
        self.slots.as_slice().iter().map(|slot| {
            let token = match slot {
                Slot::End { .. } => Token::Close,
                Slot::Object { value, .. } => match value.object {
                    Object::Integer(number) => Token::Integer(number),
                    Object::Symbol(name) => Token::Symbol(self.heap.names.text(name)),
                    Object::String(name) => Token::String(self.heap.names.text(name)),
                    Object::List(_) => Token::Open,
                },
            };
            (token, self.places.span(slot.origin()))
        })
    }

    /// The start of the source file.
    pub fn start(&self) -> Span {
        self.places.span(Origin::default())
    }

    fn print(&self) -> Result<String, Box<Diagnostic>> {
        let mut text = String::new();
        let mut place = 0;
        let mut steps = Steps::new(u64::MAX);
        while let Some(&Slot::Object { value, next }) = self.slots.as_slice().get(place) {
            self.heap.print(value, Notation::Quoted, &mut text, self.limits.text as usize, &mut steps).map_err(
                |limit| limit.report(&self.limits).at(self.places.span(value.origin), "in what is made of this"),
            )?;
            text.push('\n');
            place = next as usize;
        }
        Ok(text)
    }
}
