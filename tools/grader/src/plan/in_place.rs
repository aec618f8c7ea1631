//! Pairs each expectation with the program or source that lies beside it. An expectation without one fails, so that a
//! student cannot pass by leaving a program out. A program without an expectation is skipped.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::listing::{Role, stem};
use super::suite::{Part, find_for, is_program, missing_program, reason_to_skip, subjects};
use crate::failure::FailureKind;
use crate::options::Options;
use crate::sheet::{Expectation, Name, Skip, Task, Test};

impl Part {
    pub(super) fn tests_in_place(&self, options: &Options) -> Vec<Test> {
        let mut tests = self.unreadable();
        for expectation in self.expectations() {
            let (mut found, case) = find_for(&expectation.stem, |name| self.subjects_named(name, options));
            if found.is_empty() && self.named.is_none() {
                tests.extend(self.without_subject(&expectation, options));
            }
            found.retain(|subject| self.named.as_ref().is_none_or(|named| named.contains(*subject)));
            for subject in found {
                let name = Name { path: subject.clone(), case: case.clone() };
                tests.push(self.test(
                    name,
                    Task { subject: subject.clone(), expectation: expectation.clone() },
                    options,
                ));
            }
        }
        for subject in self.leftovers(&tests, options) {
            let expectation = self.listing.expectation(&stem(&subject));
            tests.push(self.test(Name::of(&subject), Task { subject, expectation }, options));
        }
        if tests.is_empty() {
            tests.push(Test::skipped(Name::of(&self.directory), Skip::EmptyDirectory));
        }
        tests
    }

    fn subjects_named(&self, name: &Path, options: &Options) -> Vec<&PathBuf> {
        let is_named = |file: &Path| self.named.as_ref().is_some_and(|named| named.contains(file));
        let find = |role| {
            self.listing
                .named(name, |file| Role::of(file) == role && (has_wanted_extension(file, options) || is_named(file)))
        };
        let sources = if options.compiles() { find(Role::Other) } else { Vec::new() };
        // A program beside a source was made from it. Alone it may be the input of an optimiser.
        if sources.is_empty() { find(Role::Program) } else { sources }
    }

    /// The programs or sources that none of `tests` is about.
    fn leftovers(&self, tests: &[Test], options: &Options) -> Vec<PathBuf> {
        let used: BTreeSet<&Path> = tests.iter().map(|test| test.name.path.as_path()).collect();
        // A source is known by having the same extension as one that is tested.
        let extensions: BTreeSet<_> = subjects(tests).filter_map(Path::extension).collect();
        let is_subject = |file: &&PathBuf| match (options.compiles(), &options.extension) {
            (false, _) => is_program(file),
            (true, Some(_)) => has_wanted_extension(file, options),
            (true, None) => file.extension().is_some_and(|extension| extensions.contains(extension)),
        };
        let candidates: Vec<_> = match &self.named {
            Some(named) => named.iter().collect(),
            None => self.listing.files().filter(is_subject).collect(),
        };
        candidates.into_iter().filter(|file| !used.contains(file.as_path())).cloned().collect()
    }

    fn test(&self, name: Name, task: Task, options: &Options) -> Test {
        match reason_to_skip(&task.expectation, options.compiles()) {
            // What is named by itself is meant as a test.
            Some(Skip::NoExpectation) if self.named.is_some() && options.bless => Test::pending(name, task),
            Some(Skip::NoExpectation) if self.named.is_some() => {
                let output = task.expectation.stem.with_added_extension("out");
                Test::failed(
                    name,
                    FailureKind::NotJudged,
                    &format!("there is no `{}`; `--bless` makes it", output.display()),
                )
            }
            Some(skip) => Test::skipped(name, skip),
            None => Test::pending(name, task),
        }
    }

    /// None for a stray input, such as `Makefile.in`.
    fn without_subject(&self, expectation: &Expectation, options: &Options) -> Option<Test> {
        let Expectation { output, fault, reject, stem, .. } = expectation;
        let name = Name::of([output, fault, reject].into_iter().flatten().next()?);
        let (left_out, _) = find_for(stem, |name| self.listing.named(name, |file| Role::of(file) == Role::Other));
        Some(match (reason_to_skip(expectation, options.compiles()), left_out.first()) {
            (Some(skip), _) => Test::skipped(name, skip),
            (None, _) if !options.compiles() => {
                Test::failed(name, FailureKind::NoProgram, &missing_program(stem, expectation))
            }
            (None, Some(source)) => Test::skipped(Name::of(source), Skip::OtherExtension),
            (None, None) => Test::failed(name, FailureKind::NotJudged, "there is no source beside it"),
        })
    }
}

fn has_wanted_extension(file: &Path, options: &Options) -> bool {
    let found = file.extension().unwrap_or_default();
    options.extension.as_ref().is_none_or(|wanted| found.eq_ignore_ascii_case(wanted.trim_start_matches('.')))
}
