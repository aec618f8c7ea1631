//! A [`Diagnostic`] with the positions that an editor in a browser counts in.

use serde::Serialize;
use ssm_debugger::headless::{Debugger, Incident, Moment};
use ssm_source::{Diagnostic, Label, Sources, abridged};
use tsify::Tsify;

/// An error or a warning, about the text or about the run.
#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Problem {
    is_error: bool,
    /// The name of the checker's rule.
    code: Option<&'static str>,
    title: String,
    /// The main place first.
    pub(crate) marks: Vec<Mark>,
    notes: Vec<String>,
    hint: Option<String>,
    /// For a problem of the run.
    moment: Option<Moment>,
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

    pub(crate) fn all_of_run(debugger: &Debugger) -> Vec<Problem> {
        let (incidents, sources) = debugger.incidents();
        let problem = |it: &Incident| Problem { moment: Some(it.moment), ..Problem::new(&it.diagnostic, &sources) };
        incidents.iter().map(problem).collect()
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
