//! Builds, runs and explains a program: the one layer under the commands, the grader, the debugger and the playground.
//!
//! The crate does no I/O. Files come from a [`FileSystem`], a program's input and output go through a
//! [`Host`](ssm_vm::Host), and messages are returned as data.
//!
//! 1. A [`Build`] turns assembly text, a `.ssmb`, a source file or the input of grammars into an image.
//! 2. A [`Runner`] is the engine that an [`EngineChoice`] names, and counts the steps.
//! 3. A [`Supervisor`] stands between the runner and the host. It passes on what the checker finds, and afterwards
//!    gives an [`Explanation`] of a fault: where it happened, the instruction behind it, and advice.
//!
//! ```
//! use ssm_driver::{Build, BuildOptions, End, EngineChoice, Notation, Runner, Supervisor, TextFiles};
//! use ssm_vm::{BufferHost, Options};
//!
//! let files = TextFiles::from([("jump.ssm", "ldc 7\ntrap 0\nldc 9000\nret")]);
//! let image = Build::new(&files, "jump.ssm", Notation::Ssm, BuildOptions::default()).image().result?;
//!
//! let mut runner = Runner::new(&image, Options::default(), &EngineChoice::Interpreter)?;
//! let mut supervisor = Supervisor::new(&image, BufferHost::default());
//! let End::Stopped(stop) = supervisor.run(&mut runner, None) else { unreachable!("only the checker ends a run itself") };
//! assert_eq!(supervisor.host().output, "7");
//!
//! let explanation = supervisor.explain(&stop, runner.vm(), None, &|| false).expect("it has not halted");
//! assert_eq!(explanation.title(), "address 9000 is outside memory");
//! assert!(explanation.render(&image.debug, false).contains("reached by the jump at address 6: ret"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod build;
mod explain;
mod runner;
mod supervisor;

pub use build::{
    Build, BuildError, BuildOptions, Built, Contents, FileSystem, Formatted, LayoutChoice, Messages, Notation,
    TextFiles, language_of, load, load_compiled_test, load_with_sources,
};
pub use explain::{Controls, Culprit, Explainer, Explanation, Past};
#[cfg(feature = "jit")]
pub use runner::JitOptions;
pub use runner::{End, EngineChoice, Runner};
pub use supervisor::{Listener, Notice, Supervisor};

/// The notice with which `ssm.jar` ends its output. `ssm --cli` prints it too, so an expected output may end in it.
pub const REFERENCE_HALTED: &str = "machine halted";
