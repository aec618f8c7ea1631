//! Pairs each expectation with its program or source. An expectation without one fails, so that a student cannot pass
//! by leaving a program out. A program without an expectation is skipped.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use ssm::Failure;

use super::listing::{Listing, Role, stem};
use crate::test::TestArgs;
use crate::test::sheet::{Expectation, Flaw, Name, Skip, Task, Test, Verdict};

/// The directories and files that the command line names.
pub(super) struct Suite<'a> {
    args: &'a TestArgs,
    parts: Vec<Part>,
}

struct Part {
    directory: PathBuf,
    listing: Listing,
    /// If only some files of the directory were named, those.
    named: Option<BTreeSet<PathBuf>>,
}

impl<'a> Suite<'a> {
    pub(super) fn read(args: &'a TestArgs) -> Result<Suite<'a>, Failure> {
        let (mut parts, mut named) = (Vec::new(), BTreeMap::<&Path, BTreeSet<PathBuf>>::new());
        for path in &args.paths {
            if !fs::metadata(path).is_ok_and(|found| !found.is_dir()) {
                parts.push(Part { directory: path.clone(), listing: Listing::below(path), named: None });
            } else if args.compile.is_some() && !matches!(Role::of(path), Role::Program | Role::Other) {
                return Err(Failure::usage(format!("`{}` is no source", path.display())));
            } else if args.compile.is_none() && !args.has_students() && Role::of(path) != Role::Program {
                return Err(Failure::usage(format!("`{}` is no .ssm or .ssmb file", path.display())));
            } else {
                named.entry(path.parent().unwrap_or(Path::new(""))).or_default().insert(path.clone());
            }
        }
        for (directory, files) in named {
            parts.push(Part {
                directory: directory.to_owned(),
                listing: Listing::within(directory),
                named: Some(files),
            });
        }
        Ok(Suite { args, parts })
    }

    /// With the programs or sources that lie beside the expectations.
    pub(super) fn tests(&self) -> Vec<Test> {
        in_order(self.parts.iter().flat_map(|part| part.tests(self.args)).collect())
    }

    /// With a student's programs, which have the same places in `directory` as their expectations have in the suite.
    pub(super) fn tests_of_programs_in(&self, directory: &Path, programs: &Listing) -> Vec<Test> {
        let mut tests: Vec<Test> = self.parts.iter().flat_map(|part| part.tests_of(directory, programs)).collect();
        if self.parts.iter().all(|part| part.named.is_none()) {
            let used: BTreeSet<PathBuf> = subjects(&tests).map(stem).collect();
            let unused = programs.files().filter(|file| is_program(file) && !used.contains(&stem(file)));
            tests.extend(unused.map(|file| skipped(Name::of(file), Skip::NoExpectation)));
        }
        in_order(tests)
    }
}

impl Part {
    fn tests(&self, args: &TestArgs) -> Vec<Test> {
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
        let leftovers = self.leftovers(&tests, args);
        let tasks = leftovers
            .into_iter()
            .map(|subject| Task { expectation: self.listing.expectation(&stem(&subject)), subject });
        tests.extend(tasks.map(|task| self.test(Name::of(&task.subject), task, args)));
        if tests.is_empty() {
            tests.push(skipped(Name::of(&self.directory), Skip::EmptyDirectory));
        }
        tests
    }

    fn tests_of(&self, directory: &Path, programs: &Listing) -> Vec<Test> {
        let named: Option<BTreeSet<PathBuf>> =
            self.named.as_ref().map(|files| files.iter().map(|file| stem(file)).collect());
        let is_asked_for =
            |name: &Path| named.as_ref().is_none_or(|named| named.contains(name) || named.contains(&stem(name)));
        let mut tests = self.unreadable();
        for expectation in self.expectations().filter(|expectation| is_asked_for(&expectation.stem)) {
            let name = Name::of(&expectation.stem);
            let place = directory.join(expectation.stem.strip_prefix(&self.directory).unwrap_or(&expectation.stem));
            let (found, _) = find_for(&place, |name| programs.named(name, is_program));
            tests.push(match (lack(&expectation, false), found.first()) {
                (Some(skip), _) => skipped(name, skip),
                (None, Some(&subject)) => Test::pending(name, Task { subject: subject.clone(), expectation }),
                (None, None) => failed(name, missing_program(&place, &expectation)),
            });
        }
        tests
    }

