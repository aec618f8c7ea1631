//! What one stage hands to the next: lines of text, or objects.

use crate::limits::{Exceeded, Steps};
use crate::objects::{Event, Heap, Object, Value};
use crate::origin::Origin;

pub(crate) enum Stream {
    Text(Lines),
    Objects(Slots),
}

/// Text that a stage has written.
#[derive(Debug, Default)]
pub(crate) struct Lines {
    pub text: String,
    /// One for each `` `"..." `` that was executed, in order.
    pub lines: Vec<Line>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    /// Its first byte in the text.
    pub start: u32,
    pub origin: Origin,
    /// The offset in the grammar of the item that wrote it.
    pub writer: u32,
}

impl Lines {
    /// The line that this byte belongs to; past the end, the last one.
    pub(crate) fn line_at(&self, byte: u32) -> Option<&Line> {
        self.lines[..self.lines.partition_point(|line| line.start <= byte)].last()
    }
}

/// Objects, laid out in the order in which they are printed. So every place among them, at any depth, is one index,
/// and a place that is further on has a greater one, as in text.
#[derive(Debug, Default)]
pub(crate) struct Slots(Vec<Slot>);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Slot {
    /// The elements of a list follow it, and then its end. `next` is the place after all that.
    Object {
        value: Value,
        next: u32,
    },
    End {
        origin: Origin,
    },
}

impl Slot {
    pub(crate) fn origin(self) -> Origin {
        match self {
            Slot::Object { value, .. } => value.origin,
            Slot::End { origin } => origin,
        }
    }
}

impl Slots {
    pub(crate) fn as_slice(&self) -> &[Slot] {
        &self.0
    }

    /// Adds an object. A part without an origin gets that of the list around it.
    pub(crate) fn push(&mut self, heap: &Heap, object: Value, limit: u32, steps: &mut Steps) -> Result<(), Exceeded> {
        let mut open_lists: Vec<usize> = Vec::new();
        for event in heap.walk(object) {
            let place = self.0.len();
            let outer = open_lists.last().map_or(object.origin, |&list| self.0[list].origin());
            if place >= limit as usize {
                return Err(Exceeded::Objects);
            }
            steps.take(1)?;
            match event {
                Event::Object(Value { object, origin }) => {
                    self.0.push(Slot::Object {
                        value: Value { object, origin: origin.or(outer) },
                        next: place as u32 + 1,
                    });
                    if matches!(object, Object::List(_)) {
                        open_lists.push(place);
                    }
                }
                Event::End => {
                    self.0.push(Slot::End { origin: outer });
                    if let Some(list) = open_lists.pop()
                        && let Slot::Object { next, .. } = &mut self.0[list]
                    {
                        *next = place as u32 + 1;
                    }
                }
            }
        }
        Ok(())
    }
}
