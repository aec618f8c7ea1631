//! A student's mark sheet: the tests, and how each has turned out.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use ssm_source::{abridged, printable};

/// Of a longer account of a failure, the start is kept.
const MAX_DETAILS: usize = 100;

pub(super) struct Sheet {
    /// None unless submissions are graded.
    pub student: Option<Student>,
    /// In the order of their names.
    pub tests: Vec<Test>,
}

pub(super) struct Student {
    /// Safe to print.
    pub name: String,
    pub directory: PathBuf,
}

pub(super) struct Test {
    pub name: Name,
    /// None if the outcome was clear without running anything.
    pub task: Option<Task>,
    pub outcome: OnceLock<Outcome>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Name {
    pub path: PathBuf,
    /// Which of several inputs it gets.
    pub case: Option<String>,
}

pub(super) struct Task {
    /// The program, or with `--compile` its source.
    pub subject: PathBuf,
    pub expectation: Expectation,
}

/// The files that say what a test must do.
#[derive(Clone)]
pub(super) struct Expectation {
    /// Their path without the extension.
    pub stem: PathBuf,
    pub input: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub fault: Option<PathBuf>,
    pub reject: Option<PathBuf>,
}

pub(super) struct Outcome {
    pub verdict: Verdict,
    pub time: Duration,
    /// None if no program ran.
    pub run: Option<RunSummary>,
    /// What `--check` has to say about a test that has not failed.
    pub warnings: Vec<String>,
}

pub(super) struct RunSummary {
    pub steps: u64,
    /// The start of the output, safe to print.
    pub output: String,
}

pub(super) enum Verdict {
    Passed,
    Blessed,
    Failed(Flaw),
    Skipped(Skip),
    /// A signal came first.
    NotRun,
}

/// Why a test failed, in words that are safe to print.
#[derive(Clone)]
pub(super) struct Flaw {
    pub reason: String,
    pub details: Vec<String>,
}

/// Why something that was found is no test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Skip {
    NoExpectation,
    NoCompiler,
    OtherExtension,
    EmptyDirectory,
}

/// How many tests have each verdict.
#[derive(Default)]
pub(super) struct Totals {
    pub passed: usize,
    pub blessed: usize,
    pub failed: usize,
    pub skipped: usize,
    pub not_run: usize,
    /// Those about which `--check` has something to say, whatever their verdict.
    pub warned: usize,
    /// Of the tests that have passed, so that an endless loop does not drown the rest.
    pub steps: u64,
}

/// The tests of all `sheets` in order, each with its sheet.
pub(super) fn all_tests(sheets: &[Sheet]) -> impl Iterator<Item = (&Sheet, &Test)> {
    sheets.iter().flat_map(|sheet| sheet.tests.iter().map(move |test| (sheet, test)))
}

impl Sheet {
    /// The tests that count: all but the skipped ones.
    pub(super) fn counted(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| !test.is_skipped())
    }

    /// Empty unless submissions are graded.
    pub(super) fn student_name(&self) -> &str {
        self.student.as_ref().map_or("", |student| &student.name)
    }
}

impl Test {
    pub(super) fn pending(name: Name, task: Task) -> Test {
        Test { name, task: Some(task), outcome: OnceLock::new() }
    }

    pub(super) fn failed(name: Name, reason: &str) -> Test {
        Test::decided(name, Verdict::Failed(Flaw::new(reason, "")))
    }

    pub(super) fn skipped(name: Name, skip: Skip) -> Test {
        Test::decided(name, Verdict::Skipped(skip))
    }

    fn decided(name: Name, verdict: Verdict) -> Test {
        Test { name, task: None, outcome: Outcome::without_run(verdict).into() }
    }

    pub(super) fn is_skipped(&self) -> bool {
        matches!(self.outcome().verdict, Verdict::Skipped(_))
    }

    /// As things stand.
    pub(super) fn outcome(&self) -> &Outcome {
        static NOT_RUN: Outcome = Outcome::without_run(Verdict::NotRun);
        self.outcome.get().unwrap_or(&NOT_RUN)
    }
}

