//! Quotes the source in the comments of assembly text and of listings of the IR.

use ssm_source::{FileId, Sources, Span, printable};

/// A source line in a comment is cut off after this many characters.
const LONGEST_QUOTE: usize = 100;

/// Quotes a line once for all the code in a row that comes from it.
pub(crate) struct Quoter<'a> {
    sources: &'a Sources,
    last_line: Option<(FileId, u32)>,
}

impl<'a> Quoter<'a> {
    pub(crate) fn new(sources: &'a Sources) -> Self {
        Quoter { sources, last_line: None }
    }

    /// Gives `12: the source line`, unless that line was quoted last. A very long line is cut to the part near `span`.
    pub(crate) fn quote(&mut self, span: Span) -> Option<String> {
        let number = self.sources.line(span);
        if self.last_line == Some((span.file, number)) {
            return None;
        }
        self.last_line = Some((span.file, number));
        let (before, after) = self.sources.text(span.file).split_at(span.start as usize);
        let in_line = |character: &char| *character != '\n';
        let start: Vec<_> = before.chars().rev().take_while(in_line).take(LONGEST_QUOTE).collect();
        let end = after.chars().take_while(in_line).take(LONGEST_QUOTE);
        let line: String = start.into_iter().rev().chain(end).collect();
        Some(format!("{number}: {}", printable(&line.trim().replace('\t', " "))))
    }
}
