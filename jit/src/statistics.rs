//! The JIT's counters.

use std::time::Duration;

/// What the JIT has done so far.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The regions compiled.
    pub regions: u64,
    /// The time for which the program has waited while they were profiled and compiled.
    pub compile_time: Duration,
    /// The time that other threads have spent on compiling them, while the program went on.
    pub background_time: Duration,
    /// The time spent in native code and the traps that it called, since [`Jit::time_native_code`](crate::Jit::time_native_code).
    pub native_time: Duration,
    /// How often native code ran and handed back to the interpreter.
    pub exits: u64,
    /// The instructions that native code executed. They are only counted under a step limit.
    pub native_steps: u64,
    /// The instructions that were executed outside native code. They are always counted.
    pub interpreted_steps: u64,
}
