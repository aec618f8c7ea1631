//! What a run has found: as files to save, and as text for the student.

mod bug;
mod layout;
mod summary;

use std::path::PathBuf;

use ssm_driver::BuildOptions;

use self::bug::Writer;
use crate::features::{Feature, Features};
use crate::findings::{Bug, Cause, Example, Findings};
use crate::harness::{Failure, Harness, Spacing, Unfit};
use crate::syntax::{Entry, print};
use crate::{Language, Options};

// What tests are called that are not named after a feature, and the directory of the notes.
const PRINT: &str = "print";
const NOT_SHRUNK: &str = "not-shrunk";
const LAYOUT: &str = "layout";
const NOTES: &str = "notes";

/// The result of [`fuzz`](crate::fuzz) or of [`OwnTest::shrink`](crate::OwnTest::shrink).
pub struct Report {
    language: Language,
    build: BuildOptions,
    seed: u64,
    left_out: Features,
    entry: Entry,
    spacing: Spacing,
    findings: Findings,
    /// None unless programs were generated.
    coverage: Option<Coverage>,
    /// The last paragraph, if the findings and the coverage do not say it all.
    conclusion: String,
    is_undecided: bool,
}

/// How much has been tried.
#[derive(Clone, Debug, Default)]
pub(crate) struct Coverage {
    pub programs: usize,
    pub passed: usize,
    /// Of the programs that have passed.
    pub lines: usize,
    pub refused: usize,
    /// How many could not be judged.
    pub too_large: usize,
    /// What the programs that have passed had.
    pub tested: Features,
    /// What programs could have at the start, and at the end.
    pub generated: Features,
    pub available: Features,
    /// What was refused in some programs only.
    pub doubtful: Features,
}

/// The files of one test, which differ in their extensions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TestFiles {
    /// A relative path without an extension.
    pub name: String,
    /// The extension and the contents of each, the source first.
    pub files: Vec<(&'static str, Vec<u8>)>,
}

impl TestFiles {
    /// Every extension that one of the files can have.
    pub const EXTENSIONS: [&str; 5] = ["spl", "cs", "out", "ssm", "ssmb"];

    /// Whether a file or directory with this name can have come from a report or a suite. A number may follow the name
    /// of a test, as in `add-2.spl`.
    pub fn is_own_name(name: &str) -> bool {
        let Some((stem, extension)) = name.rsplit_once('.') else { return name == NOTES };
        let stem = stem.trim_end_matches(|character: char| character.is_ascii_digit() || character == '-');
        let mut stems = Features::all().iter().map(Feature::name).chain([PRINT, NOT_SHRUNK, LAYOUT]);
        stems.any(|known| known == stem) && TestFiles::EXTENSIONS.contains(&extension)
    }
}

/// The compiler makes no code of the smallest program, so it is probably not called in the right way.
#[derive(Debug, thiserror::Error)]
#[error("{reason}")]
#[non_exhaustive]
pub struct Unusable {
    /// One line.
    pub reason: String,
    /// The program, and what the compiler or the assembler has said. It is safe to print.
    pub details: String,
    /// A language in which the smallest program passes.
    pub other_language: Option<Language>,
}

impl Report {
    pub(crate) fn new(
        harness: &Harness<'_>,
        options: &Options,
        findings: Findings,
        coverage: Option<Coverage>,
    ) -> Report {
        Report { entry: harness.entry, spacing: harness.spacing.clone(), findings, coverage, ..Report::empty(options) }
    }

    fn empty(options: &Options) -> Report {
        Report {
            language: options.language,
            build: options.build.clone(),
            seed: options.seed,
            left_out: options.left_out,
            entry: Entry::Main,
            spacing: Spacing::usual(options.language),
            findings: Findings::default(),
            coverage: None,
            conclusion: String::new(),
            is_undecided: false,
        }
    }

