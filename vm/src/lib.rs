//! The Simple Stack Machine: its state, its definition and a threaded interpreter.
//!
//! A [`Vm`] is the state, and [`Vm::step`] defines what an instruction does. An [`Engine`] runs many
//! instructions with the same result: the `Vm` itself by stepping, the [`Interpreter`] much faster.
//! All input and output goes through a [`Host`].
//!
//! ```
//! use ssm_vm::{BufferHost, Engine, Interpreter, Options, Stop, Vm};
//!
//! let image = ssm_bytecode::assemble_text("trap 10\nldc 2\nmul\ntrap 0")?;
//! let mut engine = Interpreter::new(Vm::new(&image, Options::default())?);
//! let mut host = BufferHost::with_input("21\n");
//! assert_eq!(engine.run(&mut host, Some(1000)), Stop::Halted);
//! assert_eq!(host.output, "42");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod allocation;
mod backtrace;
mod code_map;
mod divisor;
mod engine;
mod fence;
mod files;
mod heat;
mod host;
mod huge_pages;
mod interrupt;
mod memory;
mod print;
mod step;
mod stop;
#[allow(unsafe_code)]
mod threaded;
mod trap;
mod unknown_opcode;
mod vm;

pub mod observe;
#[doc(hidden)]
pub mod tier;

pub use backtrace::Backtrace;
pub use engine::Engine;
pub use fence::Collision;
pub use files::{FileError, FileRequest, Files};
pub use host::{BufferHost, Event, Host, HostStop, Input};
pub use interrupt::Interrupt;
pub use stop::{BadAccess, Cause, Fault, Stop};
pub use threaded::Interpreter;
pub use vm::{LoadError, Options, Snapshot, Vm};
