//! The message about input that does not match: the furthest place that was reached, and what was expected there.

use indexmap::IndexSet;
use ssm_source::{Diagnostic, Span, abridged};

use super::Machine;
use super::calls::Frame;
use super::input::{InputKind, Position};
use crate::code::{Address, Instruction, Priority};
use crate::grammar::ast::{PatternKind, START};
use crate::grammar::builtins::Builtin;
use crate::objects::excerpt;
use crate::origin::{Places, describe_place};

/// A longer list of what was expected ends in "N others".
const MOST_EXPECTED: usize = 20;

/// The furthest place in the input at which something has failed. That is usually where the mistake is.
#[derive(Default)]
pub(super) struct FurthestFailure {
    position: Position,
    /// The instructions that have failed there with the highest priority.
    failed: IndexSet<Address>,
    /// That priority, once something has failed.
    priority: Option<Priority>,
    /// The innermost rule that had consumed something, when the latest of those instructions failed.
    within: Option<Frame>,
    /// The rule that `within` had called, and that had consumed nothing yet.
    trying: Option<Frame>,
}

impl Machine<'_, '_, '_> {
    /// The instruction before `pc` has failed.
    #[inline]
    pub(super) fn note_failure(&mut self) {
        if self.furthest.is_some() && self.priority != Priority::Ignored && self.is_expectation(self.pc - 1) {
            self.note_expectation();
        }
    }

    /// Whether the instruction expects something of the input. Other instructions only pass a failure on.
    fn is_expectation(&self, address: Address) -> bool {
        use Instruction::{Any, Class, Enter, Leave, Literal, Peek, Reject, Require, Symbol};
        let instruction = self.program.code[address as usize];
        matches!(instruction, Any | Class(_) | Literal(_) | Symbol(_) | Enter | Leave | Peek | Reject | Require)
    }

    fn note_expectation(&mut self) {
        let Some(furthest) = &mut self.furthest else { return };
        // Failures are ranked by their position first, and then by their priority.
        let this = (self.position, Some(self.priority));
        let best = (furthest.position, furthest.priority);
        if this > best {
            furthest.failed.clear();
            furthest.position = self.position;
            furthest.priority = Some(self.priority);
        }
        if this >= best {
            furthest.failed.insert(self.pc - 1);
            let first_empty = self.frames.partition_point(|frame| frame.start < self.position);
            furthest.within = self.frames[..first_empty].last().copied();
            furthest.trying = self.frames.get(first_empty).copied();
        }
    }

    pub(super) fn mismatch(&mut self, places: &Places) -> Diagnostic {
        // If nothing was expected at or after the place where `start` was tried, that place is all that is known.
        let furthest = match self.furthest.take() {
            Some(furthest) if furthest.position >= self.position => furthest,
            _ => FurthestFailure { position: self.position, ..FurthestFailure::default() },
        };
        let expected: IndexSet<String> = furthest.failed.iter().map(|&address| self.expectation(address)).collect();
        let mut place = furthest.position;
        if furthest.within.is_some() && furthest.failed.iter().all(|&address| self.is_condition(address)) {
            // A condition is about what has just been matched, so the message points there and not at the next object.
            place = self.input.start_of_previous(place);
        }
        let (found, span) = self.found_at(place, places);
        let label = if expected.is_empty() {
            format!("`{START}` consumes nothing here")
        } else {
            format!("expected {}", one_of(expected))
        };
        let mut error = Diagnostic::error(format!("unexpected {found}")).at(span, label);
        if let Some(frame) = furthest.within {
            let start = places.span(self.input.origin(frame.start, furthest.position));
            if self.run.sources.line(start) < self.run.sources.line(span) {
                error = error.also(start, format!("in this `{}`", abridged(self.rule_name(frame.routine))));
            }
        }
        error = error.note(self.rules_at(&furthest));
        if let InputKind::Written(lines) = self.input.kind
            && let Some(line) = lines.line_at(place)
        {
            let line = lines.text[line.start as usize..].lines().next().unwrap_or_default();
            error = error.note(format!("the stage before it has written `{}` for this", excerpt(line)));
        }
        error
    }

    fn is_condition(&self, address: Address) -> bool {
        self.program.sites[address as usize]
            .pattern
            .is_some_and(|pattern| matches!(pattern.kind, PatternKind::Holds(_)))
    }

    /// A note that names the rules in which the failure happened.
    fn rules_at(&self, furthest: &FurthestFailure) -> String {
        let ast = &self.grammar.ast;
        let rule = match furthest.within.or(furthest.trying) {
            Some(frame) => self.program.routines[frame.routine as usize].rule,
            None => ast.rules.get_index_of(START).unwrap_or_default(),
        };
        let place = describe_place(self.run.sources, ast.rules[rule].span);
        let mut note = format!("in the rule `{}`, at {place}", abridged(ast.rule_name(rule)));
        if furthest.within.is_some()
            && let Some(inner) = furthest.trying
        {
            note += &format!(", which was trying `{}`", abridged(self.rule_name(inner.routine)));
        }
        note
    }

    /// Describes what stands at `position`, and gives its place in the source file.
    fn found_at(&mut self, position: Position, places: &Places) -> (String, Span) {
        let (found, end) = match (self.input.text(), self.input.value(position)) {
            (_, None) if position == self.input.end() => ("end of the input".to_owned(), position),
            (_, None) => ("end of this list".to_owned(), position),
            (None, Some(value)) => (self.run.heap.describe(value, &mut self.steps), position),
            (Some(text), Some(_)) => match first_word(&text[position as usize..]) {
                "\n" => ("end of the line".to_owned(), position),
                " " | "\t" => ("white space".to_owned(), position + 1),
                word => (format!("`{}`", excerpt(word)), position + word.len() as Position),
            },
        };
        (found, places.span(self.input.origin(position, end)))
    }

    fn expectation(&self, address: Address) -> String {
        let quote = |span: Span| excerpt(&self.run.sources.text(span.file)[span.bytes()]);
        let site = self.program.sites[address as usize];
        let object = if self.input.text().is_some() { "character" } else { "object" };
        match site.pattern.map(|pattern| &pattern.kind) {
            _ if matches!(self.program.code[address as usize], Instruction::Leave) => "the end of the list".to_owned(),
            Some(PatternKind::List(_)) => "a list".to_owned(),
            Some(PatternKind::Any) => format!("any {object}"),
            Some(PatternKind::Not(inner)) if matches!(inner.kind, PatternKind::Any) => "the end".to_owned(),
            Some(PatternKind::Not(inner)) => format!("something other than {}", quote(inner.span)),
            Some(PatternKind::Holds(condition)) => format!("{} to hold", quote(condition.span)),
            Some(PatternKind::NextIs(function)) => match self.grammar.ast.builtin(function) {
                Some(Builtin::IsInteger) => "an integer".to_owned(),
                Some(Builtin::IsSymbol) => "a symbol".to_owned(),
                Some(Builtin::IsString) => "a string".to_owned(),
                Some(Builtin::IsList) => "a list".to_owned(),
                _ => format!("any {object} that is `{}`", excerpt(&function.text)),
            },
            _ => quote(site.span),
        }
    }
}

/// A run of letters and digits, or else one character.
fn first_word(text: &str) -> &str {
    let letters = text.find(|character: char| !character.is_alphanumeric()).unwrap_or(text.len());
    &text[..letters.max(text.ceil_char_boundary(1))]
}

/// `a, b or c`.
fn one_of(items: IndexSet<String>) -> String {
    let mut items = Vec::from_iter(items);
    if items.len() > MOST_EXPECTED {
        let others = items.split_off(MOST_EXPECTED - 1).len();
        items.push(format!("{others} others"));
    }
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} or {last}", items.join(", ")) }
}
