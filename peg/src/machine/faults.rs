//! What ends a stage early, and the messages about it.

use ssm_bytecode::Word;
use ssm_source::{Diagnostic, Span, abridged, integer_too_large};

use super::Machine;
use super::input::Position;
use crate::code::{Address, Instruction};
use crate::grammar::ast::Splice;
use crate::limits::Exceeded;
use crate::objects::Value;
use crate::origin::{Origin, Places, describe_place};

/// The result of executing something. The fault is boxed so that the result is small enough for registers.
pub(super) type Executed<T> = Result<T, Box<Fault>>;

pub(super) enum Fault {
    /// `start` has failed, or has consumed nothing.
    Mismatch,
    /// `(error ...)`, whose arguments are still on the stack.
    Raised {
        arguments: usize,
    },
    NotAnInteger {
        text: Box<str>,
        base: u8,
        origin: Origin,
    },
    IntegerTooLarge(Origin),
    Limit(Exceeded),
    /// The value of `start` does not fit the output.
    Output(Exceeded, Origin),
    // These are mistakes in the grammar.
    WrongKind {
        wanted: &'static str,
        found: Value,
    },
    DivisionByZero,
    NotYetDefined(u32),
    EmptyIteration,
    SetBeforeRecursion,
}

impl From<Exceeded> for Box<Fault> {
    #[cold]
    fn from(limit: Exceeded) -> Box<Fault> {
        Fault::Limit(limit).into()
    }
}