    /// If the smallest program gives code that runs, and runs wrongly, the command works and that is a bug.
    pub(crate) fn of_unfit(unfit: Unfit, options: &Options) -> Result<Report, Unusable> {
        match unfit {
            Unfit::Cancelled => {
                Ok(Report::empty(options).undecided("The run was stopped before any program had a result."))
            }
            Unfit::Fails { smallest, failure: failure @ Failure::Wrong(..), other_language: None } => {
                let example = Example::with_text(&smallest, print(&smallest.program, options.language, Entry::Main));
                let findings =
                    Findings { bugs: vec![Bug::new(example, failure, Cause::Basics)], ..Findings::default() };
                Ok(Report { findings, ..Report::empty(options) }.concluding(
                    "Even the smallest program fails, so nothing else was tried. If your compiler gets it right by \
                     hand, then the command, `--language` or `--machine` is wrong.",
                ))
            }
            unfit => Err(Report::unusable(unfit, options)),
        }
    }

    pub(crate) fn unusable(unfit: Unfit, options: &Options) -> Unusable {
        let Unfit::Fails { smallest, failure, other_language } = unfit else {
            let reason = "the run was stopped before any program had a result".to_owned();
            return Unusable { reason, details: String::new(), other_language: None };
        };
        let example = Example::with_text(&smallest, print(&smallest.program, options.language, Entry::Main));
        let report = Report::empty(options);
        let mut writer = Writer::new(&report, None);
        writer.program_and_failure(&example, &failure);
        Unusable {
            reason: format!("even the smallest program in `{}` fails: {}", options.language, bug::title(&failure)),
            details: writer.text,
            other_language,
        }
    }

    pub(crate) fn concluding(self, conclusion: &str) -> Report {
        Report { conclusion: conclusion.to_owned(), ..self }
    }

    pub(crate) fn undecided(self, conclusion: &str) -> Report {
        Report { is_undecided: true, ..self.concluding(conclusion) }
    }

    /// How many bugs it has. Refusals and notes are none.
    pub fn bugs(&self) -> usize {
        self.findings.bugs.len()
    }

    /// Whether something was tested, and no bug was found.
    pub fn is_success(&self) -> bool {
        self.bugs() == 0 && !self.is_undecided && self.coverage.as_ref().is_none_or(|coverage| coverage.passed > 0)
    }

    /// The source, the right output and the code for each bug. The notes follow, in a directory of their own.
    pub fn tests(&self) -> Vec<TestFiles> {
        let bugs = self.findings.bugs.iter().map(|bug| {
            let code = match &bug.failure {
                Failure::BadAssembly(bytes) => Some(bytes),
                Failure::Wrong(code, _) => Some(&code.bytes),
                Failure::Refusal(_) | Failure::Crash(_) => None,
            };
            let name = match bug.cause {
                Cause::Feature { blamed, .. } => blamed.name(),
                Cause::Basics | Cause::Printing => PRINT,
                Cause::Unknown => NOT_SHRUNK,
                Cause::Layout => LAYOUT,
            };
            self.files(name.to_owned(), &bug.example, code)
        });
        let notes = self.findings.notes.iter();
        bugs.chain(notes.map(|it| self.files(format!("{NOTES}/{}", it.rule.name()), &it.example, Some(&it.code.bytes))))
            .collect()
    }

    fn files(&self, name: String, example: &Example, code: Option<&Vec<u8>>) -> TestFiles {
        let mut files = vec![(self.language.extension(), example.text.clone().into_bytes())];
        if let [output] = &example.outputs[..] {
            files.push(("out", self.spacing.write(output).into_bytes()));
        }
        files.extend(code.map(|bytes| (code_extension(bytes), bytes.clone())));
        TestFiles { name, files }
    }

    /// The text, which is safe to print.
    ///
    /// `saved` has the path of each of the [`tests`](Self::tests), without an extension.
    pub fn render(&self, saved: &[Option<PathBuf>]) -> String {
        let Findings { bugs, refusals, notes } = &self.findings;
        let writer = |index: usize| Writer::new(self, saved.get(index).and_then(Option::as_deref));
        let mut parts = Vec::new();
        parts.extend(bugs.iter().enumerate().map(|(index, bug)| writer(index).bug(index + 1, bug)));
        parts.extend(notes.iter().enumerate().map(|(index, note)| writer(bugs.len() + index).note(note)));
        parts.push(refusals.iter().map(|refusal| Writer::new(self, None).refusal(refusal)).collect());
        parts.push(summary::summary(self, saved));
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
    }
}

fn code_extension(bytes: &[u8]) -> &'static str {
    if ssm_bytecode::Image::is_ssmb(bytes) { "ssmb" } else { "ssm" }
}
