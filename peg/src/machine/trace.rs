//! The trace: a line for each rule that is tried, and one for how it ends.

use ssm_source::{Sources, printable};

use super::calls::Frame;
use super::input::Position;
use super::{Machine, Run};
use crate::Grammar;
use crate::limits::MAX_TRACE_LINES;
use crate::objects::excerpt;
use crate::origin::{Origin, Places};

/// Deeper rules are indented no further, and their depth is given as a number.
const DEEPEST_INDENT: usize = 30;
/// How many of the objects that a rule has consumed are shown.
const OBJECTS_SHOWN: usize = 6;

pub(crate) struct Tracer<'t> {
    print: &'t mut dyn FnMut(&str),
    lines: usize,
    /// The line for the latest call. If the rule calls no other, its end is put on that line too.
    open_line: Option<String>,
    places: Places,
    /// The column of each byte of the source. Counting them anew would take quadratic time on one long line.
    columns: Vec<u32>,
}

impl<'t> Tracer<'t> {
    /// Prints the heading of a stage.
    pub(crate) fn start(print: &'t mut dyn FnMut(&str), run: &Run<'_>, grammar: &Grammar) -> Tracer<'t> {
        print(&format!("stage {}", printable(run.sources.name(grammar.file))));
        let mut columns = Vec::new();
        let mut column = 1;
        for character in run.sources.text(run.file).chars().chain(['\n']) {
            columns.extend(std::iter::repeat_n(column, character.len_utf8()));
            column = if character == '\n' { 1 } else { column + 1 };
        }
        Tracer { print, lines: 0, open_line: None, places: run.places(), columns }
    }

    fn line(&mut self, line: &str) {
        self.lines += 1;
        (self.print)(line);
    }

    fn flush(&mut self) {
        if let Some(open_line) = self.open_line.take() {
            self.line(&open_line);
        }
    }

    fn place(&self, sources: &Sources, origin: Origin) -> String {
        let span = self.places.span(origin);
        format!("{}:{}", sources.line(span), self.columns[span.start as usize])
    }
}

/// If a rule ends the run with an error, its line is still open and has to be printed.
impl Drop for Tracer<'_> {
    fn drop(&mut self) {
        self.flush();
    }
}

impl Machine<'_, '_, '_> {
    #[cold]
    pub(super) fn trace_call(&mut self) {
        let Some(frame) = self.frames.last() else { return };
        let line = self.heading(self.frames.len() - 1, frame.routine, frame.start);
        self.with_tracer(|tracer| {
            tracer.flush();
            tracer.open_line = Some(line);
        });
    }

    /// The frame has just been popped.
    #[cold]
    pub(super) fn trace_end(&mut self, frame: &Frame, has_matched: bool) {
        let open_line = self.tracer.as_mut().and_then(|tracer| tracer.open_line.take());
        let heading = open_line.unwrap_or_else(|| self.heading(self.frames.len(), frame.routine, frame.start));
        let line = format!("{heading} {}", self.describe_result(frame.start, has_matched));
        self.with_tracer(|tracer| tracer.line(&line));
    }

    /// For a rule whose result was known without running it.
    #[cold]
    pub(super) fn trace_shortcut(&mut self, routine: u32, start: Position, has_matched: bool, reason: &str) {
        let heading = self.heading(self.frames.len(), routine, start);
        let line = format!("{heading} {reason} {}", self.describe_result(start, has_matched));
        self.with_tracer(|tracer| {
            tracer.flush();
            tracer.line(&line);
        });
    }

    fn with_tracer(&mut self, action: impl FnOnce(&mut Tracer<'_>)) {
        let Some(tracer) = &mut self.tracer else { return };
        action(tracer);
        if tracer.lines >= MAX_TRACE_LINES {
            tracer.flush();
            tracer.line(&format!("the trace of this stage stops after {MAX_TRACE_LINES} lines"));
            self.tracer = None;
        }
    }

    fn heading(&self, depth: usize, routine: u32, start: Position) -> String {
        let origin = self.input.origin(start, start);
        let place = self.tracer.as_ref().map(|tracer| tracer.place(self.run.sources, origin)).unwrap_or_default();
        let number = if depth > DEEPEST_INDENT { format!("[{depth}] ") } else { String::new() };
        format!("{}{number}{} at {place}", "  ".repeat(depth.min(DEEPEST_INDENT)), excerpt(self.rule_name(routine)))
    }

    fn describe_result(&mut self, start: Position, has_matched: bool) -> String {
        if !has_matched {
            return match self.input.value(start) {
                Some(next) if self.input.text().is_none() => {
                    format!("fails on `{}`", self.run.heap.excerpt(next, &mut self.steps))
                }
                _ => "fails".to_owned(),
            };
        }
        let consumed = match self.input.text() {
            Some(text) => excerpt(&text[start as usize..self.position as usize]),
            None => {
                let values = self.input.values(start, self.position).take(OBJECTS_SHOWN + 1);
                let mut shown: Vec<_> = values.map(|value| self.run.heap.excerpt(value, &mut self.steps)).collect();
                if shown.len() > OBJECTS_SHOWN {
                    shown[OBJECTS_SHOWN] = "...".to_owned();
                }
                excerpt(&shown.join(" "))
            }
        };
        format!("matches `{consumed}` -> {}", self.run.heap.excerpt(self.accumulator, &mut self.steps))
    }
}
