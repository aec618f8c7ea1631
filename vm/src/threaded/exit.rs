//! What handlers tell the interpreter's loop when they return to it.
#![forbid(unsafe_code)]

use ssm_bytecode::{Address, Word};

use super::budget::Budget;
use super::cells::CellIndex;
use super::operands::EntryKind;

/// The state in which the stream was left.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub reason: Reason,
    pub pc: Continuation,
    pub sp: Word,
    pub mp: Word,
    pub budget: Budget,
}

#[derive(Clone, Copy)]
pub(super) enum Reason {
    /// The next instruction is unusual, and `step` has to execute it.
    Fallback,
    /// The first block could not be entered: too few steps are left, or `SP` is outside its window.
    NotEntered,
    /// A jump could not enter its block: that is not translated or not chained yet, or one of its checks failed.
    /// A jump to a computed address has no `link`.
    Jump { link: Option<CellIndex>, kind: EntryKind },
    /// The next instruction has asked the host to print, and that has refused.
    Refused,
    /// The next instruction is hot.
    Hot,
}

/// Where the program goes on.
#[derive(Clone, Copy)]
pub(super) enum Continuation {
    Address(Address),
    /// At the instruction that this cell was made for.
    Cell(CellIndex),
}

/// The stream has been left, and the [`Exit`] is stored in the handlers' context.
pub(super) struct Exited;

/// With `?`, an operation goes on only if the stream has not been left.
pub(super) type Flow<T = ()> = Result<T, Exited>;
