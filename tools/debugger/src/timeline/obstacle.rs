//! Why a run cannot go on, and what goes wrong without stopping it.

use std::fmt;

use ssm_vm::{BadAccess, Cause, Collision, FileError, Input};

/// Why there is no next step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The program has executed `halt`.
    Halted,
    /// The program executed `trap 100` and then halted.
    Failed,
    /// The next instruction cannot be executed. It has left no trace.
    Fault(Cause),
    /// The next instruction waits for a line of input.
    Input(Input),
    /// No more file traps can be recorded.
    Full,
}

impl Obstacle {
    /// Whether the last instruction has been executed.
    #[inline]
    pub(crate) fn is_end(&self) -> bool {
        matches!(self, Obstacle::Halted | Obstacle::Failed)
    }

    /// The line of input that would remove it.
    pub fn wanted(&self) -> Option<Input> {
        match *self {
            Obstacle::Input(wanted) | Obstacle::Fault(Cause::MalformedInput(wanted, _)) => Some(wanted),
            _ => None,
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Obstacle::Halted => f.write_str("the program has halted"),
            Obstacle::Failed => Cause::Reported.fmt(f),
            Obstacle::Fault(Cause::MalformedInput(wanted, line)) => write!(f, "{line:?} is not {wanted}"),
            Obstacle::Fault(cause) => write!(f, "fault: {cause}"),
            Obstacle::Input(wanted) => write!(f, "the program asks for {wanted}"),
            Obstacle::Full => f.write_str("no more file traps can be recorded"),
        }
    }
}

/// What has gone wrong in a step without stopping the machine.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Warning {
    #[error("{0}")]
    Collision(Collision),
    #[error("{0}")]
    File(FileError),
    #[error("{0}")]
    BadAccess(BadAccess),
}
