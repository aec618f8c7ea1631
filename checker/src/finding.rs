//! A broken rule, and how it is worded.

use std::fmt;

use rustc_hash::FxHashMap;
use ssm_bytecode::{Address, DebugInfo, Instruction, Word};
use ssm_source::{Diagnostic, FileId, Severity, Sources, Span};
use ssm_vm::{Backtrace, Vm};

use crate::Rule;

/// One place at which a program breaks a [`Rule`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    rule: Rule,
    severity: Severity,
    title: String,
    /// Where it came out, and then the causes.
    remarks: Vec<Remark>,
    callers: Backtrace,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Remark {
    address: Address,
    instruction: Option<Instruction>,
    text: String,
}

/// What a rule has to say, before the machine's state is added.
pub(crate) struct Draft {
    severity: Severity,
    title: String,
    here: String,
    causes: Vec<(Address, String)>,
}

impl Draft {
    /// `here` is said of the instruction at which the slip came out.
    pub(crate) fn warning(title: impl Into<String>, here: impl Into<String>) -> Draft {
        Draft { severity: Severity::Warning, title: title.into(), here: here.into(), causes: Vec::new() }
    }

    pub(crate) fn error(title: impl Into<String>, here: impl Into<String>) -> Draft {
        Draft { severity: Severity::Error, ..Draft::warning(title, here) }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The main cause comes first.
    pub(crate) fn cause(mut self, address: Address, text: impl Into<String>) -> Draft {
        self.causes.push((address, text.into()));
        self
    }

    pub(crate) fn finish(self, rule: Rule, callers: Backtrace, vm: &Vm) -> Finding {
        let remark = |(address, text)| Remark { address, instruction: vm.instruction(address), text };
        let mut remarks = vec![remark((callers.address(), self.here))];
        for cause in self.causes.into_iter().map(remark) {
            match remarks.iter_mut().find(|known| known.address == cause.address) {
                Some(known) => known.text += &format!("; {}", cause.text),
                None => remarks.push(cause),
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

    /// The instruction at which it came out.
    pub fn address(&self) -> Address {
        self.callers.address()
    }

    /// The instruction that caused it, if that is another one.
    pub fn cause(&self) -> Option<Address> {
        self.remarks.get(1).map(|remark| remark.address)
    }

    /// The whole message, in colour if asked. It is safe to print, and ends in a line feed.
    pub fn render(&self, debug: &DebugInfo, colour: bool) -> String {
        let mut diagnostic = Diagnostic::error(&self.title);
        (diagnostic.severity, diagnostic.code) = (self.severity, Some(self.rule.name()));
        let mut lines = Lines { debug, sources: Sources::default(), files: FxHashMap::default() };
        for remark in &self.remarks {
            diagnostic = match lines.span_of(remark.address) {
                Some(span) => diagnostic.also(span, &remark.text),
                None => diagnostic.note(format!("{}: {}", remark.place(debug), remark.text)),
            };
        }
        let callers = self.callers.callers_in_brief(debug);
        if !callers.is_empty() {
            diagnostic = diagnostic.note(callers.join("\n"));
        }
        let (slip, name) = (self.rule.likely_slip(), self.rule.name());
        diagnostic.hint(format!("{slip}\n`ssm explain {name}` tells more")).render(&lines.sources, colour)
    }
}

/// The first line of the message.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: {}", if self.is_error() { "error" } else { "warning" }, self.rule.name(), self.title)
    }
}

impl Remark {
    fn place(&self, debug: &DebugInfo) -> String {
        let text = self.instruction.map(|it| format!("`{}` ", debug.describe(it, self.address))).unwrap_or_default();
        let label = debug.symbolic(self.address).map(|name| format!(" ({name})")).unwrap_or_default();
        format!("{text}at address {}{label}", self.address as Word)
    }
}

/// Turns addresses into spans, as a [`Diagnostic`] wants them.
struct Lines<'a> {
    debug: &'a DebugInfo,
    sources: Sources,
    files: FxHashMap<u32, FileId>,
}

impl Lines<'_> {
    fn span_of(&mut self, address: Address) -> Option<Span> {
        let position = self.debug.positions_at(address).next()?;
        let file = self.debug.file_of(position)?;
        let line = file.line(position.line)?;
        let is_assembly = position.function.is_empty();
        let code = if is_assembly { line.split(';').next()?.split("//").next()? } else { line }.trim();
        let start = code.as_ptr().addr() - file.text.as_ptr().addr();
        let id = *self.files.entry(position.file).or_insert_with(|| self.sources.add(&file.name, &file.text));
        Some(Span::new(id, start..start + code.len()))
    }
}

/// `a word` or `3 words`.
pub(crate) fn words(count: impl Into<i64>) -> String {
    match count.into().abs() {
        1 => "a word".to_owned(),
        count => format!("{count} words"),
    }
}
