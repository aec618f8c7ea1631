//! What can come of a call of a compiler, and what its exit status means.

use std::path::PathBuf;
use std::process::ExitStatus;

use crate::failure::{Failure, FailureKind};

/// How a line starts when Java, Python or Node.js cannot load the compiler.
const LAUNCHER_ERRORS: [&str; 6] = [
    "Error: Could not find or load main class ",
    "Error: Unable to access jarfile ",
    "Error: Unable to initialize main class ",
    "Error: LinkageError occurred while loading main class ",
    "ModuleNotFoundError: No module named ",
    "  code: 'MODULE_NOT_FOUND'",
];

/// Python puts its own name before these.
const PYTHON_LAUNCHER_ERRORS: [&str; 2] = ["can't open file '", "No module named "];

/// What a compiler has made of a source.
#[derive(Debug, PartialEq, Eq)]
pub enum Product {
    /// The name that messages use for the program, and its bytes.
    Program(PathBuf, Vec<u8>),
    /// The compiler ended by itself, with this exit status other than 0.
    Refusal(i32),
    /// It did neither.
    Failed(Breakdown, Failure),
}

/// The ways in which a call can give neither a program nor a refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breakdown {
    /// The compiler could not be started.
    NotStarted,
    /// It was killed by a signal, or by the system.
    Killed,
    /// It ran past its time limit.
    TimedOut,
    /// It wrote too much.
    Flooded,
    /// It ended with status 0, but there is no program to be read.
    NoProgram,
    /// It ended with status 0, and there are several programs to choose from.
    SeveralPrograms,
    /// The caller had it stopped.
    Cancelled,
}

impl Breakdown {
    /// The first line of `message` is the reason.
    pub(super) fn because(self, message: &str) -> Product {
        let kind = match self {
            Breakdown::NotStarted => FailureKind::NotStarted,
            Breakdown::Killed => FailureKind::Crashed,
            Breakdown::TimedOut | Breakdown::Flooded => FailureKind::Limit,
            Breakdown::NoProgram | Breakdown::SeveralPrograms => FailureKind::NoProgram,
            Breakdown::Cancelled => FailureKind::NotJudged,
        };
        Product::Failed(self, Failure::from_message(kind, message))
    }
}

/// A refusal, if the exit status is the compiler's own decision.
pub(super) fn after_failure(status: ExitStatus, said: &str) -> Product {
    match status.code() {
        None => Breakdown::Killed.because(&format!("the compiler is killed by {status}")),
        Some(code) if is_launcher_error(said) => not_started(code),
        Some(code) => meaning(code),
    }
}

/// Whether a compiler can refuse a source with this exit status.
pub(crate) fn is_refusal(code: i32) -> bool {
    let is_possible = cfg!(windows) || u8::try_from(code).is_ok();
    code != 0 && is_possible && meaning(code) == Product::Refusal(code)
}

fn meaning(code: i32) -> Product {
    /// A shell adds this to the number of the signal that has killed its command.
    const SIGNAL_BASE: i32 = 128;
    const LAST_SIGNAL: i32 = 31;
    /// What a shell gives for a command that it cannot execute, or cannot find.
    const CANNOT_START: [i32; 2] = [126, 127];
    /// The first four bits of the status with which Windows ends a process that has crashed.
    const WINDOWS_ERROR: u32 = 0xC;
    if CANNOT_START.contains(&code) {
        not_started(code)
    } else if (SIGNAL_BASE + 1..=SIGNAL_BASE + LAST_SIGNAL).contains(&code) {
        Breakdown::Killed
            .because(&format!("the compiler is killed by signal {} (exit status {code})", code - SIGNAL_BASE))
    } else if code as u32 >> 28 == WINDOWS_ERROR {
        Breakdown::Killed.because(&format!("the compiler crashes (exit status {code:#x})"))
    } else {
        Product::Refusal(code)
    }
}

fn not_started(code: i32) -> Product {
    Breakdown::NotStarted.because(&format!("the command cannot start the compiler (exit status {code})"))
}

/// Such an error has the status of a refusal. A compiler may use like words about its source, so the start must match.
fn is_launcher_error(said: &str) -> bool {
    let is_python_error = |(speaker, message): (&str, &str)| {
        speaker.contains("python") && PYTHON_LAUNCHER_ERRORS.iter().any(|error| message.starts_with(error))
    };
    // Python shows a syntax error in the script itself without a traceback.
    let first_line = said.trim_start_matches('\n').lines().next().unwrap_or_default();
    if first_line.starts_with("  File \"") && first_line.contains(".py\", line ") {
        return true;
    }
    said.lines().any(|line| {
        LAUNCHER_ERRORS.iter().any(|error| line.starts_with(error))
            || line.split_once(": ").is_some_and(is_python_error)
    })
}
