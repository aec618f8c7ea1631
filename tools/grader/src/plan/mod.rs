//! Finds the tests, for each student if there are students.

mod handed_in;
mod in_place;
mod listing;
mod students;
mod suite;

use std::path::PathBuf;

use crate::compile::Placeholder;
use crate::options::Options;
use crate::sheet::{Sheet, Student, Test};
use suite::Part;

/// The tests that are to be run.
#[non_exhaustive]
pub struct Plan {
    /// One for each student, or else a single one.
    pub sheets: Vec<Sheet>,
    /// The files that lie among the students' directories. One may be an archive that has not been unpacked.
    pub stray_files: Vec<PathBuf>,
}

/// A mistake in the [`Options`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// Every student would get the same marks.
    #[error(
        "the command is the same for every student; write `{{dir}}` for the student's directory, \
         as in `--compile '{{dir}}/compile {{in}} {{out}}'`"
    )]
    SameCommand,
    /// An input or an expectation is named in place of a source.
    #[error("`{}` is no source", .0.display())]
    NoSource(PathBuf),
    /// There is no compiler, and a file is named that would need one.
    #[error("`{}` is no .ssm or .ssmb file", .0.display())]
    NoProgram(PathBuf),
}

/// Finds the tests. What is wrong with a single test or student is not an error, but a test that has failed.
pub fn plan(options: &Options) -> Result<Plan, PlanError> {
    if options.has_students() && options.compile.as_ref().is_some_and(|command| !command.uses(Placeholder::Dir)) {
        return Err(PlanError::SameCommand);
    }
    let suite = suite::read(options)?;
    let mut stray_files = Vec::new();
    let sheets = if options.has_students() {
        let students = students::find(options, &mut stray_files);
        students.into_iter().map(|student| sheet(Some(student), &suite, options)).collect()
    } else {
        vec![sheet(None, &suite, options)]
    };
    Ok(Plan { sheets, stray_files })
}

fn sheet(student: Option<Student>, suite: &[Part], options: &Options) -> Sheet {
    let mut tests = match &student {
        Some(student) if options.compile.is_none() => handed_in::tests(suite, &student.directory),
        _ => suite.iter().flat_map(|part| part.tests_in_place(options)).collect(),
    };
    // A program may be named and lie in a named directory too. Then it is not skipped.
    tests.sort_by_cached_key(|test| (test.name.clone(), test.is_skipped()));
    tests.dedup_by(|second, first| first.name == second.name);

    // The tests stay on the sheet, so that all students have the same total.
    if let Some(Student { directory, .. }) = &student
        && let Err(error) = directory.read_dir()
    {
        let reason = format!("cannot read the directory `{}`: {error}", directory.display());
        for test in tests.iter_mut().filter(|test| !test.is_skipped()) {
            *test = Test::failed(test.name.clone(), &reason);
        }
    }
    Sheet { student, tests }
}
