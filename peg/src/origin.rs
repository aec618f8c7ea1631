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

    /// From the start of this to the end of `last`. If a stage has reordered them, the result is just this.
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
    /// The bytes that are layout. The ranges are sorted, and no two of them touch.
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
        Places { file, layout: merge_ranges(layout) }
    }

    /// The origin without the layout at its two ends. An origin that is all layout stays as it is.
    pub(crate) fn span(&self, origin: Origin) -> Span {
        let Origin { start, end } = origin.or(Origin::default());
        let first = self.layout_at(start).map_or(start, |range| range.end);
        let last = end.checked_sub(1).and_then(|last| self.layout_at(last)).map_or(end, |range| range.start);
        if first < last {
            Span { file: self.file, start: first, end: last }
        } else {
            Span { file: self.file, start, end }
        }
    }

    fn layout_at(&self, byte: u32) -> Option<&Range<u32>> {
        let index = self.layout.partition_point(|range| range.end <= byte);
        self.layout.get(index).filter(|range| range.contains(&byte))
    }
}

/// Sorts the ranges, and joins those that touch or overlap.
fn merge_ranges(mut ranges: Vec<Range<u32>>) -> Vec<Range<u32>> {
    ranges.sort_by_key(|range| range.start);
    let mut merged: Vec<Range<u32>> = Vec::new();
    for range in ranges {
        match merged.last_mut() {
            Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
            _ => merged.push(range),
        }
    }
    merged
}

/// `file:line:column`, for a note.
pub(crate) fn describe_place(sources: &Sources, span: Span) -> String {
    let Location { line, column } = sources.locate(span);
    format!("{}:{line}:{column}", sources.name(span.file))
}
