//! Finds the tests, for each student if there are students.

mod listing;
mod students;
mod suite;

use ssm::Failure;

use super::TestArgs;
use super::sheet::{Flaw, Sheet, Student, Test, Verdict};
use listing::Listing;
use suite::Suite;

/// One sheet for each student, or else a single one.
pub(super) fn sheets(args: &TestArgs) -> Result<Vec<Sheet>, Failure> {
    let suite = Suite::read(args)?;
    if !args.has_students() {
        return Ok(vec![Sheet { student: None, tests: suite.tests() }]);
    }
    Ok(students::find(args)?.into_iter().map(|student| sheet_of(student, &suite, args)).collect())
}

fn sheet_of(student: Student, suite: &Suite<'_>, args: &TestArgs) -> Sheet {
    let directory = &student.directory;
    let mut tests = match args.compile {
        Some(_) => suite.tests(),
        None => suite.tests_of_programs_in(directory, &Listing::below(directory)),
    };
    // The tests stay on the sheet, so that all students have the same total.
    if let Err(error) = directory.read_dir() {
        let flaw = Flaw::from(format!("cannot read the directory `{}`: {error}", directory.display()));
        for test in tests.iter_mut().filter(|test| !matches!(test.outcome().verdict, Verdict::Skipped(_))) {
            *test = Test::decided(test.name.clone(), Verdict::Failed(flaw.clone()));
        }
    }
    Sheet { student: Some(student), tests }
}
