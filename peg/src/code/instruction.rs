//! The instructions of the parsing machine.
//!
//! The machine has a position in the input, an accumulator for the latest value, and a stack for variables and
//! operands. An instruction that *fails* sends it back to the latest [`Choice`](Instruction::Choice).

use crate::grammar::ast::{Conversion, Splice};
use crate::grammar::builtins::Builtin;
use crate::objects::{NameId, Object};

/// The index of an instruction.
pub(crate) type Address = u32;

/// A `u32` operand is a count, a slot of the frame, or an index into a table of the [`Program`](super::Program).
#[derive(Clone, Copy, Debug)]
pub(crate) enum Instruction {
    // These consume input, or fail. They leave the accumulator alone.
    Any,
    Class(u32),
    /// `[...]*`, which never fails.
    SkipClass(u32),
    Literal(u32),
    Symbol(NameId),
    /// Steps into a list.
    Enter,
    /// Steps out of a list at its end.
    Leave,

    /// Loads the next object without consuming it, or fails.
    Peek,
    /// Jumps unless the next object has a key in the set.
    Test {
        keys: u32,
        otherwise: Address,
    },
    /// The same for the first element of the next object, which is a list.
    TestElement {
        keys: u32,
        otherwise: Address,
    },
    /// Saves the state of the machine, for a failure to restore it and go on at the address.
    Choice(Address),
    /// Drops the latest choice, and jumps.
    Commit(Address),
    /// Ends `&e`: drops the latest choice, and restores only its position.
    Rewind,
    /// Ends `!e`: goes back to the latest choice, and fails from there.
    Reject,
    /// Ends an iteration of a loop, and jumps back. If the next iteration fails, the machine goes on after this.
    Repeat(Address),
    /// Fails if the accumulator is false.
    Require,
    Fail,
    /// Lowers the priority of failures, until the rule returns or a choice is restored.
    LowerPriority(Priority),

    Call(u32),
    /// A call of a left-recursive rule from itself. At the place where the rule started, it gives the *seed*: the
    /// longest match of the rule so far.
    CallSelf(u32),
    /// Makes this match the seed and matches the rule again from the address. Fails unless it is the longest yet.
    Grow(Address),
    /// Makes the seed the result, or fails if there is none.
    TakeSeed,
    /// Notes that what this rule has consumed is layout.
    NoteLayout,
    Return,
    /// Ends the run with a match.
    Halt,

    /// Notes the position and the height of the stack, for one of the next three.
    Mark,
    /// The list of what was pushed since the mark.
    Collect,
    /// The list of what was consumed since the mark.
    CollectInput,
    /// The text that was consumed since the mark.
    Convert(Conversion),

    Constant(Object),
    /// Gives the value the origin of all that the rule has consumed.
    WidenOrigin,
    Push,
    Load(u32),
    /// Sets the name of a `let`.
    Store(u32),
    /// Sets a variable, which a failure undoes.
    Bind(u32),
    LoadGlobal(u32),
    SetGlobal(u32),
    /// Gives the next global its first value.
    DefineGlobal,
    Jump(Address),
    JumpIfFalse(Address),
    JumpIfTrue(Address),
    /// Pops a part of an output, and puts it before the list in the accumulator.
    Prepend(Splice),
    RequireInteger,
    /// Pops this many pieces, and joins their text to a string.
    Join(u32),
    /// Pops this many pieces, and writes their text as a line.
    Write(u32),
    /// Pops this many arguments.
    Builtin(Builtin, u32),
    CallFunction(u32),
    ReturnFromFunction,
}

/// The priority of a failure in the message about input that does not match. Of the failures at one place, the message
/// names those with the highest priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Priority {
    /// Under a `!`, where failing is what was wanted. Such a failure is never named.
    Ignored,
    /// In `_`. White space may stand almost anywhere, so it is named only if nothing else was expected.
    Low,
    Normal,
}
