//! Lays out the text of a report.

use ssm_source::abridged;

use crate::harness::uncoloured;

const WIDTH: usize = 100;

/// Breaks `text` into lines at its spaces. The first starts with `first`, and the others with as many spaces.
pub(super) fn paragraph(first: &str, text: &str) -> String {
    let mut lines = String::new();
    let mut line = first.to_owned();
    for word in text.split(' ') {
        let has_words = line.len() > first.len();
        if has_words && line.len() + 1 + word.len() > WIDTH {
            lines += &(line + "\n");
            line = " ".repeat(first.len());
        } else if has_words {
            line += " ";
        }
        line += word;
    }
    lines + &line + "\n"
}

/// Somebody else's text, indented and safe to print. Lines after the first `most` are only counted.
pub(super) fn quotation(text: &str, most: usize) -> String {
    let text: String = uncoloured(text).map(|(_, character)| character).collect();
    let lines: Vec<_> = text.trim_end().trim_start_matches('\n').lines().collect();
    let indented = |line: &&str| format!("    {}", abridged(&line.replace('\t', "    "))).trim_end().to_owned() + "\n";
    let mut quoted: String = lines.iter().take(most).map(indented).collect();
    if lines.len() > most {
        quoted += &format!("    ... and {}\n", ssm_source::count(lines.len() - most, "more line"));
    }
    quoted
}
