//! Runs programs, or compilers and what they make, and compares with the expected results: `ssm test`.
//!
//! [`plan`] finds the tests of each student, [`run`] gives each test its outcome, and [`report`] writes the results in
//! many forms. All three work on [`Sheet`]s. [`compile`] calls a student's compiler, and can be used by itself.
//! The crate reads files and starts processes, but prints nothing.
//!
//! ```
//! use ssm_grader::{Options, Totals};
//!
//! let suite = tempfile::tempdir()?;
//! std::fs::write(suite.path().join("seven.ssm"), "ldc 7\ntrap 0")?;
//! std::fs::write(suite.path().join("seven.out"), "7")?;
//!
//! let options = Options::new(vec![suite.path().to_owned()]);
//! let sheets = ssm_grader::plan(&options)?.sheets;
//! ssm_grader::run(&sheets, &options, &|| false, &mut |_| {})?;
//! assert_eq!(Totals::of_all(&sheets).passed, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod clock;
pub mod compile;
mod failure;
mod options;
mod plan;
mod pool;
pub mod report;
mod roster;
mod run;
mod sheet;
mod totals;

pub use failure::{Failure, FailureKind, Side};
pub use options::Options;
pub use plan::{Plan, PlanError, plan};
pub use pool::{Progress, run};
pub use roster::{Roster, RosterError};
pub use sheet::{Name, Outcome, Remark, Sheet, Skip, Student, Test, Verdict, all_tests};
pub use totals::Totals;

/// Says whether the user has asked to stop, for example with Ctrl-C. It is called often, and from several threads.
pub type IsCancelled<'a> = &'a (dyn Fn() -> bool + Sync);
