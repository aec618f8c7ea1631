//! The message about input that does not match: the furthest place that was reached, and what was expected there.

use indexmap::IndexSet;
use ssm_source::{Diagnostic, Span, abridged};

use super::Machine;
use super::calls::Frame;
use super::input::{InputKind, Position};
use crate::code::{Address, Instruction, Voice};
use crate::grammar::ast::{PatternKind, START};
use crate::grammar::builtins::Builtin;
use crate::objects::excerpt;
use crate::origin::{Places, describe_place};

/// A longer list of what was expected ends in "N others".
const MOST_EXPECTED: usize = 20;

#[derive(Default)]
pub(super) struct Furthest {
    position: Position,
    /// The instructions that have failed there, in the loudest voice that any has had.
    failed: IndexSet<Address>,
    voice: Option<Voice>,
    /// For the latest of them: the innermost rule that had consumed something, and the rule that this was trying.
    within: Option<Frame>,
    trying: Option<Frame>,
}

impl Machine<'_, '_, '_> {
    /// The instruction before `pc` has failed.
    #[inline]
    pub(super) fn note_failure(&mut self) {
        if self.furthest.is_some() && self.voice != Voice::Silent && self.is_expectation(self.pc - 1) {
            self.note_expectation();
        }
    }

    /// The other instructions only pass on a failure.
    fn is_expectation(&self, address: Address) -> bool {
        use Instruction::{Any, Class, Enter, Leave, Literal, Peek, Reject, Require, Symbol};
        let instruction = self.program.code[address as usize];
        matches!(instruction, Any | Class(_) | Literal(_) | Symbol(_) | Enter | Leave | Peek | Reject | Require)
    }

    fn note_expectation(&mut self) {
        let Some(furthest) = &mut self.furthest else { return };
        let (this, best) = ((self.position, Some(self.voice)), (furthest.position, furthest.voice));
        if this > best {
            furthest.failed.clear();
            (furthest.position, furthest.voice) = this;
        }
        if this >= best {
            furthest.failed.insert(self.pc - 1);
            let (begun, fresh) = self.frames.split_at(self.frames.partition_point(|frame| frame.start < self.position));
            (furthest.within, furthest.trying) = (begun.last().copied(), fresh.first().copied());
        }
    }

    pub(super) fn mismatch(&mut self, places: &Places) -> Diagnostic {
        // If nothing was expected at or after the place where `start` was tried, that place is all that is known.
        let furthest = self.furthest.take().filter(|furthest| furthest.position >= self.position);
        let furthest = furthest.unwrap_or(Furthest { position: self.position, ..Furthest::default() });
        let expected: IndexSet<String> = furthest.failed.iter().map(|&address| self.expectation(address)).collect();
        let mut place = furthest.position;
        if furthest.within.is_some() && furthest.failed.iter().all(|&address| self.is_condition(address)) {
            // A condition is about what has just been matched. The next object may come from anywhere.
            place = self.input.start_of_previous(place);
        }
        let (found, span) = self.found_at(place, places);
        let label = match expected.is_empty() {
            true => format!("`{START}` consumes nothing here"),
            false => format!("expected {}", one_of(expected)),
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

    fn rules_at(&self, furthest: &Furthest) -> String {
        let rules = &self.grammar.ast.rules;
        let index = furthest.within.or(furthest.trying).map(|frame| self.program.routines[frame.routine as usize].rule);
        let index = index.or(rules.get_index_of(START)).unwrap_or_default();
        let (name, place) =
            (abridged(self.grammar.ast.rule_name(index)), describe_place(self.run.sources, rules[index].span));
        match furthest.within.and(furthest.trying) {
            Some(inner) => format!(
                "in the rule `{name}`, at {place}, which was trying `{}`",
                abridged(self.rule_name(inner.routine))
            ),
            None => format!("in the rule `{name}`, at {place}"),
        }
    }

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
