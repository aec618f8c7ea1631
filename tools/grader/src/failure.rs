//! The account of a failed test.

use ssm_disk::DiskError;
use ssm_source::abridged;

/// Of a longer account of a failure, the start is kept.
const MAX_DETAILS: usize = 100;

/// Why a test failed, in words that are safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// One line.
    pub reason: String,
    /// The lines that go under it, with their indentation.
    pub details: Vec<String>,
}

impl Failure {
    pub(crate) fn new(reason: &str, account: &str) -> Failure {
        Failure { reason: abridged(reason).into_owned(), details: details(account) }
    }
}

/// From a message whose first line is the reason.
impl From<String> for Failure {
    fn from(message: String) -> Failure {
        let (reason, details) = message.split_once('\n').unwrap_or((&message, ""));
        Failure::new(reason.trim_start_matches("error: "), details)
    }
}

impl From<DiskError> for Failure {
    fn from(error: DiskError) -> Failure {
        Failure::new(&error.to_string(), "")
    }
}

/// The lines of `account`, safe to print.
pub(crate) fn details(account: &str) -> Vec<String> {
    account.trim_end().lines().take(MAX_DETAILS).map(|line| abridged(line).into_owned()).collect()
}

/// `text` as a part of an account.
pub(crate) fn indented(text: &str) -> String {
    text.trim_end().lines().map(|line| format!("  {line}\n")).collect()
}
