//! The text that a stage writes, kept so that undoing any amount of it, or writing it again, takes one step.
//!
//! Each entry points to the one before it. The text so far is the chain that ends in `current`; entries that have been
//! undone stay, because a remembered match may lead to them again.

use std::ops::Range;

use crate::limits::Exceeded;
use crate::origin::Origin;
use crate::stream::{Line, Lines};

/// The text as it was at some time. It is the index of the last entry of that text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct TextVersion(u32);

/// What was written between two versions.
#[derive(Clone, Copy, Debug)]
pub(super) struct TextRange {
    pub from: TextVersion,
    pub to: TextVersion,
}

struct Entry {
    previous: TextVersion,
    /// The bytes of the whole text up to here.
    total: u32,
    content: Content,
}

enum Content {
    /// A new line. Its `start` is an offset in the buffer.
    Line(Line),
    /// Text that was written before, and is repeated by a remembered match.
    Copy(TextRange),
}

pub(super) struct Written {
    pub current: TextVersion,
    /// Every line that was ever written.
    pub buffer: String,
    entries: Vec<Entry>,
    limit: u32,
}

const NO_TEXT: TextVersion = TextVersion(0);

impl Written {
    pub(super) fn new(limit: u32) -> Written {
        let nothing =
            Entry { previous: NO_TEXT, total: 0, content: Content::Copy(TextRange { from: NO_TEXT, to: NO_TEXT }) };
        Written { current: NO_TEXT, buffer: String::new(), entries: vec![nothing], limit }
    }

    /// Ends the line that the buffer holds from the byte `start` on.
    pub(super) fn end_line(&mut self, start: usize, origin: Origin, writer: u32) -> Result<(), Exceeded> {
        self.buffer.push('\n');
        let bytes = self.buffer.len() - start;
        let start = u32::try_from(start).map_err(|_| Exceeded::Memory)?;
        self.add(bytes, Content::Line(Line { start, origin, writer }))
    }

    pub(super) fn since(&self, from: TextVersion) -> TextRange {
        TextRange { from, to: self.current }
    }

    pub(super) fn write_again(&mut self, range: TextRange) -> Result<(), Exceeded> {
        let end = self.entry(range.to);
        let bytes = (end.total - self.entry(range.from).total) as usize;
        match end.content {
            _ if bytes == 0 => Ok(()),
            _ if range.from == self.current => {
                self.current = range.to;
                Ok(())
            }
            // Copies of copies would make reading the text slower than its length.
            Content::Copy(original) if end.previous == range.from => self.add(bytes, Content::Copy(original)),
            _ => self.add(bytes, Content::Copy(range)),
        }
    }

    pub(super) fn finish(self) -> Lines {
        let mut text = String::with_capacity(self.entry(self.current).total as usize);
        let mut lines = Vec::new();
        for (version, line) in self.lines_backwards().into_iter().rev() {
            lines.push(Line { start: text.len() as u32, ..line });
            text.push_str(&self.buffer[self.bytes_of(version, line)]);
        }
        Lines { text, lines }
    }

    /// The lines of the current text, the last one first, each with the version that it ends.
    fn lines_backwards(&self) -> Vec<(TextVersion, Line)> {
        let mut backwards = Vec::new();
        let mut pending = vec![self.since(NO_TEXT)];
        while let Some(TextRange { from, to }) = pending.pop() {
            if from != to {
                pending.push(TextRange { from, to: self.entry(to).previous });
                match self.entry(to).content {
                    Content::Line(line) => backwards.push((to, line)),
                    Content::Copy(original) => pending.push(original),
                }
            }
        }
        backwards
    }

    pub(super) fn bytes(&self) -> usize {
        self.buffer.len() + size_of_val(self.entries.as_slice())
    }

    fn bytes_of(&self, version: TextVersion, line: Line) -> Range<usize> {
        let entry = self.entry(version);
        let length = entry.total - self.entry(entry.previous).total;
        let start = line.start as usize;
        start..start + length as usize
    }

    fn entry(&self, TextVersion(index): TextVersion) -> &Entry {
        &self.entries[index as usize]
    }

    fn add(&mut self, bytes: usize, content: Content) -> Result<(), Exceeded> {
        let total = self.entry(self.current).total as usize + bytes;
        if total > self.limit as usize {
            return Err(Exceeded::Text);
        }
        self.entries.push(Entry { previous: self.current, total: total as u32, content });
        self.current = TextVersion(self.entries.len() as u32 - 1);
        Ok(())
    }
}
