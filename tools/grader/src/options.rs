//! What to test, and within which limits.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use ssm_driver::{BuildOptions, EngineChoice};

use crate::compile::Template;
use crate::roster::Roster;

/// What to test, and how. `docs/grading.md` describes each of these as an option of `ssm test`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// Directories to search, or single programs or sources.
    pub paths: Vec<PathBuf>,
    /// Whether to rewrite each expected output that differs.
    pub bless: bool,
    /// Whether to ignore white space at the ends of lines and of the output.
    pub loose: bool,
    /// Whether to compare only the values that are printed.
    pub any_format: bool,
    /// The most instructions that a program may execute.
    pub max_steps: u64,
    /// The most bytes that it may print.
    pub max_output: usize,
    /// The longest that it may run.
    pub timeout: Duration,
    /// How many programs or compilers run at once. None means one for each processor.
    pub jobs: Option<NonZeroUsize>,
    /// What runs the programs.
    pub engine: EngineChoice,
    /// The machine that they are loaded for.
    pub build: BuildOptions,
    /// The command that compiles each source. Without one, the tests are programs.
    pub compile: Option<Template>,
    /// The longest that it may run. None means as long as a program.
    pub compile_timeout: Option<Duration>,
    /// The extension of the sources. None means any.
    pub extension: Option<String>,
    /// A directory that holds a directory for each student.
    pub class: Option<PathBuf>,
    /// Further directories of students.
    pub submissions: Vec<PathBuf>,
    /// Further students, who may each have a command of their own.
    pub roster: Option<Roster>,
    /// The names of the students to be graded. Empty means all.
    pub only_students: Vec<String>,
}

impl Options {
    /// The default of [`max_steps`](Self::max_steps).
    pub const MAX_STEPS: u64 = 1_000_000_000;
    /// The default of [`max_output`](Self::max_output).
    pub const MAX_OUTPUT: usize = 10_000_000;
    /// The default of [`timeout`](Self::timeout).
    pub const TIMEOUT: Duration = Duration::from_secs(60);

    /// Tests the programs in `paths` on the interpreter.
    pub fn new(paths: Vec<PathBuf>) -> Options {
        Options {
            paths,
            bless: false,
            loose: false,
            any_format: false,
            max_steps: Options::MAX_STEPS,
            max_output: Options::MAX_OUTPUT,
            timeout: Options::TIMEOUT,
            jobs: None,
            engine: EngineChoice::default(),
            build: BuildOptions::default(),
            compile: None,
            compile_timeout: None,
            extension: None,
            class: None,
            submissions: Vec::new(),
            roster: None,
            only_students: Vec::new(),
        }
    }

    pub(crate) fn has_students(&self) -> bool {
        self.class.is_some() || !self.submissions.is_empty() || self.roster.is_some()
    }

    /// Whether the tests are sources, and not programs.
    pub fn compiles(&self) -> bool {
        self.compile.is_some() || self.roster.as_ref().is_some_and(Roster::has_commands)
    }
}
