//! The account of a failed test.

use std::fmt;

use ssm_disk::DiskError;
use ssm_source::abridged;

/// Of a longer account of a failure, the start is kept.
const MAX_DETAILS: usize = 100;

/// Why a test failed, in words that are safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// What reports count it as.
    pub kind: FailureKind,
    /// One line.
    pub reason: String,
    /// The lines that go under it, with their indentation.
    pub details: Vec<String>,
}

/// The ways to fail, in the order in which a test gets that far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FailureKind {
    /// The compiler did not start.
    NotStarted,
    /// The compiler ended with a stack trace, a panic or a signal.
    Crashed,
    /// The compiler refused a source that it must accept.
    Refused,
    /// The compiler ended with status 0 on a source that it must refuse.
    NotRefused,
    /// The compiler refused a source with another status than the test demands.
    WrongStatus,
    /// No program was written or handed in.
    NoProgram,
    /// The program cannot be assembled or loaded.
    BadAssembly,
    /// The program faulted.
    Fault,
    /// `--check` found an error.
    Check,
    /// The compiler or the program went past a limit of time, steps or output.
    Limit,
    /// The program printed the right values in another format.
    Format,
    /// The program printed something else, or halted where it must fault.
    WrongOutput,
    /// The test could not be judged, for a reason in the suite, the filter or this computer.
    NotJudged,
}

/// Whose line a [detail](Failure::details) is, where two outputs are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// It is marked with `-`.
    Expected,
    /// It is marked with `+`.
    Printed,
}

impl Failure {
    pub(crate) fn new(kind: FailureKind, reason: &str, account: &str) -> Failure {
        Failure { kind, reason: abridged(reason).into_owned(), details: details(account) }
    }

    /// From a message whose first line is the reason.
    pub(crate) fn from_message(kind: FailureKind, message: &str) -> Failure {
        let (reason, details) = message.split_once('\n').unwrap_or((message, ""));
        Failure::new(kind, reason.trim_start_matches("error: "), details)
    }

    pub(crate) fn not_judged(reason: impl fmt::Display) -> Failure {
        Failure::new(FailureKind::NotJudged, &reason.to_string(), "")
    }
}

impl From<DiskError> for Failure {
    fn from(error: DiskError) -> Failure {
        Failure::not_judged(error)
    }
}

impl FailureKind {
    /// What reports call it.
    pub fn name(self) -> &'static str {
        match self {
            FailureKind::NotStarted => "did not start",
            FailureKind::Crashed => "crashed",
            FailureKind::Refused => "refused",
            FailureKind::NotRefused => "not refused",
            FailureKind::WrongStatus => "wrong status",
            FailureKind::NoProgram => "no program",
            FailureKind::BadAssembly => "bad assembly",
            FailureKind::Fault => "fault",
            FailureKind::Check => "check",
            FailureKind::Limit => "limit",
            FailureKind::Format => "format",
            FailureKind::WrongOutput => "wrong output",
            FailureKind::NotJudged => "not judged",
        }
    }
}

impl Side {
    /// None for any other line.
    pub fn of(detail: &str) -> Option<Side> {
        match detail.get(..3) {
            Some("  -") if !detail.starts_with("  --> ") => Some(Side::Expected),
            Some("  +") => Some(Side::Printed),
            _ => None,
        }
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
