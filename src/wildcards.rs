//! The shells of Windows leave `*.ssm` for the command to expand.

use std::env;
use std::ffi::OsString;

/// The command line, with wildcards expanded on every system.
pub fn arguments() -> Vec<OsString> {
    // `wild` also takes `prog[1].ssm` for a pattern. No file name on Windows has one of these two.
    let has_wildcard = env::args_os().any(|word| word.as_encoded_bytes().iter().any(|byte| b"*?".contains(byte)));
    if has_wildcard { wild::args_os().collect() } else { env::args_os().collect() }
}
