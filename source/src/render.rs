//! Words a [`Diagnostic`] for a terminal.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::printable::steers_terminal;
use crate::{Diagnostic, Severity, Sources, Span, abridged, printable};

/// A longer line is cut down to this many bytes around the span.
const LONGEST_EXCERPT: usize = 120;

impl Diagnostic {
    /// The message with `file:line:column` and the source lines, in colour if asked. It ends in a line feed.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut title = level.primary_title(abridged(&self.title));
        if let Some(code) = self.code {
            title = title.id(code);
        }
        let mut group = annotate_snippets::Group::with_title(title);
        let mut corrections = Vec::new();
        for (index, label) in self.labels.iter().enumerate() {
            let (name, at) = (printable(sources.name(label.span.file)), sources.locate(label.span));
            let (line, underlined) = excerpt(sources, label.span, at.line);
            // The renderer counts the column within the excerpt, which may have been cut.
            let counted = line[..underlined.start].chars().count() + 1;
            corrections.push([counted, at.column as usize].map(|column| format!("{name}:{}:{column}", at.line)));
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let words = (!label.text.is_empty()).then(|| abridged(&label.text));
            let snippet = Snippet::source(line).path(name).line_start(at.line as usize);
            group = group.element(snippet.annotation(kind.span(underlined).label(words)));
        }
        let lines = |text: &str| text.lines().map(abridged).collect::<Vec<_>>().join("\n");
        let notes = self.notes.iter().map(|note| Level::NOTE.message(lines(note)));
        let hints = self.hint.iter().map(|hint| Level::HELP.message(lines(hint)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let text = renderer.term_width(4 * LONGEST_EXCERPT).render(&[group.elements(notes.chain(hints))]) + "\n";
        corrections.iter().fold(text, |text, [counted, right]| text.replacen(counted, right, 1))
    }
}

/// The first line of `span`, safe to print and of modest length, and the bytes of it to underline.
fn excerpt(sources: &Sources, span: Span, line: u32) -> (String, Range<usize>) {
    let (text, whole) = (sources.text(span.file), sources.line_bytes(span.file, line));
    let start = text.floor_char_boundary(span.start as usize);
    let from = match whole.len() > LONGEST_EXCERPT {
        true => text.floor_char_boundary(start.saturating_sub(LONGEST_EXCERPT / 2).max(whole.start)),
        false => whole.start,
    };
    let to = text.floor_char_boundary(whole.end.min(from + LONGEST_EXCERPT));
    let end = text.floor_char_boundary(span.end as usize).clamp(start, to);

    let harmless = |c| if c != '\t' && steers_terminal(c) { char::REPLACEMENT_CHARACTER } else { c };
    let mut shown = String::from(if from > whole.start { "..." } else { "" });
    let [first, last, _] = [from..start, start..end, end..to].map(|part| {
        shown.extend(text[part].chars().map(harmless));
        shown.len()
    });
    shown.push_str(if to < whole.end { "..." } else { "" });
    (shown, first..last)
}

#[cfg(test)]
mod tests {
    use crate::{Diagnostic, Sources, Span};

    #[test]
    fn a_long_line_is_cut_but_keeps_its_column() {
        let mut sources = Sources::default();
        let file = sources.add("long.spl", format!("first\n{}?\u{1b}{}", "é".repeat(5000), ")".repeat(5000)));
        let error = Diagnostic::error("odd").at(Span::new(file, 10_006..10_007), "here");
        assert!(error.render(&sources, true).contains("long.spl:2:5001"));
        let text = error.render(&sources, false);
        assert!(text.contains("long.spl:2:5001") && text.contains("^ here"), "{text}");
        assert!(text.len() < 500 && !text.contains('\u{1b}'), "{text}");
    }

    #[test]
    fn a_huge_name_is_not_repeated_in_full() {
        let text = Diagnostic::error(format!("unknown `{}`", "é".repeat(100_000))).render(&Sources::default(), false);
        assert!(text.len() < 500 && text.contains("é...é") && text.ends_with("é`\n"), "{text}");
    }

    #[test]
    fn the_end_of_a_file_can_be_pointed_at() {
        for (text, place) in [("", "--> end:1:1"), ("x", "--> end:1:2"), ("x\n", "--> end:2:1")] {
            let mut sources = Sources::default();
            let end = Span::new(sources.add("end", text), text.len()..text.len());
            assert!(Diagnostic::error("early end").at(end, "").render(&sources, false).contains(place));
        }
    }
}
