//! Pairs each expectation with the program or source that lies beside it. An expectation without one fails, so that a
//! student cannot pass by leaving a program out. A program without an expectation is skipped.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::listing::{Role, stem};
use super::suite::{Part, find_for, is_program, lack, missing_program, subjects};
use crate::test::TestArgs;
use crate::test::sheet::{Expectation, Name, Skip, Task, Test};

impl Part {
    pub(super) fn tests_in_place(&self, args: &TestArgs) -> Vec<Test> {
        let mut tests = self.unreadable();
        for expectation in self.expectations() {
            let (mut found, case) = find_for(&expectation.stem, |name| self.subjects_named(name, args));
            if found.is_empty() && self.named.is_none() {
                tests.extend(self.without_subject(&expectation, args));
            }
            found.retain(|subject| self.named.as_ref().is_none_or(|named| named.contains(*subject)));
            for subject in found {
                let name = Name { path: subject.clone(), case: case.clone() };
                tests.push(self.test(name, Task { subject: subject.clone(), expectation: expectation.clone() }, args));
            }
        }
        for subject in self.leftovers(&tests, args) {
            let expectation = self.listing.expectation(&stem(&subject));
            tests.push(self.test(Name::of(&subject), Task { subject, expectation }, args));
        }
        if tests.is_empty() {
            tests.push(Test::skipped(Name::of(&self.directory), Skip::EmptyDirectory));
        }
        tests
    }

    fn subjects_named(&self, name: &Path, args: &TestArgs) -> Vec<&PathBuf> {
        let is_named = |file: &Path| self.named.as_ref().is_some_and(|named| named.contains(file));
        let find = |role| {
            self.listing
                .named(name, |file| Role::of(file) == role && (has_wanted_extension(file, args) || is_named(file)))
        };
        match args.compile.as_ref().map(|_| find(Role::Other)) {
            // A program beside a source was made from it. Alone it may be the input of an optimiser.
            Some(sources) if !sources.is_empty() => sources,
            _ => find(Role::Program),
        }
    }

    /// The programs or sources that none of `tests` is about.
    fn leftovers(&self, tests: &[Test], args: &TestArgs) -> Vec<PathBuf> {
        let used: BTreeSet<&Path> = tests.iter().map(|test| test.name.path.as_path()).collect();
        // A source is known by having the same extension as one that is tested.
        let extensions: BTreeSet<_> = subjects(tests).filter_map(Path::extension).collect();
        let is_subject = |file: &&PathBuf| match (&args.compile, &args.extension) {
            (None, _) => is_program(file),
            (Some(_), Some(_)) => has_wanted_extension(file, args),
            (Some(_), None) => file.extension().is_some_and(|extension| extensions.contains(extension)),
        };
        let candidates: Vec<_> = match &self.named {
            Some(named) => named.iter().collect(),
            None => self.listing.files().filter(is_subject).collect(),
        };
        candidates.into_iter().filter(|file| !used.contains(file.as_path())).cloned().collect()
    }

    fn test(&self, name: Name, task: Task, args: &TestArgs) -> Test {
        match lack(&task.expectation, args.compile.is_some()) {
            // What is named by itself is meant as a test.
            Some(Skip::NoExpectation) if self.named.is_some() && args.bless => Test::pending(name, task),
            Some(Skip::NoExpectation) if self.named.is_some() => {
                let output = task.expectation.stem.with_added_extension("out");
                Test::failed(name, &format!("there is no `{}`; `--bless` makes it", output.display()))
            }
            Some(skip) => Test::skipped(name, skip),
            None => Test::pending(name, task),
        }
    }

    /// None for a stray input, such as `Makefile.in`.
    fn without_subject(&self, expectation: &Expectation, args: &TestArgs) -> Option<Test> {
        let Expectation { output, fault, reject, stem, .. } = expectation;
        let name = Name::of([output, fault, reject].into_iter().flatten().next()?);
        let (left_out, _) = find_for(stem, |name| self.listing.named(name, |file| Role::of(file) == Role::Other));
        Some(match (lack(expectation, args.compile.is_some()), left_out.first()) {
            (Some(skip), _) => Test::skipped(name, skip),
            (None, _) if args.compile.is_none() => Test::failed(name, &missing_program(stem, expectation)),
            (None, Some(source)) => Test::skipped(Name::of(source), Skip::OtherExtension),
            (None, None) => Test::failed(name, "there is no source beside it"),
        })
    }
}

fn has_wanted_extension(file: &Path, args: &TestArgs) -> bool {
    let found = file.extension().unwrap_or_default();
    args.extension.as_ref().is_none_or(|wanted| found.eq_ignore_ascii_case(wanted.trim_start_matches('.')))
}
