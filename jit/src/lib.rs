//! A JIT compiler for the Simple Stack Machine, with exactly the results of [`ssm_vm::Vm::step`].
//!
//! [`Jit`] interprets until a call target or a loop is hot, and then makes native code for it:
//!
//! 1. `profile` follows the program for a moment: which way branches go, where pointers point.
//! 2. `discover` follows the code from the hot address, inlining calls, and describes it in the terms of `ir`.
//! 3. `passes` improve that, one after another, with the help of `analysis`.
//! 4. `emit` translates the result for Cranelift. `compile` does these two steps, on another thread if it can.
//! 5. `native` owns the machine code and enters it, and after an exit `snapshot` makes the machine exact again.
//!
//! `driver` decides when, by the numbers in `policy`, and learns from the exits. `watch` shows all of this, and
//! `lockstep` checks it. `docs/jit.md` follows one function through.

mod analysis;
mod cache;
mod compile;
mod discover;
#[allow(unsafe_code)]
mod driver;
mod emit;
mod ir;
mod lockstep;
#[allow(unsafe_code)]
mod native;
mod passes;
mod policy;
mod profile;
mod snapshot;
mod statistics;
mod watch;

pub use driver::Jit;
pub use policy::Threshold;
pub use statistics::Statistics;

// Shared with the command line, and no promise to other programs.
#[doc(hidden)]
pub use self::{
    lockstep::{Divergence, Lockstep},
    passes::Optimisation,
    watch::{Listing, Report, Watch},
};
