//! A message about a run, and its two forms: lines of text, and a diagnostic for an editor.

use ssm_bytecode::{Address, DebugInfo, Word};
use ssm_source::{Diagnostic, Sources};
use ssm_vm::Backtrace;
use ssm_vm::observe::Quotes;

use super::culprit::Culprit;

/// What has gone wrong in a run, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    pub(super) kind: Kind,
    pub(super) title: String,
    pub(super) place: Backtrace,
    pub(super) culprit: Option<Culprit>,
    pub(super) advice: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Warning,
    Error,
    /// The program has printed its own error message, after `trap 100`.
    ReportedByProgram,
}

impl Explanation {
    /// The run has ended at `place`, and there is no more to say.
    pub fn error(title: impl Into<String>, place: Backtrace) -> Explanation {
        Explanation { kind: Kind::Error, title: title.into(), place, culprit: None, advice: Vec::new() }
    }

    /// The run goes on after `place`, and there is no more to say.
    pub fn warning(title: impl Into<String>, place: Backtrace) -> Explanation {
        Explanation { kind: Kind::Warning, ..Explanation::error(title, place) }
    }

    /// What has gone wrong, in one line.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Whether the run has ended.
    pub fn is_error(&self) -> bool {
        self.kind != Kind::Warning
    }

    /// The instruction that has caused a fault, if that is another than the one that faulted.
    pub fn culprit(&self) -> Option<&Culprit> {
        self.culprit.as_ref()
    }

    /// The instruction to show first. After a wild jump that is the jump, since its target is no instruction.
    pub fn address(&self) -> Address {
        match &self.culprit {
            Some(Culprit::Jump(jump)) => jump.address(),
            _ => self.place.address(),
        }
    }

    /// The whole message, in colour if asked. It is safe to print, and ends in a line feed.
    pub fn render(&self, debug: &DebugInfo, colour: bool) -> String {
        let heading = match self.kind {
            Kind::ReportedByProgram => String::new(),
            Kind::Warning | Kind::Error => self.heading().render(&Sources::default(), colour),
        };
        heading + &self.render_places(debug) + &self.render_advice()
    }

    /// The indented lines that name the instruction, its callers and the culprit.
    pub fn render_places(&self, debug: &DebugInfo) -> String {
        let culprit = match &self.culprit {
            Some(Culprit::Jump(jump)) => jump.render_as("reached by the jump at", debug),
            Some(Culprit::Store { word, store }) => {
                store.render_as(&format!("word {word} of the code was overwritten by"), debug)
            }
            None => String::new(),
        };
        self.place.render(debug) + &culprit
    }

    /// The lines that start with `help:`. There may be none.
    pub fn render_advice(&self) -> String {
        self.advice.iter().map(|advice| format!("help: {}\n", advice.replace('\n', "\n      "))).collect()
    }

    /// The message as data, with spans in the files that `quotes` collects.
    pub fn diagnostic(&self, quotes: &mut Quotes<'_>) -> Diagnostic {
        let mut remark = |diagnostic, place: &Backtrace, text: &str| {
            quotes.remark(diagnostic, place.address(), place.instruction(), text)
        };
        let here = match self.kind {
            Kind::Warning => "the run goes on after this",
            Kind::Error => "the run ends here",
            Kind::ReportedByProgram => "the output has its message",
        };
        let mut diagnostic = match &self.culprit {
            None => remark(self.heading(), &self.place, here),
            Some(Culprit::Jump(jump)) => {
                remark(self.heading(), jump, &format!("this leads to address {}", self.place.address() as Word))
            }
            Some(Culprit::Store { word, store }) => {
                let diagnostic = remark(self.heading(), &self.place, here);
                remark(diagnostic, store, &format!("this has overwritten word {word} of the code"))
            }
        };
        if !self.advice.is_empty() {
            diagnostic = diagnostic.hint(self.advice.join("\n"));
        }
        quotes.callers(diagnostic, &self.place)
    }

    fn heading(&self) -> Diagnostic {
        if self.is_error() { Diagnostic::error(&self.title) } else { Diagnostic::warning(&self.title) }
    }
}
