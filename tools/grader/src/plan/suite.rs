//! The suite: the expectations in the directories and beside the files that the command line names.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::PlanError;
use super::listing::{Listing, Role, stem};
use crate::failure::FailureKind;
use crate::options::Options;
use crate::sheet::{Expectation, Name, Skip, Test};

/// One directory of the suite.
pub(super) struct Part {
    pub directory: PathBuf,
    pub listing: Listing,
    /// If only some files of the directory were named, those.
    pub named: Option<BTreeSet<PathBuf>>,
}

pub(super) fn read(options: &Options) -> Result<Vec<Part>, PlanError> {
    let mut parts = Vec::new();
    let mut named = BTreeMap::<&Path, BTreeSet<PathBuf>>::new();
    for path in &options.paths {
        if !fs::metadata(path).is_ok_and(|found| !found.is_dir()) {
            parts.push(Part { directory: path.clone(), listing: Listing::below(path), named: None });
        } else if options.compiles() && !matches!(Role::of(path), Role::Program | Role::Other) {
            return Err(PlanError::NoSource(path.clone()));
        } else if !options.compiles() && !options.has_students() && Role::of(path) != Role::Program {
            return Err(PlanError::NoProgram(path.clone()));
        } else {
            named.entry(path.parent().unwrap_or(Path::new(""))).or_default().insert(path.clone());
        }
    }
    for (directory, files) in named {
        parts.push(Part { directory: directory.to_owned(), listing: Listing::within(directory), named: Some(files) });
    }
    Ok(parts)
}

impl Part {
    /// One for each name that has an expected result or an input.
    pub(super) fn expectations(&self) -> impl Iterator<Item = Expectation> {
        let stems_of = |is_wanted: fn(Role) -> bool| -> BTreeSet<PathBuf> {
            self.listing.files().filter(|file| is_wanted(Role::of(file))).map(|file| stem(file)).collect()
        };
        let with_result = stems_of(Role::is_expectation).into_iter().map(|stem| self.listing.expectation(&stem));
        let with_input = stems_of(|role| role == Role::Input).into_iter().map(|stem| self.listing.expectation(&stem));
        with_result.chain(with_input.filter(|expectation| reason_to_skip(expectation, true).is_some()))
    }

    pub(super) fn unreadable(&self) -> Vec<Test> {
        let failure = |(path, reason): &(PathBuf, String)| {
            Test::failed(Name::of(path), FailureKind::NotJudged, &format!("cannot read it: {reason}"))
        };
        self.listing.unreadable.iter().map(failure).collect()
    }
}

/// The subjects for the expectation `NAME.CASE`: those called so, or else those called `NAME`, with the case.
pub(super) fn find_for<'a>(
    name: &Path,
    find: impl Fn(&Path) -> Vec<&'a PathBuf>,
) -> (Vec<&'a PathBuf>, Option<String>) {
    match (find(name), name.extension()) {
        (found, Some(case)) if found.is_empty() => (find(&stem(name)), Some(case.to_string_lossy().into_owned())),
        (found, _) => (found, None),
    }
}

/// What keeps these files from being a test.
pub(super) fn reason_to_skip(expectation: &Expectation, has_compiler: bool) -> Option<Skip> {
    match expectation {
        Expectation { output: None, fault: None, reject: None, .. } => Some(Skip::NoExpectation),
        Expectation { output: None, fault: None, .. } if !has_compiler => Some(Skip::NoCompiler),
        _ => None,
    }
}

pub(super) fn missing_program(place: &Path, expectation: &Expectation) -> String {
    let is_case = expectation.input.is_some() && place.extension().is_some();
    let program = if is_case { stem(place) } else { place.to_owned() }.with_added_extension("ssm");
    format!("there is no program `{}`", program.display())
}

pub(crate) fn is_program(file: &Path) -> bool {
    Role::of(file) == Role::Program
}

pub(super) fn subjects(tests: &[Test]) -> impl Iterator<Item = &Path> {
    tests.iter().filter_map(|test| Some(test.task.as_ref()?.subject.as_path()))
}
