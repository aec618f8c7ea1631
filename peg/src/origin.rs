//! The places in the user's file that objects remember.

use std::ops::Range;

use ssm_source::{FileId, Location, Sources, Span};

/// The bytes of the source file that an object was made from, with any layout that its rule consumed around them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    pub start: u32,
    pub end: u32,
}

impl Origin {
    /// For what a `define` makes before any input is read.
    pub(crate) const NOWHERE: Origin = Origin { start: u32::MAX, end: u32::MAX };

    pub(crate) fn or(self, other: Origin) -> Origin {
        if self == Origin::NOWHERE { other } else { self }
    }

    /// From this to the end of `last`. A stage may have put `last` first, and then only this counts.
    pub(crate) fn through(self, last: Origin) -> Origin {
        Origin { start: self.start, end: self.end.max(last.end) }
    }

    pub(crate) fn contains(self, other: Origin) -> bool {
        self.start <= other.start && other.end <= self.end
    }
}

/// Turns origins into spans, by cutting off the layout: white space, and what the rule `_` has matched.
#[derive(Debug)]
pub(crate) struct Places {
    pub file: FileId,
    /// In order, with a gap between each two.
    layout: Vec<Range<u32>>,
}

impl Places {
    pub(crate) fn new(file: FileId, text: &str, mut layout: Vec<Range<u32>>) -> Places {
        let mut start = 0;
        for run in text.as_bytes().chunk_by(|a, b| a.is_ascii_whitespace() == b.is_ascii_whitespace()) {
            let end = start + run.len() as u32;
            if run[0].is_ascii_whitespace() {
                layout.push(start..end);
            }
            start = end;
        }
        layout.sort_by_key(|stretch| stretch.start);
        layout.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Places { file, layout }
    }

    /// An origin that is all layout stays as it is.
    pub(crate) fn span(&self, origin: Origin) -> Span {
        let Origin { start, end } = origin.or(Origin::default());
        let first = self.layout_at(start).map_or(start, |stretch| stretch.end);
        let last = end.checked_sub(1).and_then(|last| self.layout_at(last)).map_or(end, |stretch| stretch.start);
        let (start, end) = if first < last { (first, last) } else { (start, end) };
        Span { file: self.file, start, end }
    }

    fn layout_at(&self, byte: u32) -> Option<&Range<u32>> {
        let stretch = self.layout.get(self.layout.partition_point(|stretch| stretch.end <= byte))?;
        stretch.contains(&byte).then_some(stretch)
    }
}

/// `file:line:column`, for a note.
pub(crate) fn describe_place(sources: &Sources, span: Span) -> String {
    let Location { line, column } = sources.locate(span);
    format!("{}:{line}:{column}", sources.name(span.file))
}
