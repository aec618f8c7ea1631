//! When a program's output counts as the expected one.

use ssm_source::decode;

use super::diff;
use crate::reference::HALTED;

/// An account of the first difference that matters, if there is one.
pub(super) fn difference(expected: &[u8], output: &str, is_loose: bool) -> Option<String> {
    // Output that looks like another encoding is still right if it is the same.
    if expected == output.as_bytes() {
        return None;
    }
    let (mut expected, mut output) = (decode(expected), output.replace("\r\n", "\n").replace('\r', "\n"));
    if is_loose {
        (expected, output) = (trimmed(&expected), trimmed(&output));
        // Utrecht's jar adds no line end before its notice. The program may also print these words itself.
        if let Some(rest) = expected.trim_end().strip_suffix(HALTED).filter(|_| expected != output) {
            expected = trimmed(rest);
        }
    }
    (expected != output).then(|| diff::first_difference(&expected, &output))
}

/// With one line feed, and no other white space, at the end of each line and of the text.
fn trimmed(text: &str) -> String {
    text.trim_end().lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}
