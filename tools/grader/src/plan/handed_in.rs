//! Pairs each expectation with a program that a student has handed in. It has the same place in the student's directory
//! as the expectation has in the suite.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::listing::{Listing, stem};
use super::suite::{Part, find_for, is_program, missing_program, reason_to_skip, subjects};
use crate::failure::FailureKind;
use crate::sheet::{Name, Skip, Task, Test};

pub(super) fn tests(suite: &[Part], directory: &Path) -> Vec<Test> {
    let programs = Listing::below(directory);
    let mut tests: Vec<Test> = suite.iter().flat_map(|part| tests_of_part(part, directory, &programs)).collect();
    // A program that is left over may only have the wrong name.
    if suite.iter().all(|part| part.named.is_none()) {
        let used: BTreeSet<PathBuf> = subjects(&tests).map(stem).collect();
        let unused = programs.files().filter(|file| is_program(file) && !used.contains(&stem(file)));
        tests.extend(unused.map(|file| Test::skipped(Name::of(file), Skip::NoExpectation)));
    }
    tests
}

fn tests_of_part(part: &Part, directory: &Path, programs: &Listing) -> Vec<Test> {
    let named: BTreeSet<PathBuf> = part.named.iter().flatten().map(|file| stem(file)).collect();
    let is_asked_for = |name: &Path| part.named.is_none() || named.contains(name) || named.contains(&stem(name));
    let mut tests = part.unreadable();
    for expectation in part.expectations().filter(|expectation| is_asked_for(&expectation.stem)) {
        let name = Name::of(&expectation.stem);
        let place = directory.join(expectation.stem.strip_prefix(&part.directory).unwrap_or(&expectation.stem));
        let (found, _) = find_for(&place, |name| programs.named(name, is_program));
        tests.push(match (reason_to_skip(&expectation, false), found.first()) {
            (Some(skip), _) => Test::skipped(name, skip),
            (None, Some(&subject)) => Test::pending(name, Task { subject: subject.clone(), expectation }),
            (None, None) => Test::failed(name, FailureKind::NoProgram, &missing_program(&place, &expectation)),
        });
    }
    tests
}
