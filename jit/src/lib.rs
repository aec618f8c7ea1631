//! A JIT compiler for the Simple Stack Machine, with exactly the results of [`ssm_vm::Vm::step`].
//!
//! [`Jit`] interprets until a call target or a loop is hot, and then makes native code for it:
//!
//! 1. `profile` watches the program for a moment: which way branches go, where pointers point.
//! 2. `discover` follows the code from the hot address, inlining calls, and describes it in the terms of `ir`.
//! 3. `simplify` joins blocks, and replaces erratic branches by selections; `sidetrack` takes rare calls out of
//!    loops; `unroll` repeats small loops.
//! 4. `flow` finds the loops, and which values are still wanted where.
//! 5. `emit` keeps those values in machine registers, and hands the result to Cranelift.
//! 6. `native` owns the machine code and enters it; `driver` decides when, and learns from its exits.
//!
//! `docs/jit.md` explains why the result is exact.

mod discover;
#[allow(unsafe_code)]
mod driver;
mod emit;
mod flow;
mod ir;
#[allow(unsafe_code)]
mod native;
mod policy;
mod profile;
mod sidetrack;
mod simplify;
mod unroll;

pub use driver::{Jit, Statistics};
pub use policy::Threshold;
