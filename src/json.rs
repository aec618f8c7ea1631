//! Diagnostics as JSON, for editors. `docs/running.md` describes the format.

use serde_json::{Value, json};
use ssm_source::{Diagnostic, Label, Sources, Span};

/// One line for each diagnostic.
pub fn json_lines<'a>(sources: &Sources, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> String {
    let object = |diagnostic: &Diagnostic| {
        json!({
            "severity": if diagnostic.is_error() { "error" } else { "warning" },
            "message": diagnostic.title,
            "labels": diagnostic.labels.iter().map(|it| label(sources, it)).collect::<Vec<_>>(),
            "notes": diagnostic.notes,
            "hint": diagnostic.hint,
            "rendered": diagnostic.render(sources, false),
        })
    };
    diagnostics.into_iter().map(|diagnostic| format!("{}\n", object(diagnostic))).collect()
}

fn label(sources: &Sources, Label { span, text, .. }: &Label) -> Value {
    let start = sources.locate(*span);
    let end = sources.locate(Span { start: span.end, ..*span });
    json!({
        "file": sources.name(span.file),
        "line": start.line,
        "column": start.column,
        "end_line": end.line,
        "end_column": end.column,
        "message": text,
    })
}
