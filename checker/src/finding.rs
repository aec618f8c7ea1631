//! A broken rule, and how it is worded.

use std::fmt;

use ssm_bytecode::{Address, DebugInfo, Instruction, Word};
use ssm_source::{Diagnostic, Severity};
use ssm_vm::observe::Quotes;
use ssm_vm::{Backtrace, Vm};

use crate::rule::Rule;

/// One place at which a program breaks a [`Rule`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    rule: Rule,
    severity: Severity,
    title: String,
    /// The first is about the instruction at which the rule is broken. The others are about the causes.
    remarks: Vec<Remark>,
    callers: Backtrace,
}

/// What a finding says about one instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Remark {
    address: Address,
    instruction: Option<Instruction>,
    text: String,
}

/// The text of a finding, as a check writes it. The reporter adds the rule, the instructions and the callers.
pub(crate) struct Draft {
    severity: Severity,
    title: String,
    here: String,
    causes: Vec<(Address, String)>,
}

impl Draft {
    /// `here` is the remark about the instruction at which the rule is broken.
    pub(crate) fn warning(title: impl Into<String>, here: impl Into<String>) -> Draft {
        Draft { severity: Severity::Warning, title: title.into(), here: here.into(), causes: Vec::new() }
    }

    pub(crate) fn error(title: impl Into<String>, here: impl Into<String>) -> Draft {
        Draft { severity: Severity::Error, ..Draft::warning(title, here) }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Adds a remark about an instruction that led to the finding. The main cause has to be added first.
    pub(crate) fn cause(mut self, address: Address, text: impl Into<String>) -> Draft {
        self.causes.push((address, text.into()));
        self
    }

    pub(crate) fn finish(self, rule: Rule, callers: Backtrace, vm: &Vm) -> Finding {
        let remark = |address, text| Remark { address, instruction: vm.instruction(address), text };
        let mut remarks = vec![remark(callers.address(), self.here)];
        for (address, text) in self.causes {
            // Remarks about the same instruction are joined, so that its line is quoted once.
            match remarks.iter_mut().find(|earlier| earlier.address == address) {
                Some(earlier) => earlier.text += &format!("; {text}"),
                None => remarks.push(remark(address, text)),
            }
        }
        Finding { rule, severity: self.severity, title: self.title, remarks, callers }
    }
}

impl Finding {
    /// The rule that is broken.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    /// Whether no working program does this, so that there is no point in going on.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The instruction at which the rule is broken.
    pub fn address(&self) -> Address {
        self.callers.address()
    }

    /// The instruction that caused it, if that is another one.
    pub fn cause(&self) -> Option<Address> {
        self.remarks.get(1).map(|remark| remark.address)
    }

    /// The whole message, in colour if asked. It is safe to print, and ends in a line feed.
    pub fn render(&self, debug: &DebugInfo, colour: bool) -> String {
        let mut quotes = Quotes::new(debug);
        let hint = format!("{}\n`ssm explain {}` tells more", self.rule.likely_slip(), self.rule.name());
        self.diagnostic(&mut quotes).hint(hint).render(&quotes.into_sources(), colour)
    }

    /// The message as data.
    pub fn diagnostic(&self, quotes: &mut Quotes<'_>) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(&self.title).hint(self.rule.likely_slip());
        diagnostic.severity = self.severity;
        diagnostic.code = Some(self.rule.name());
        for Remark { address, instruction, text } in &self.remarks {
            diagnostic = quotes.remark(diagnostic, *address, *instruction, text);
        }
        quotes.callers(diagnostic, &self.callers)
    }
}

/// The first line of the message.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.is_error() { "error" } else { "warning" };
        write!(f, "{severity}[{}]: {}", self.rule.name(), self.title)
    }
}

/// `a word` or `3 words`. The sign of `count` is ignored.
pub(crate) fn words(count: impl Into<i64>) -> String {
    match count.into().abs() {
        1 => "a word".to_owned(),
        count => format!("{count} words"),
    }
}

/// `a word higher` or `3 words lower`.
pub(crate) fn higher_or_lower(difference: Word) -> String {
    let direction = if difference > 0 { "higher" } else { "lower" };
    format!("{} {direction}", words(difference))
}

/// The remark about the instruction that opened a frame with this many locals.
pub(crate) fn reserves(locals: Word) -> String {
    match locals {
        0 => "this reserves no locals".to_owned(),
        count => format!("this reserves {}", words(count)),
    }
}
