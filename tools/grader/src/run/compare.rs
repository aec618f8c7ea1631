//! When a program's output counts as the expected one.

use ssm_driver::REFERENCE_HALTED;
use ssm_source::{decode, with_line_feeds};

use super::diff::{first_difference, wrong_value};
use super::printout::Printout;
use super::values::first_mismatch;
use crate::options::Options;

pub(super) enum Comparison {
    /// The same, apart from what `--loose` ignores if that is given.
    Same,
    /// The same values in another format, which `--any-format` has allowed.
    SameValues,
    /// The same values in another format, with an account of the first difference.
    WrongFormat(String),
    /// Likewise for other values.
    WrongValues(String),
}

pub(super) fn compare(expected: &[u8], printed: &Printout, options: &Options) -> Comparison {
    // Output that looks like another encoding is still right if it is the same.
    if expected == printed.text().as_bytes() {
        return Comparison::Same;
    }
    let expected = decode(expected);
    let output = with_line_feeds(printed.text().into());
    if expected == output {
        return Comparison::Same;
    }
    let (loose_expected, loose_output) = loosened(&expected, &output);
    if loose_expected == loose_output {
        return match (options.loose, options.any_format) {
            (true, _) => Comparison::Same,
            (false, true) => Comparison::SameValues,
            (false, false) => Comparison::WrongFormat(
                first_difference(&expected, &output)
                    + "  help: `--loose` ignores this difference, and so does `--any-format`\n",
            ),
        };
    }
    let loose_expected = Printout::from(loose_expected);
    let difference = || {
        if options.loose {
            first_difference(loose_expected.text(), &loose_output)
        } else {
            first_difference(&expected, &output)
        }
    };
    match (first_mismatch(&loose_expected, printed), options.any_format) {
        (None, true) => Comparison::SameValues,
        (None, false) => Comparison::WrongFormat(difference() + "  help: `--any-format` ignores this difference\n"),
        (Some(mismatch), true) => Comparison::WrongValues(wrong_value(loose_expected.text(), printed.text(), mismatch)),
        (Some(_), false) => Comparison::WrongValues(difference()),
    }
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
