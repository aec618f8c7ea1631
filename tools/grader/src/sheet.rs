//! A student's mark sheet: the tests, and how each has turned out.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use ssm_bytecode::Machine;
use ssm_source::printable;

use crate::compile::Template;
use crate::failure::{Failure, FailureKind, details};

/// The tests of one student, or all tests if there are no students.
pub struct Sheet {
    /// None unless submissions are graded.
    pub student: Option<Student>,
    /// In the order of their names.
    pub tests: Vec<Test>,
}

/// Whose work is graded.
#[derive(Clone)]
pub struct Student {
    /// Safe to print.
    pub name: String,
    /// Where the student's compiler or programs are.
    pub directory: PathBuf,
    /// In place of `--compile`. This and the next two come from a roster.
    pub(crate) command: Option<Template>,
    /// In place of `--machine`.
    pub(crate) machine: Option<Machine>,
    /// What the output of each program passes through.
    pub(crate) filter: Option<Template>,
}

/// One program or source with one input.
pub struct Test {
    /// What reports call it.
    pub name: Name,
    /// None if the outcome was clear without running anything.
    pub(crate) task: Option<Task>,
    pub(crate) outcome: OnceLock<Outcome>,
}

/// The name of a test.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name {
    pub(crate) path: PathBuf,
    /// Which of several inputs it gets.
    pub(crate) case: Option<String>,
}

pub(crate) struct Task {
    /// The program, or with `--compile` its source.
    pub subject: PathBuf,
    pub expectation: Expectation,
}

/// The files that say what a test must do.
#[derive(Clone)]
pub(crate) struct Expectation {
    /// Their path without the extension.
    pub stem: PathBuf,
    pub input: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub fault: Option<PathBuf>,
    pub reject: Option<PathBuf>,
}

/// How a test has turned out.
pub struct Outcome {
    /// Whether it has passed.
    pub verdict: Verdict,
    /// What is special about a pass.
    pub remark: Option<Remark>,
    /// How long it took, with the compiler.
    pub time: Duration,
    /// None if no program ran.
    pub(crate) run: Option<RunSummary>,
    /// What the checker has to say about a test that has not failed, as lines that are safe to print.
    pub warnings: Vec<String>,
}

pub(crate) struct RunSummary {
    pub steps: u64,
    /// The start of the output, safe to print.
    pub output: String,
}

/// Whether a test has passed.
pub enum Verdict {
    /// It did what was expected.
    Passed,
    /// Its output has been written as the expected one.
    Blessed,
    /// It did not do what was expected, or could not be run.
    Failed(Failure),
    /// It does not count.
    Skipped(Skip),
    /// The run was cancelled first.
    NotRun,
}

/// What a teacher may want to know about a test that has passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Remark {
    /// It would have failed without `--any-format`.
    OtherFormat,
    /// The source must be refused, and the compiler has crashed on it with the status of a refusal.
    RefusedByCrash,
}

/// Why something that was found is no test.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Skip {
    /// No file says what it must do.
    NoExpectation,
    /// It must be refused, but there is no compiler.
    NoCompiler,
    /// It is a source with another extension than the one asked for.
    OtherExtension,
    /// It is a directory without tests.
    EmptyDirectory,
}

/// The tests of all `sheets` in order, each with its sheet.
pub fn all_tests(sheets: &[Sheet]) -> impl Iterator<Item = (&Sheet, &Test)> {
    sheets.iter().flat_map(|sheet| sheet.tests.iter().map(move |test| (sheet, test)))
}

impl Sheet {
    /// The tests that count: all but the skipped ones.
    pub(crate) fn counted(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| !test.is_skipped())
    }

    /// Empty unless submissions are graded.
    pub(crate) fn student_name(&self) -> &str {
        self.student.as_ref().map_or("", |student| &student.name)
    }
}

impl Student {
    /// One who has the same command and machine as the others.
    pub(crate) fn new(name: &str, directory: PathBuf) -> Student {
        Student { name: printable(name).into_owned(), directory, command: None, machine: None, filter: None }
    }
}

