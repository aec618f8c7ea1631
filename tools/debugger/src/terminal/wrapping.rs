//! Breaks text into rows of the screen.

use ssm_source::printable;
use unicode_width::UnicodeWidthStr;

const TAB_WIDTH: usize = 8;

/// A character of some text, as it appears on the screen.
pub(super) struct Glyph {
    /// Where it is in the text.
    pub offset: usize,
    pub shown: String,
}

/// An untrusted text as rows that are safe to show. A line end is a space at the end of its row.
pub(super) fn lay_out(text: &str, width: usize) -> Vec<Vec<Glyph>> {
    let mut rows = Vec::new();
    let mut row = Vec::new();
    let mut column = 0;
    for (offset, character) in text.char_indices() {
        let shown = match character {
            '\n' => " ".to_owned(),
            '\r' if text[offset..].starts_with("\r\n") => continue,
            '\t' => " ".repeat(TAB_WIDTH - column % TAB_WIDTH),
            _ => printable(character.encode_utf8(&mut [0; 4])).into_owned(),
        };
        if character != '\n' && column > 0 && column + shown.width() > width {
            rows.push(std::mem::take(&mut row));
            column = 0;
        }
        column += shown.width();
        row.push(Glyph { offset, shown });
        if character == '\n' {
            rows.push(std::mem::take(&mut row));
            column = 0;
        }
    }
    if !row.is_empty() {
        rows.push(row);
    }
    rows
}

/// An untrusted line as one or more rows that are safe to show.
pub(super) fn wrap(line: &str, width: usize) -> Vec<String> {
    let rows = lay_out(line, width).into_iter().map(|row| row.into_iter().map(|glyph| glyph.shown).collect());
    if line.is_empty() { vec![String::new()] } else { rows.collect() }
}

/// Like [`wrap`], but between words where it can.
pub(super) fn wrap_words(text: &str, width: usize) -> Vec<String> {
    let mut rows = vec![String::new()];
    for word in text.split_inclusive(' ') {
        match rows.last_mut() {
            Some(row) if row.is_empty() || row.width() + word.trim_end().width() <= width => row.push_str(word),
            _ => rows.push(word.to_owned()),
        }
    }
    rows.iter().flat_map(|row| wrap(row.trim_end(), width)).collect()
}
