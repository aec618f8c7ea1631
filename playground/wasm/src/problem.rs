//! A [`Diagnostic`] with the positions that an editor in a browser counts in.

use serde::Serialize;
use ssm_bytecode::Address;
use ssm_debugger::session::Incident;
use ssm_source::{Diagnostic, Label, Sources, abridged};
use tsify::Tsify;

/// An error or a warning, about the text or about the run.
#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Problem {
    is_error: bool,
    /// The name of the checker's rule.
    pub(crate) code: Option<&'static str>,
    pub(crate) title: String,
    /// The main place first.
    pub(crate) marks: Vec<Mark>,
    notes: Vec<String>,
    pub(crate) hint: Option<String>,
    /// For a problem of the run.
    moment: Option<Moment>,
}

/// When and where something came out.
#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
struct Moment {
    /// The step just before it.
    step: u64,
    /// The instruction.
    address: Address,
    /// The step at which the instruction that is to blame was next.
    cause_step: Option<u64>,
}

/// A stretch of a file, and what is said about it.
#[derive(Debug, Serialize, Tsify)]
pub(crate) struct Mark {
    pub file: String,
    pub line: u32,
    /// In UTF-16 units from the start of the file.
    pub from: usize,
    pub to: usize,
    text: String,
}

impl Problem {
    pub(crate) fn new(diagnostic: &Diagnostic, sources: &Sources) -> Problem {
        let lines = |text: &String| text.lines().map(abridged).collect::<Vec<_>>().join("\n");
        Problem {
            is_error: diagnostic.is_error(),
            code: diagnostic.code,
            title: abridged(&diagnostic.title).into_owned(),
            marks: diagnostic.labels.iter().map(|label| Mark::new(label, sources)).collect(),
            notes: diagnostic.notes.iter().map(lines).collect(),
            hint: diagnostic.hint.as_ref().map(lines),
            moment: None,
        }
    }

    pub(crate) fn of_incident(incident: &Incident, sources: &Sources) -> Problem {
        let moment = Moment { step: incident.step, address: incident.address, cause_step: incident.cause_step };
        Problem { moment: Some(moment), ..Problem::new(&incident.diagnostic, sources) }
    }
}

impl Mark {
    fn new(&Label { span, ref text, .. }: &Label, sources: &Sources) -> Mark {
        let source = sources.text(span.file);
        let units = |offset: u32| {
            let before = &source[..source.floor_char_boundary(offset as usize)];
            if before.is_ascii() { before.len() } else { before.encode_utf16().count() }
        };
        Mark {
            file: sources.name(span.file).to_owned(),
            line: sources.line(span),
            from: units(span.start),
            to: units(span.end),
            text: abridged(text).into_owned(),
        }
    }
}