impl Test {
    pub(crate) fn pending(name: Name, task: Task) -> Test {
        Test { name, task: Some(task), outcome: OnceLock::new() }
    }

    /// A test that has failed without being run.
    pub fn failed(name: Name, kind: FailureKind, reason: &str) -> Test {
        Test::decided(name, Verdict::Failed(Failure::new(kind, reason, "")))
    }

    pub(crate) fn skipped(name: Name, skip: Skip) -> Test {
        Test::decided(name, Verdict::Skipped(skip))
    }

    fn decided(name: Name, verdict: Verdict) -> Test {
        Test { name, task: None, outcome: Outcome::without_run(verdict).into() }
    }

    pub(crate) fn is_skipped(&self) -> bool {
        matches!(self.outcome().verdict, Verdict::Skipped(_))
    }

    /// The files that it reads.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.task.iter().flat_map(|Task { subject, expectation }| {
            let Expectation { input, output, fault, reject, .. } = expectation;
            [input, output, fault, reject].into_iter().flatten().chain([subject])
        })
    }

    /// Its outcome so far.
    pub fn outcome(&self) -> &Outcome {
        static NOT_RUN: Outcome = Outcome::without_run(Verdict::NotRun);
        self.outcome.get().unwrap_or(&NOT_RUN)
    }
}

impl Name {
    /// The name of a test that has only one input.
    pub fn of(path: &Path) -> Name {
        Name { path: path.to_owned(), case: None }
    }

    /// The same without the directories.
    pub fn last_part(&self) -> Name {
        Name { path: self.path.file_name().map_or_else(|| self.path.clone(), PathBuf::from), case: self.case.clone() }
    }
}

/// Safe to print.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.path.to_string_lossy()))?;
        match &self.case {
            Some(case) => write!(f, " ({})", printable(case)),
            None => Ok(()),
        }
    }
}

impl Outcome {
    pub(crate) const fn without_run(verdict: Verdict) -> Outcome {
        Outcome { verdict, remark: None, time: Duration::ZERO, run: None, warnings: Vec::new() }
    }

    /// The instructions that the program has executed. None if none ran.
    pub fn steps(&self) -> Option<u64> {
        self.run.as_ref().map(|run| run.steps)
    }

    pub(crate) fn failure(&self) -> Option<&Failure> {
        match &self.verdict {
            Verdict::Failed(failure) => Some(failure),
            _ => None,
        }
    }

    /// The start of what the program has printed, safe to print.
    pub(crate) fn output(&self) -> &str {
        self.run.as_ref().map_or("", |run| &run.output)
    }
}

impl Remark {
    /// What follows the word "passed".
    pub fn text(self) -> &'static str {
        match self {
            Remark::OtherFormat => "in another format",
            Remark::RefusedByCrash => "by a crash",
        }
    }
}

impl Verdict {
    /// Adds to the account of a failure. The other verdicts have none.
    pub(crate) fn add_details(&mut self, account: &str) {
        if let Verdict::Failed(failure) = self {
            failure.details.extend(details(account));
        }
    }

    pub(crate) fn word(&self) -> &'static str {
        match self {
            Verdict::Passed => "passed",
            Verdict::Blessed => "blessed",
            Verdict::Failed(_) => "failed",
            Verdict::Skipped(_) => "skipped",
            Verdict::NotRun => "not run",
        }
    }

    /// Why the test has not passed, in one line.
    pub fn reason(&self) -> Option<&str> {
        match self {
            Verdict::Passed | Verdict::Blessed => None,
            Verdict::Failed(failure) => Some(&failure.reason),
            Verdict::Skipped(skip) => Some(skip.reason()),
            Verdict::NotRun => Some("not run: `ssm test` ended before this test"),
        }
    }
}

impl Skip {
    /// In one line.
    pub fn reason(self) -> &'static str {
        match self {
            Skip::NoExpectation => "it has no .out",
            Skip::NoCompiler => "a refusal can only be tested with `--compile`",
            Skip::OtherExtension => "`--extension` leaves it out",
            Skip::EmptyDirectory => "it has no tests",
        }
    }
}
