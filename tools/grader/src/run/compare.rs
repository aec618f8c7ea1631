//! When a program's output counts as the expected one.

use ssm_driver::REFERENCE_HALTED;
use ssm_source::{decode, with_line_feeds};

use super::diff::first_difference;
use crate::options::Options;

/// An account of the first difference that matters, if there is one.
pub(super) fn difference(expected: &[u8], output: &str, options: &Options) -> Option<String> {
    // Output that looks like another encoding is still right if it is the same.
    if expected == output.as_bytes() {
        return None;
    }
    let expected = decode(expected);
    let output = with_line_feeds(output.into());
    if expected == output {
        return None;
    }
    let (loose_expected, loose_output) = loosened(&expected, &output);
    if options.any_format && without_white_space(&loose_expected).eq(without_white_space(&loose_output)) {
        return None;
    }
    match (options.loose, loose_expected == loose_output) {
        (true, true) => None,
        (true, false) => Some(first_difference(&loose_expected, &loose_output)),
        (false, true) => Some(first_difference(&expected, &output) + "  help: `--loose` ignores this difference\n"),
        (false, false) => Some(first_difference(&expected, &output)),
    }
}

fn without_white_space(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|character| !character.is_whitespace())
}

/// Both without what `--loose` ignores.
fn loosened(expected: &str, output: &str) -> (String, String) {
    let expected = trimmed(expected);
    let output = trimmed(output);
    // Utrecht's jar adds no line end before its notice. The program may also print these words itself.
    match expected.trim_end().strip_suffix(REFERENCE_HALTED) {
        Some(rest) if expected != output => (trimmed(rest), output),
        _ => (expected, output),
    }
}

/// With one line feed, and no other white space, at the end of each line and of the text.
fn trimmed(text: &str) -> String {
    text.trim_end().lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}
