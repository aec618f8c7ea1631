//! Finds the slips of a code generator while its code runs: `ssm run --check`.
//!
//! A [`Checker`] keeps a *shadow* of each word, which says what the word is: never set, a number, a return address,
//! a pointer into a certain heap block. It looks at each instruction before [`Vm::step`](ssm_vm::Vm::step) executes
//! it, and never changes the machine. What breaks a [`Rule`] becomes a [`Finding`].
//!
//! ```
//! use ssm_checker::{Checker, Progress, Rule};
//! use ssm_vm::{BufferHost, Options, Vm};
//!
//! let image = ssm_bytecode::assemble_text("bsr f\nhalt\nf: link 1\nret")?;
//! let mut vm = Vm::new(&image, Options::default())?;
//! let progress = Checker::new(&image).run(&mut vm, &mut BufferHost::default(), None);
//! assert!(matches!(progress, Progress::Found(finding) if finding.rule() == Rule::MissingUnlink));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A tool that steps the machine itself, such as a debugger, calls [`Checker::inspect`] before each step and
//! [`Checker::follow`] after it, and collects the results with [`Checker::take_finding`].
#![forbid(unsafe_code)]

mod checker;
mod code;
mod finding;
mod frames;
mod heap;
mod heights;
mod instruction;
mod jumps;
mod result;
mod returns;
mod rule;
mod shadow;
mod tag;
mod words;

pub use checker::{Checker, Progress};
pub use finding::Finding;
pub use rule::Rule;