impl Machine<'_, '_, '_> {
    /// The message for `fault`. It has to be made while the machine is still in the state in which the fault happened.
    pub(super) fn report(&mut self, fault: Fault) -> Diagnostic {
        let places = self.run.places();
        let error = match fault {
            Fault::Mismatch => return self.mismatch(&places),
            Fault::Raised { arguments } => return self.raised(arguments, &places),
            Fault::NotAnInteger { text, base, origin } => {
                let error = Diagnostic::error(format!("`{text}` is no integer in base {base}"));
                return error.at(places.span(origin), "").note(self.note_on_rule(self.site()));
            }
            Fault::IntegerTooLarge(origin) => {
                let error = integer_too_large(places.span(origin), Word::MIN..=Word::MAX);
                return error.note(self.note_on_rule(self.site()));
            }
            Fault::Output(limit, origin) => {
                let error = limit.report(&self.run.limits).at(places.span(origin), "in what is made of this");
                return error.note(format!("the output is that of {}", self.run.sources.name(self.grammar.file)));
            }
            Fault::Limit(limit) => limit.report(&self.run.limits).at(self.site(), ""),
            Fault::WrongKind { wanted, found } => {
                let found = self.run.heap.describe(found, &mut self.steps);
                Diagnostic::error(format!("{} needs {wanted}", self.operation()))
                    .at(self.site(), format!("it gets the {found}"))
            }
            Fault::DivisionByZero => Diagnostic::error("division by zero").at(self.site(), ""),
            Fault::NotYetDefined(global) => self.not_yet_defined(global as usize),
            Fault::EmptyIteration => Diagnostic::error("a turn of this loop has consumed nothing")
                .at(self.site(), "so it would never end")
                .hint("repeat something that consumes at least one object"),
            Fault::SetBeforeRecursion => Diagnostic::error("this rule changes a global before it starts with itself")
                .at(self.site(), "this has been matched already, with the old value")
                .hint("move the `set` after it"),
        };
        self.in_context(error, &places)
    }

    /// The part of the grammar that is being executed.
    pub(super) fn site(&self) -> Span {
        self.site_before(self.pc)
    }

    fn site_before(&self, address: Address) -> Span {
        self.program.sites[address as usize - 1].span
    }

    pub(super) fn rule_name(&self, routine: u32) -> &str {
        self.grammar.ast.rule_name(self.program.routines[routine as usize].rule)
    }

    /// A note that names the current rule, and a place in it.
    fn note_on_rule(&self, place: Span) -> String {
        let place = describe_place(self.run.sources, place);
        let rule = self.frames.last().map_or("", |frame| self.rule_name(frame.routine));
        format!("in the rule `{}`, at {place}", abridged(rule))
    }

    /// Adds to an error in the grammar what led there.
    fn in_context(&self, mut error: Diagnostic, places: &Places) -> Diagnostic {
        let Some(frame) = self.frames.last() else { return error };
        if let Some(outermost) = self.host_frames.first() {
            error = error.also(self.site_before(outermost.return_to), "called from here");
        }
        let rule = abridged(self.rule_name(frame.routine));
        error.also(places.span(self.origin()), format!("while the rule `{rule}` was matching this"))
    }

    fn operation(&self) -> String {
        match self.program.code[self.pc as usize - 1] {
            Instruction::Builtin(builtin, _) => format!("`{}`", builtin.name()),
            Instruction::Prepend(Splice::Elements) => "`::`".to_owned(),
            Instruction::Prepend(_) => "`:::`".to_owned(),
            Instruction::RequireInteger => "`\\#`".to_owned(),
            _ => "a conversion of text".to_owned(),
        }
    }

    fn not_yet_defined(&self, global: usize) -> Diagnostic {
        let Some((name, definition)) = self.grammar.ast.globals.get_index(global) else {
            unreachable!("no such global")
        };
        Diagnostic::error(format!("`{}` has no value yet", abridged(name)))
            .at(self.site(), "used here")
            .also(definition.span, "defined here")
            .note("globals are defined from the top down")
    }

    /// The message for `(error ...)`. Its title is the text of the arguments.
    fn raised(&mut self, arguments: usize, places: &Places) -> Diagnostic {
        let origins: Vec<_> =
            self.stack[self.stack.len() - arguments..].iter().map(|argument| argument.origin).collect();
        let mut title = String::new();
        // An error only means that a limit has cut the text short. It is still longer than a message shows.
        let _ = self.pop_text(arguments, &mut title);
        let Some(frame) = self.frames.last() else { return Diagnostic::error(title).at(self.site(), "") };
        let call = self.host_frames.first().map_or(self.site(), |outermost| self.site_before(outermost.return_to));
        let error = Diagnostic::error(title).note(self.note_on_rule(call));
        self.point_at_arguments(error, origins, frame.start, places)
    }

    /// Points `error` at the first argument that comes from a part of what the rule has matched, or else at all of it.
    /// The arguments have these `origins`, and the rule has started at `start`.
    fn point_at_arguments(
        &self,
        error: Diagnostic,
        origins: Vec<Origin>,
        start: Position,
        places: &Places,
    ) -> Diagnostic {
        let matched = self.input.origin(start, self.position);
        let has_consumed = start < self.position;
        // An argument that the rule has just made, such as a string in the call, says nothing about the place.
        let made_elsewhere = origins.into_iter().filter(|&origin| origin != self.origin() && origin != Origin::NOWHERE);
        let (inside, outside): (Vec<_>, Vec<_>) = made_elsewhere.partition(|&origin| matched.contains(origin));
        let argument = match inside.first() {
            None if !has_consumed => outside.first(),
            first_inside => first_inside,
        };

        let matched = places.span(matched);
        let are_on_different_lines = |a, b| self.run.sources.line(a) != self.run.sources.line(b);
        let has_several_lines = are_on_different_lines(matched, Span { start: matched.end, ..matched });
        let error = match argument.map(|&origin| places.span(origin)) {
            Some(argument) if has_consumed && are_on_different_lines(argument, matched) => {
                error.at(argument, "").also(matched, "in this")
            }
            Some(argument) => return error.at(argument, ""),
            None if self.is_reading_source() && has_several_lines => {
                let reached = places.span(self.input.origin(self.position, self.position));
                error.at(matched, "from here").also(reached, "to here")
            }
            None => error.at(matched, ""),
        };
        match outside.first() {
            Some(&other) => error.also(places.span(other), "the message also quotes this"),
            None => error,
        }
    }
}
