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
//!
//! # How the crate is built
//!
//! Each part uses only those that follow it.
//!
//! | part | job |
//! | --- | --- |
//! | `checker.rs` | runs the machine, and shows each instruction to the simulator |
//! | `simulator/` | executes the instruction on the shadows, and tells the checks what happens |
//! | `checks/` | decides whether that breaks a rule; `checks/mod.rs` says how to add one |
//! | `reporter.rs`, `doubt.rs` | collect the findings, and hold back those whose harm has not shown yet |
//! | `draft.rs`, `finding.rs`, `rule.rs` | put the findings in words |
//! | `access.rs`, `state/` | describe an access to memory, the shadows, the open calls and the frames |
//! | `analysis/` | works out the [`StackHeights`] and the calling convention from the code alone |
#![forbid(unsafe_code)]

mod access;
mod analysis;
mod checker;
mod checks;
mod doubt;
mod draft;
mod finding;
mod reporter;
mod rule;
mod simulator;
mod state;

pub use analysis::heights::StackHeights;
pub use checker::{Checker, Progress};
pub use finding::Finding;
pub use rule::Rule;