impl Name {
    pub(super) fn of(path: &Path) -> Name {
        Name { path: path.to_owned(), case: None }
    }

    /// The same without the directories.
    pub(super) fn last_part(&self) -> Name {
        Name { path: self.path.file_name().map_or_else(|| self.path.clone(), PathBuf::from), case: self.case.clone() }
    }
}

/// Safe to print.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.path.to_string_lossy()))?;
        self.case.iter().try_for_each(|case| write!(f, " ({})", printable(case)))
    }
}

impl Task {
    pub(super) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let Expectation { input, output, fault, reject, .. } = &self.expectation;
        [input, output, fault, reject].into_iter().flatten().chain([&self.subject])
    }
}

impl Outcome {
    pub(super) const fn without_run(verdict: Verdict) -> Outcome {
        Outcome { verdict, time: Duration::ZERO, run: None, warnings: Vec::new() }
    }

    pub(super) fn steps(&self) -> Option<u64> {
        self.run.as_ref().map(|run| run.steps)
    }
}

impl Verdict {
    /// Adds to the account of a failure. The other verdicts have none.
    pub(super) fn add_details(&mut self, account: &str) {
        if let Verdict::Failed(flaw) = self {
            flaw.details.extend(details(account));
        }
    }

    pub(super) fn word(&self) -> &'static str {
        match self {
            Verdict::Passed => "passed",
            Verdict::Blessed => "blessed",
            Verdict::Failed(_) => "failed",
            Verdict::Skipped(_) => "skipped",
            Verdict::NotRun => "not run",
        }
    }

    pub(super) fn reason(&self) -> Option<&str> {
        match self {
            Verdict::Passed | Verdict::Blessed => None,
            Verdict::Failed(flaw) => Some(&flaw.reason),
            Verdict::Skipped(Skip::NoExpectation) => Some("it has no .out"),
            Verdict::Skipped(Skip::NoCompiler) => Some("a refusal can only be tested with `--compile`"),
            Verdict::Skipped(Skip::OtherExtension) => Some("`--extension` leaves it out"),
            Verdict::Skipped(Skip::EmptyDirectory) => Some("it has no tests"),
            Verdict::NotRun => Some("not run: `ssm test` ended before this test"),
        }
    }
}

impl Flaw {
    pub(super) fn new(reason: &str, account: &str) -> Flaw {
        Flaw { reason: abridged(reason).into_owned(), details: details(account) }
    }
}

/// From a message whose first line is the reason.
impl From<String> for Flaw {
    fn from(message: String) -> Flaw {
        let (reason, details) = message.split_once('\n').unwrap_or((&message, ""));
        Flaw::new(reason.trim_start_matches("error: "), details)
    }
}

/// The lines of `account`, safe to print.
pub(super) fn details(account: &str) -> Vec<String> {
    account.trim_end().lines().take(MAX_DETAILS).map(|line| abridged(line).into_owned()).collect()
}

/// `text` as a part of an account.
pub(super) fn indented(text: &str) -> String {
    text.trim_end().lines().map(|line| format!("  {line}\n")).collect()
}

impl Totals {
    pub(super) fn of<'a>(tests: impl IntoIterator<Item = &'a Test>) -> Totals {
        let mut totals = Totals::default();
        for outcome in tests.into_iter().map(Test::outcome) {
            totals.warned += usize::from(!outcome.warnings.is_empty());
            match outcome.verdict {
                Verdict::Passed => {
                    totals.passed += 1;
                    totals.steps += outcome.steps().unwrap_or(0);
                }
                Verdict::Blessed => totals.blessed += 1,
                Verdict::Failed(_) => totals.failed += 1,
                Verdict::Skipped(_) => totals.skipped += 1,
                Verdict::NotRun => totals.not_run += 1,
            }
        }
        totals
    }

    pub(super) fn of_all(sheets: &[Sheet]) -> Totals {
        Totals::of(all_tests(sheets).map(|(_, test)| test))
    }

    /// All but the skipped ones.
    pub(super) fn counted(&self) -> usize {
        self.passed + self.blessed + self.failed + self.not_run
    }
}
