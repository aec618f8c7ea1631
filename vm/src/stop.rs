//! The ways in which a run ends.

use ssm_bytecode::{Address, Word};

use crate::{Backtrace, HostStop, Input};

/// Why a machine stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It executed `halt`.
    Halted,
    /// An instruction could not be executed. The registers are as they were before it.
    Fault(Box<Fault>),
    /// It executed as many instructions as it was allowed.
    OutOfSteps,
    /// An [`Interrupt`](crate::Interrupt) was requested.
    Interrupted,
    /// The host returned [`HostStop`]. The registers are as they were before the instruction.
    Host,
}

impl From<HostStop> for Stop {
    fn from(_: HostStop) -> Stop {
        Stop::Host
    }
}

/// What went wrong, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// What.
    pub cause: Cause,
    /// Where.
    pub backtrace: Backtrace,
}

/// The cause of a [`Fault`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// An address or a register that does not exist.
    #[error(transparent)]
    BadAccess(BadAccess),
    /// `PC` points to a word that is no opcode.
    #[error("unknown opcode {0}")]
    UnknownOpcode(Word),
    /// `div` or `mod` by zero.
    #[error("division by zero")]
    DivisionByZero,
    /// An input trap found no more lines.
    #[error("the program asks for {0}, but the input has ended")]
    MissingInput(Input),
    /// An input trap could not use its line, of which this is the start.
    #[error("the program asks for {0}, but the input line is {1:?}")]
    MalformedInput(Input, String),
    /// On `large`, the stack reached the heap start.
    #[error("stack overflow: the stack has reached the heap start, address {0}")]
    StackOverflow(Address),
    /// The program executed `trap 100` and then halted.
    #[error("the program reported a run-time error")]
    Reported,
}

/// An access that faults, or is only reported under [`Options::keep_going`](crate::Options::keep_going).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadAccess {
    /// An address outside memory.
    #[error("address {0} is outside memory")]
    Address(Word),
    /// A register number outside 0 to 7.
    #[error("there is no register {0}")]
    Register(Word),
}
