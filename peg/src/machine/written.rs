//! The text that a stage writes, kept so that undoing any amount of it, or writing it again, takes one step.
//!
//! Each entry points to the one before it. The text so far is the chain that ends in `last`; entries that have been
//! undone stay, because a remembered match may lead to them again.

use std::ops::Range;

use crate::limits::Exceeded;
use crate::origin::Origin;
use crate::stream::{Line, Lines};

/// The text up to some moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Moment(u32);

/// What was written between two moments.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub from: Moment,
    pub to: Moment,
}

struct Entry {
    previous: Moment,
    /// The bytes of the whole text up to here.
    total: u32,
    content: Content,
}

enum Content {
    /// The line starts at that byte of the buffer.
    Line(Line),
    Copy(Stretch),
}

pub(super) struct Written {
    pub last: Moment,
    /// Every line that was ever written.
    pub buffer: String,
    entries: Vec<Entry>,
    limit: u32,
}

const START: Moment = Moment(0);

impl Written {
    pub(super) fn new(limit: u32) -> Written {
        let nothing = Entry { previous: START, total: 0, content: Content::Copy(Stretch { from: START, to: START }) };
        Written { last: START, buffer: String::new(), entries: vec![nothing], limit }
    }

    /// Ends the line that the buffer holds from the byte `start` on.
    pub(super) fn end_line(&mut self, start: usize, origin: Origin, writer: u32) -> Result<(), Exceeded> {
        self.buffer.push('\n');
        let bytes = self.buffer.len() - start;
        let start = u32::try_from(start).map_err(|_| Exceeded::Memory)?;
        self.add(bytes, Content::Line(Line { start, origin, writer }))
    }

    pub(super) fn since(&self, from: Moment) -> Stretch {
        Stretch { from, to: self.last }
    }

    pub(super) fn write_again(&mut self, stretch: Stretch) -> Result<(), Exceeded> {
        let end = self.entry(stretch.to);
        let bytes = (end.total - self.entry(stretch.from).total) as usize;
        match end.content {
            _ if bytes == 0 => Ok(()),
            _ if stretch.from == self.last => {
                self.last = stretch.to;
                Ok(())
            }
            // Copies of copies would make reading the text slower than its length.
            Content::Copy(original) if end.previous == stretch.from => self.add(bytes, Content::Copy(original)),
            _ => self.add(bytes, Content::Copy(stretch)),
        }
    }

    pub(super) fn finish(self) -> Lines {
        let (mut backwards, mut pending) = (Vec::new(), vec![self.since(START)]);
        while let Some(Stretch { from, to }) = pending.pop() {
            if from != to {
                pending.push(Stretch { from, to: self.entry(to).previous });
                match self.entry(to).content {
                    Content::Line(line) => backwards.push((to, line)),
                    Content::Copy(original) => pending.push(original),
                }
            }
        }
        let mut text = String::with_capacity(self.entry(self.last).total as usize);
        let copy = |(moment, line): (Moment, Line)| {
            let start = text.len() as u32;
            text.push_str(&self.buffer[self.bytes_of(moment, line)]);
            Line { start, ..line }
        };
        let lines = backwards.into_iter().rev().map(copy).collect();
        Lines { text, lines }
    }

    pub(super) fn bytes(&self) -> usize {
        self.buffer.len() + size_of_val(self.entries.as_slice())
    }

    fn bytes_of(&self, moment: Moment, line: Line) -> Range<usize> {
        let entry = self.entry(moment);
        line.start as usize..line.start as usize + (entry.total - self.entry(entry.previous).total) as usize
    }

    fn entry(&self, Moment(index): Moment) -> &Entry {
        &self.entries[index as usize]
    }

    fn add(&mut self, bytes: usize, content: Content) -> Result<(), Exceeded> {
        let total =
            u32::try_from(self.entry(self.last).total as usize + bytes).ok().filter(|&total| total <= self.limit);
        self.entries.push(Entry { previous: self.last, total: total.ok_or(Exceeded::Text)?, content });
        self.last = Moment(self.entries.len() as u32 - 1);
        Ok(())
    }
}
