//! Debugger, tracer and profiler for the Simple Stack Machine.
//!
//! All three watch [`Vm::step_observed`](ssm_vm::Vm::step_observed), the definition of the machine, so what they
//! show is what every engine does. None of them touches the terminal: [`trace`] writes to any writer, a
//! [`Profiler`] gives text, and the debugger takes keys and draws on any ratatui backend.
//!
//! The debugger has three layers. `timeline` is a machine that can be put back to an earlier step, and `session`
//! moves along it until a breakpoint or another reason to pause. `ui` shows the result in a terminal, and `headless`
//! gives it to the playground as data. Those two are behind the features `terminal` and `headless`.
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
// Each interface leaves some of the core unused: only the terminal has edits, for example.
#![cfg_attr(not(all(feature = "terminal", feature = "headless")), allow(dead_code, unused_imports))]

mod condition;
mod describe;
mod place;
mod profile;
mod session;
mod stops;
mod text;
mod timeline;
mod trace;
#[cfg(feature = "terminal")]
mod ui;
mod values;
mod variables;

pub use profile::Profiler;
pub use trace::{TraceOptions, trace};

// For the playground, and no promise to other programs.
#[cfg(feature = "headless")]
#[doc(hidden)]
pub mod headless;

#[doc(hidden)]
pub use place::PlaceError;
// For `ssm debug`. These take ratatui's types, so they change with its versions and are no promise to other programs.
#[cfg(feature = "terminal")]
#[doc(hidden)]
pub use ui::{Debugger, Request, Setup};
