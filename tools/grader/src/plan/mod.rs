//! Finds the tests, for each student if there are students.

mod blessing;
mod handed_in;
mod in_place;
mod listing;
mod students;
mod suite;

use std::path::PathBuf;

use crate::failure::FailureKind;
use crate::options::Options;
use crate::sheet::{Sheet, Student, Test};
use suite::Part;
pub(crate) use suite::is_program;

/// The tests that are to be run.
#[non_exhaustive]
pub struct Plan {
    /// One for each student, or else a single one.
    pub sheets: Vec<Sheet>,
    /// The files that lie among the students' directories. One may be an archive that has not been unpacked.
    pub stray_files: Vec<PathBuf>,
    /// How to make the expectations that `--bless` will not make, if it is given and there are any.
    pub advice_on_blessing: Option<String>,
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
    /// A student is asked for who is not in the class.
    #[error("there is no student `{name}`{}", .similar.as_ref().map(|it| format!("; did you mean `{it}`?")).unwrap_or_default())]
    NoSuchStudent {
        /// As it was asked for.
        name: String,
        /// The name that was probably meant.
        similar: Option<String>,
    },
}

/// Finds the tests. What is wrong with a single test or student is not an error, but a test that has failed.
pub fn plan(options: &Options) -> Result<Plan, PlanError> {
    let mut stray_files = Vec::new();
    let students = if options.has_students() { students::find(options, &mut stray_files)? } else { Vec::new() };
    let is_same_for_all = options.compile.as_ref().is_some_and(|command| !command.names_directory());
    if is_same_for_all && students.iter().any(|student| student.command.is_none()) {
        return Err(PlanError::SameCommand);
    }
    let suite = suite::read(options)?;
    let sheets = if options.has_students() {
        students.into_iter().map(|student| sheet(Some(student), &suite, options)).collect()
    } else {
        vec![sheet(None, &suite, options)]
    };
    let advice_on_blessing = if options.bless { blessing::advice(&suite, &sheets, options) } else { None };
    Ok(Plan { sheets, stray_files, advice_on_blessing })
}

fn sheet(student: Option<Student>, suite: &[Part], options: &Options) -> Sheet {
    let mut tests = match &student {
        Some(student) if !options.compiles() => handed_in::tests(suite, &student.directory),
        _ => suite.iter().flat_map(|part| part.tests_in_place(options)).collect(),
    };
    // A program may be named and lie in a named directory too. Then it is not skipped.
    tests.sort_by_cached_key(|test| (test.name.clone(), test.is_skipped()));
    tests.dedup_by(|second, first| first.name == second.name);

    // The tests stay on the sheet, so that all students have the same total.
    if let Some(reason) = student.as_ref().and_then(|student| obstacle(student, options)) {
        let kind = if options.compiles() { FailureKind::NotStarted } else { FailureKind::NoProgram };
        for test in tests.iter_mut().filter(|test| !test.is_skipped()) {
            *test = Test::failed(test.name.clone(), kind, &reason);
        }
    }
    Sheet { student, tests }
}

/// Why no test of this student can be run.
fn obstacle(student: &Student, options: &Options) -> Option<String> {
    if let Err(error) = student.directory.read_dir() {
        return Some(format!("cannot read the directory `{}`: {error}", student.directory.display()));
    }
    if options.compiles() && student.command.is_none() && options.compile.is_none() {
        return Some("the roster has no command for this student, and there is no `--compile`".to_owned());
    }
    None
}
