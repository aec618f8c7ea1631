//! The formatter's output: indentation, blank lines, and putting each comment back near where it stood.

use ssm_source::Span;

/// Deeper levels are not indented further, so the output stays in proportion to the input.
const DEEPEST_INDENT: usize = 40;

pub(super) struct Output<'a> {
    source: &'a str,
    /// The comments that have not been written yet.
    comments: &'a [Span],
    /// How far into the source the output has got.
    position: u32,
    /// How far [`past_parentheses`](Self::past_parentheses) has got, so that it reads a long run of them only once.
    looked_ahead: u32,
    text: String,
    pub(super) indent: usize,
    gap: Gap,
}

/// What has to come before the next text. If several are asked for, the one that is listed last wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    None,
    Space,
    /// A new line in the middle of a statement, which is indented once more.
    Continuation,
    Line,
    BlankLine,
}

impl<'a> Output<'a> {
    pub(super) fn new(source: &'a str, comments: &'a [Span]) -> Self {
        Output { source, comments, position: 0, looked_ahead: 0, text: String::new(), indent: 0, gap: Gap::Line }
    }

    pub(super) fn finish(mut self) -> String {
        self.comments_before_end(self.source.len() as u32);
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text
    }

    pub(super) fn write(&mut self, text: &str) {
        let indent = self.indent.min(DEEPEST_INDENT);
        let (before, levels) = match std::mem::replace(&mut self.gap, Gap::None) {
            _ if self.text.is_empty() => ("", 0),
            Gap::None => ("", 0),
            Gap::Space => (" ", 0),
            Gap::Continuation => ("\n", indent + 1),
            Gap::Line => ("\n", indent),
            Gap::BlankLine => ("\n\n", indent),
        };
        self.text.push_str(before);
        for _ in 0..levels {
            self.text.push_str("    ");
        }
        self.text.push_str(text);
    }

    /// Writes a piece of the source as it is.
    pub(super) fn copy(&mut self, span: Span) {
        self.write(&self.source[span.bytes()]);
        self.advance_to(span.end);
    }

    pub(super) fn space(&mut self) {
        self.gap = self.gap.max(Gap::Space);
    }

    pub(super) fn line(&mut self) {
        self.gap = self.gap.max(Gap::Line);
    }

    pub(super) fn blank_line(&mut self) {
        self.gap = Gap::BlankLine;
    }

    /// Notes that the source up to `position` has been dealt with.
    pub(super) fn advance_to(&mut self, position: u32) {
        self.position = self.position.max(position);
    }

    /// The source between the output so far and `position`.
    fn skipped(&self, position: u32) -> &'a str {
        self.source.get(self.position as usize..position as usize).unwrap_or_default()
    }

    pub(super) fn has_comment_before(&self, position: u32) -> bool {
        self.comments.first().is_some_and(|comment| comment.start < position)
    }

    /// Writes the next comment, and tells whether it runs to the end of the line.
    fn comment(&mut self) -> bool {
        let Some((&comment, rest)) = self.comments.split_first() else { return false };
        let text = &self.source[comment.bytes()];
        self.comments = rest;
        self.write(text.trim_end());
        self.advance_to(comment.end);
        text.starts_with("//")
    }

    /// Starts a line for the declaration or statement at `start`, after the comments that come before it. A blank
    /// line in the source is kept, except at the top of a block.
    pub(super) fn begin(&mut self, start: u32, is_first: bool) {
        self.line();
        let is_first = self.own_line_comments(start, is_first);
        self.keep_blank_line(start, is_first);
    }

    /// Writes the comments at the end of a block or file.
    pub(super) fn comments_before_end(&mut self, end: u32) {
        let is_first = self.text.ends_with('{');
        self.line();
        self.own_line_comments(end, is_first);
        self.gap = Gap::Line;
    }

    /// Writes the comments before `end`, and tells whether what follows them is still the first thing in its block.
    fn own_line_comments(&mut self, end: u32, mut is_first: bool) -> bool {
        while let Some(&comment) = self.comments.first()
            && comment.start < end
        {
            self.keep_blank_line(comment.start, is_first);
            is_first = false;
            let is_line_comment = self.comment();
            let ends_line = self.source[comment.end as usize..].trim_start_matches([' ', '\t']).starts_with('\n');
            self.gap = if ends_line || is_line_comment { Gap::Line } else { Gap::Space };
        }
        is_first
    }

    fn keep_blank_line(&mut self, start: u32, is_first: bool) {
        if !is_first && self.gap == Gap::Line && has_blank_line(self.skipped(start)) {
            self.blank_line();
        }
    }

    /// Ends a declaration or statement at `end`. Writes the comments left over from inside it, and those beside it.
    pub(super) fn end(&mut self, end: u32) {
        self.advance_to(end);
        while let Some(comment) = self.comments.first()
            && self.gap < Gap::Continuation
            && self.skipped(comment.start).chars().all(|character| character != '\n' && character.is_whitespace())
        {
            self.space();
            if self.comment() {
                self.line();
            }
        }
    }

    /// Writes the comments that come before the expression at `start`.
    pub(super) fn inner_comments(&mut self, start: u32) {
        let start = self.past_parentheses(start);
        while self.has_comment_before(start) {
            let line_break = self.gap.clamp(Gap::Continuation, Gap::Line);
            if !self.text.ends_with(['(', '[']) {
                self.space();
            }
            self.gap = if self.comment() { line_break } else { Gap::Space };
        }
    }

    /// The first position from `start` on that is no `(`, space or comment. The formatter adds and drops parentheses,
    /// so a comment just inside one counts as standing before it.
    fn past_parentheses(&mut self, start: u32) -> u32 {
        let mut rest = &self.source[start.max(self.looked_ahead) as usize..];
        loop {
            rest = rest.trim_start_matches(|character: char| character == '(' || character.is_whitespace());
            self.looked_ahead = (self.source.len() - rest.len()) as u32;
            match self.comments.binary_search_by_key(&self.looked_ahead, |comment| comment.start) {
                Ok(index) => rest = &self.source[self.comments[index].end as usize..],
                Err(_) => return self.looked_ahead,
            }
        }
    }

    /// Separates an operand or list item at `start` from what came before. A line break in the source is kept.
    pub(super) fn separate(&mut self, start: u32) {
        self.inner_comments(start);
        let wanted = if self.skipped(start).contains('\n') { Gap::Continuation } else { Gap::Space };
        self.gap = self.gap.max(wanted);
    }
}

/// Whether the text between two pieces of code has a second line break.
fn has_blank_line(between: &str) -> bool {
    between.matches('\n').nth(1).is_some()
}
