//! A broken rule, and how it is worded.

use std::fmt;

use ssm_bytecode::{Address, DebugInfo, Instruction, Word};
use ssm_source::{Diagnostic, Severity};
use ssm_vm::observe::Quotes;
use ssm_vm::{Backtrace, Vm};

use crate::doubt::Place;
use crate::draft::{Advice, Draft};
use crate::rule::Rule;
use crate::state::State;

/// One place at which a program breaks a [`Rule`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    rule: Rule,
    severity: Severity,
    title: String,
    /// The first is about the instruction at which the rule is broken.
    remarks: Vec<Remark>,
    callers: Backtrace,
    advice: Advice,
    /// The offset of the variable that it is about.
    local: Option<Word>,
    cause: Address,
    cause_step: u64,
}

/// What a finding says about one instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Remark {
    address: Address,
    instruction: Option<Instruction>,
    text: String,
}

impl Finding {
    pub(crate) fn new(rule: Rule, draft: Draft, place: Place, state: &State, vm: &Vm) -> Finding {
        let remark = |(address, mut text): (Address, String)| {
            let instruction = vm.instruction(address);
            // The quoted line shows the instruction that was loaded.
            if let (Some(loaded), Some(now)) = (state.code.loaded_instruction(address), instruction)
                && loaded != now
            {
                text += &format!("; a store has turned it into `{now}`");
            }
            Remark { address, instruction, text }
        };
        let call_sites = place.calls(state).iter().rev().map(|call| call.site);
        let cause = draft.cause.unwrap_or(place.moment);
        Finding {
            rule,
            remarks: draft.remarks(place.moment.address).into_iter().map(remark).collect(),
            severity: draft.severity,
            title: draft.title,
            callers: Backtrace::of_calls(vm, place.moment.address, call_sites),
            advice: draft.advice,
            local: draft.local,
            cause: cause.address,
            cause_step: cause.steps_before(),
        }
    }

    /// The rule that is broken.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    /// Whether no working program does this, so that there is no point in going on.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Whether it may only mean that the program is too large for its machine.
    pub fn is_about_room(&self) -> bool {
        matches!(self.rule, Rule::StackOverData | Rule::HeapOverData) || self.names_options()
    }

    /// Whether its advice names options of the commands, which a page or an editor does not have.
    pub fn names_options(&self) -> bool {
        matches!(self.advice, Advice::MoreRoom(_))
    }

    /// The instruction at which the rule is broken.
    pub fn address(&self) -> Address {
        self.callers.address()
    }

    /// The instruction that caused it, if that is another one.
    pub fn cause(&self) -> Option<Address> {
        if self.cause == self.address() { None } else { Some(self.cause) }
    }

    /// How many steps the run had taken when the instruction that is to blame was next. That is the
    /// [`cause`](Self::cause), or without one the instruction at which the rule is broken.
    pub fn cause_step(&self) -> u64 {
        self.cause_step
    }

    /// The whole message, in colour if asked. It is safe to print, and ends in a line feed.
    pub fn render(&self, debug: &DebugInfo, colour: bool) -> String {
        let mut quotes = Quotes::new(debug);
        let mut hint = self.advice().map(|advice| advice + "\n").unwrap_or_default();
        hint += &format!("`ssm explain {}` tells more", self.rule.name());
        self.diagnostic(&mut quotes).hint(hint).render(&quotes.into_sources(), colour)
    }

    /// The message as data.
    pub fn diagnostic(&self, quotes: &mut Quotes<'_>) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(&self.title);
        diagnostic.severity = self.severity;
        diagnostic.code = Some(self.rule.name());
        diagnostic.hint = self.advice();
        for Remark { address, instruction, text } in &self.remarks {
            diagnostic = quotes.remark(diagnostic, *address, *instruction, text);
        }
        if let Some(offset) = self.local {
            diagnostic = quotes.name_local(diagnostic, self.address(), offset);
        }
        quotes.callers(diagnostic, &self.callers)
    }

    fn advice(&self) -> Option<String> {
        match &self.advice {
            Advice::OfRule => Some(self.rule.likely_slip().to_owned()),
            Advice::Specific(text) => Some(text.to_string()),
            Advice::None => None,
            Advice::MoreRoom(options) => Some(format!("to start the heap after the code, use {options}")),
        }
    }
}

/// The first line of the message.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.is_error() { "error" } else { "warning" };
        write!(f, "{severity}[{}]: {}", self.rule.name(), self.title)
    }
}
