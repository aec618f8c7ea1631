//! A short account of how two outputs differ, however long they are.

use std::collections::HashMap;

use similar::{ChangeTag, TextDiff};
use ssm_source::printable;

use super::values::Mismatch;

/// How many lines from the first difference on are compared, which bounds the time.
const COMPARED_LINES: usize = 200;

/// How many lines of each side are shown, and how many equal ones around them.
const SHOWN_LINES: usize = 5;
const CONTEXT: usize = 1;

const LONGEST_LINE: usize = 72;

/// How many characters are shown before a wrong value, and from there on.
const AROUND_VALUE: usize = 30;

/// The first stretch of lines that differ, with `-` before the expected ones and `+` before the printed ones.
pub(super) fn first_difference(expected: &str, actual: &str) -> String {
    let lines = |text| str::split_inclusive(text, '\n');
    let equal = lines(expected).zip(lines(actual)).take_while(|(old, new)| old == new).count();
    let window = |text| lines(text).skip(equal.saturating_sub(CONTEXT)).take(COMPARED_LINES).collect::<Vec<_>>();
    let old = window(expected);
    let new = window(actual);
    let [first_old, first_new] = [&old, &new].map(|side| side.get(equal.min(CONTEXT)).copied().unwrap_or_default());
    let column = first_old.chars().zip(first_new.chars()).take_while(|(old, new)| old == new).count();

    let diff = TextDiff::from_slices(&old, &new);
    let stretches = diff.grouped_ops(CONTEXT);
    let mut text = format!("  at line {}, column {} (-expected +printed)\n", equal + 1, column + 1);
    let mut lines_by_tag = HashMap::<ChangeTag, usize>::new();
    let mut has_more = stretches.len() > 1;
    for change in stretches.first().into_iter().flatten().flat_map(|operation| diff.iter_changes(operation)) {
        let count = lines_by_tag.entry(change.tag()).or_default();
        *count += 1;
        has_more |= *count > SHOWN_LINES;
        if *count <= SHOWN_LINES && !(has_more && stretches.len() == 1 && change.tag() == ChangeTag::Equal) {
            // A long line is shown from shortly before its first difference.
            let is_first = *count == 1 && change.tag() != ChangeTag::Equal;
            let skipped = if is_first && column >= LONGEST_LINE { column - LONGEST_LINE / 2 } else { 0 };
            text += &format!("  {}{}\n", change.tag(), excerpt(change.value(), skipped));
        }
    }
    text + if has_more { "  ...\n" } else { "" }
}

/// Both outputs around their first wrong value, one above the other. Their lines need not correspond.
pub(super) fn wrong_value(expected: &str, printed: &str, mismatch: Mismatch) -> String {
    let before = &printed[..mismatch.printed];
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
    let (old_start, old_rest) = around(expected, mismatch.expected);
    let (new_start, new_rest) = around(printed, mismatch.printed);
    let width = old_start.chars().count().max(new_start.chars().count());
    format!(
        "  the values differ at line {line}, column {column} of the output (-expected +printed)\n  \
         -{old_start:>width$}{old_rest}\n  +{new_start:>width$}{new_rest}\n   {:width$}^\n",
        ""
    )
}

/// What comes before `offset` and what starts there, each on one line.
fn around(text: &str, offset: usize) -> (String, String) {
    let start = text.floor_char_boundary(offset.saturating_sub(AROUND_VALUE));
    let rest = text[offset..].trim_end();
    let shown = &rest[..rest.floor_char_boundary(AROUND_VALUE)];
    let end = match rest {
        "" => "<end of output>",
        _ if shown.len() < rest.len() => "...",
        _ => "",
    };
    let before = printable(&text[start..offset]);
    (format!("{}{before}", if start > 0 { "..." } else { "" }), format!("{}{end}", printable(shown)))
}

/// A line, with what cannot be seen at its end spelt out.
fn excerpt(line: &str, skipped: usize) -> String {
    let content = line.strip_suffix('\n').unwrap_or(line);
    let mut characters = content.chars().skip(skipped);
    let shown: String = characters.by_ref().take(LONGEST_LINE).collect();
    let end = match characters.next() {
        Some(_) => "...",
        None if content.len() == line.len() => "<no line end>",
        None if content.ends_with(' ') => "<line end>",
        None => "",
    };
    format!("{}{}{end}", if skipped > 0 { "..." } else { "" }, printable(&shown))
}
