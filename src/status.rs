//! How a command ends.

use std::fmt::{self, Display};
use std::process::ExitCode;

use ssm_driver::{BuildError, Built};
use ssm_source::{Diagnostic, Sources};

use crate::messages::print_diagnostics;

/// The exit statuses of both commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The program halted, or the command did its job.
    Success = 0,
    /// The input was refused, or output could not be written.
    Refused = 1,
    /// The command line makes no sense.
    Usage = 2,
    /// The program faulted.
    Fault = 3,
    /// The program ran out of steps.
    OutOfSteps = 4,
    /// `--jit-verify` has found a bug in the JIT.
    Diverged = 5,
    /// Ctrl-C, numbered as shells number it.
    Interrupted = 130,
    /// A request to terminate, such as `timeout` sends.
    Terminated = 143,
}

/// Why a command gives up.
#[derive(Debug)]
pub struct Failure {
    status: Status,
    /// None if the reason has been printed already.
    message: Option<Box<Diagnostic>>,
}

impl Failure {
    /// The input is refused, for a reason that points into no source text.
    pub fn refused(reason: impl Display) -> Failure {
        Diagnostic::error(reason.to_string()).into()
    }

    /// The command line makes no sense.
    pub fn usage(reason: impl Display) -> Failure {
        Failure::refused(reason).with_status(Status::Usage)
    }

    /// The same reason, for another exit status.
    pub fn with_status(self, status: Status) -> Failure {
        Failure { status, ..self }
    }

    /// The input is refused, and the diagnostics have been printed.
    pub fn already_reported() -> Failure {
        Failure { status: Status::Refused, message: None }
    }

    /// Prints the reason, unless that has been done, and gives the status to exit with.
    pub fn report(self) -> Status {
        print_diagnostics(&Sources::default(), self.message.as_deref());
        self.status
    }
}

/// The reason on one line, unless it has been reported already.
impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(message) = &self.message else { return Ok(()) };
        f.write_str(&message.title)?;
        match &message.hint {
            Some(hint) => write!(f, "; {hint}"),
            None => Ok(()),
        }
    }
}

/// For a diagnostic without spans.
impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Box::new(diagnostic).into()
    }
}

impl From<Box<Diagnostic>> for Failure {
    fn from(diagnostic: Box<Diagnostic>) -> Failure {
        Failure { status: Status::Refused, message: Some(diagnostic) }
    }
}

/// For a build whose messages have been printed.
impl From<BuildError> for Failure {
    fn from(error: BuildError) -> Failure {
        match error {
            BuildError::InText => Failure::already_reported(),
            BuildError::BadFile(diagnostic) => diagnostic.into(),
            impossible_request => Failure::usage(impossible_request),
        }
    }
}

/// Prints the messages of a build, and gives its result.
pub fn report_build<T>(built: Built<T>) -> Result<T, Failure> {
    print_diagnostics(&built.messages.sources, &built.messages.diagnostics);
    Ok(built.result?)
}

/// Prints the failure, if there is one, and gives what `main` should return.
pub fn exit_code(outcome: Result<Status, Failure>) -> ExitCode {
    ExitCode::from(outcome.unwrap_or_else(Failure::report) as u8)
}
