//! Finds the bugs in a student's compiler with generated programs, and makes each one small: `ssm fuzz`.
//!
//! | module | job |
//! | --- | --- |
//! | `syntax`, `check` | one tree for SPL and C#, with its printer, its parser and its rules |
//! | `evaluate` | the right output, under each reading on which correct compilers differ |
//! | `case` | the one test of validity: a program is kept only if all readings agree |
//! | `features` | what a program uses |
//! | `generate` | random programs |
//! | `harness` | has a program compiled, runs the code and judges it |
//! | `reduce`, `shrink` | makes a failing program small |
//! | `search`, `findings` | the loop over all of those, and each bug once |
//! | `own_test`, `suite`, `report` | a user's own test; a suite for a teacher; the text and the files |
//!
//! The crate does no I/O. The caller supplies the [`Compiler`], and saves the [`TestFiles`].
//!
//! ```
//! use ssm_fuzzer::{Answer, Compiler, Language, Options};
//!
//! /// Gets only the smallest program right.
//! struct Parrot;
//!
//! impl Compiler for Parrot {
//!     fn compile(&self, _file_name: &str, _text: &str) -> Answer {
//!         Answer::Code("ldc 1\ntrap 0\nldc 2\ntrap 0".into())
//!     }
//! }
//!
//! let report = ssm_fuzzer::fuzz(&Parrot, &Options::new(Language::Spl, &[])?, &())?;
//! assert_eq!(report.tests()[0].files[0].1, b"main() :: -> Void {\n    print(1);\n}\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod case;
mod check;
mod evaluate;
mod features;
mod findings;
mod generate;
mod harness;
mod invalid;
mod language;
mod names;
mod options;
mod own_test;
mod parallel;
#[cfg(test)]
mod properties;
mod reduce;
mod report;
mod search;
mod shrink;
mod suite;
mod syntax;

pub use evaluate::{Assumption, Contradiction};
pub use harness::{Answer, Compiler, Crash, CrashKind};
pub use language::Language;
pub use options::{Observer, Options, Progress, UnknownFeature};
pub use own_test::OwnTest;
pub use report::{Report, TestFiles, Unusable};
pub use search::fuzz;
pub use suite::suite;