    /// One for each name that has an expected result or an input.
    fn expectations(&self) -> impl Iterator<Item = Expectation> {
        let stems_of = |is_wanted: fn(Role) -> bool| {
            self.listing
                .files()
                .filter(move |file| is_wanted(Role::of(file)))
                .map(|file| stem(file))
                .collect::<BTreeSet<_>>()
        };
        let with_result = stems_of(Role::is_expectation).into_iter().map(|stem| self.listing.expectation(&stem));
        let with_input = stems_of(|role| role == Role::Input).into_iter().map(|stem| self.listing.expectation(&stem));
        with_result.chain(with_input.filter(|expectation| lack(expectation, true).is_some()))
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
                failed(name, format!("there is no `{}`; `--bless` makes it", output.display()))
            }
            Some(skip) => skipped(name, skip),
            None => Test::pending(name, task),
        }
    }

    /// None for a stray input, such as `Makefile.in`.
    fn without_subject(&self, expectation: &Expectation, args: &TestArgs) -> Option<Test> {
        let Expectation { output, fault, reject, stem, .. } = expectation;
        let name = Name::of([output, fault, reject].into_iter().flatten().next()?);
        let (left_out, _) = find_for(stem, |name| self.listing.named(name, |file| Role::of(file) == Role::Other));
        Some(match (lack(expectation, args.compile.is_some()), left_out.first()) {
            (Some(skip), _) => skipped(name, skip),
            (None, _) if args.compile.is_none() => failed(name, missing_program(stem, expectation)),
            (None, Some(source)) => skipped(Name::of(source), Skip::OtherExtension),
            (None, None) => failed(name, "there is no source beside it".to_owned()),
        })
    }

    fn unreadable(&self) -> Vec<Test> {
        let failure = |(path, reason): &(PathBuf, String)| failed(Name::of(path), format!("cannot read it: {reason}"));
        self.listing.unreadable.iter().map(failure).collect()
    }
}

/// The subjects for the expectation `NAME.CASE`: those called so, or else those called `NAME`, with the case.
fn find_for<'a>(name: &Path, find: impl Fn(&Path) -> Vec<&'a PathBuf>) -> (Vec<&'a PathBuf>, Option<String>) {
    match (find(name), name.extension()) {
        (found, Some(case)) if found.is_empty() => (find(&stem(name)), Some(case.to_string_lossy().into_owned())),
        (found, _) => (found, None),
    }
}

/// What keeps these files from being a test.
fn lack(expectation: &Expectation, has_compiler: bool) -> Option<Skip> {
    match expectation {
        Expectation { output: None, fault: None, reject: None, .. } => Some(Skip::NoExpectation),
        Expectation { output: None, fault: None, .. } if !has_compiler => Some(Skip::NoCompiler),
        _ => None,
    }
}

fn missing_program(place: &Path, expectation: &Expectation) -> String {
    let is_case = expectation.input.is_some() && place.extension().is_some();
    let program = if is_case { stem(place) } else { place.to_owned() }.with_added_extension("ssm");
    format!("there is no program `{}`", program.display())
}

fn is_program(file: &Path) -> bool {
    Role::of(file) == Role::Program
}

fn has_wanted_extension(file: &Path, args: &TestArgs) -> bool {
    let found = file.extension().unwrap_or_default();
    args.extension.as_ref().is_none_or(|wanted| found.eq_ignore_ascii_case(wanted.trim_start_matches('.')))
}

fn subjects(tests: &[Test]) -> impl Iterator<Item = &Path> {
    tests.iter().filter_map(|test| Some(test.task.as_ref()?.subject.as_path()))
}

fn failed(name: Name, reason: String) -> Test {
    Test::decided(name, Verdict::Failed(Flaw::new(&reason, "")))
}

fn skipped(name: Name, skip: Skip) -> Test {
    Test::decided(name, Verdict::Skipped(skip))
}

/// A program may be named and lie in a named directory too. Then it is not skipped.
fn in_order(mut tests: Vec<Test>) -> Vec<Test> {
    tests.sort_by_cached_key(|test| (test.name.clone(), matches!(test.outcome().verdict, Verdict::Skipped(_))));
    tests.dedup_by(|second, first| first.name == second.name);
    tests
}
