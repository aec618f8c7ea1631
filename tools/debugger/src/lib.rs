//! Debugger, tracer and profiler for the Simple Stack Machine.
//!
//! All three watch [`Vm::step_observed`](ssm_vm::Vm::step_observed), the definition of the machine, so what they
//! show is what every engine does. None of them touches the terminal: [`trace`] writes to any writer, a
//! [`Profiler`] gives text, and a debugger's [`session`] gives data.
//!
//! The debugger's core has three layers. `timeline` is a machine that can be put back to an earlier step. `motion` moves
//! along it until a breakpoint or another reason to pause. [`session`] has the operations that a person asks for.
//! A front end only presents those: `terminal`, behind the feature of that name, does so on any ratatui backend.
//!
//! ```
//! use ssm_vm::{BufferHost, Engine, Options, Stop, Vm};
//!
//! let image = ssm_bytecode::assemble_text("main: bsr f\nhalt\nf: nop\nret")?;
//! let mut profiler = ssm_debugger::Profiler::new(Vm::new(&image, Options::default())?, &image.debug);
//! assert_eq!(profiler.run(&mut BufferHost::default(), None), Stop::Halted);
//! assert_eq!(profiler.folded(), "main 2\nmain;f 2\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod assignment;
mod call_stack;
mod condition;
mod describe;
mod motion;
mod place;
mod profile;
mod prologue;
mod regions;
pub mod session;
mod stops;
#[cfg(feature = "terminal")]
mod terminal;
mod text;
mod timeline;
mod trace;
mod values;
mod variables;
mod watch;

pub use profile::Profiler;
pub use trace::{TraceOptions, trace};

#[doc(hidden)]
pub use session::{PlaceError, Setup};
// For `ssm debug`. These take ratatui's types, so they change with its versions and are no promise to other programs.
#[cfg(feature = "terminal")]
#[doc(hidden)]
pub use terminal::{Debugger, Request};
