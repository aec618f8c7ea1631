//! Finds the tests, for each student if there are students.

mod handed_in;
mod in_place;
mod listing;
mod students;
mod suite;

use ssm::Failure;

use super::TestArgs;
use super::sheet::{Sheet, Student, Test};
use suite::Part;

/// One sheet for each student, or else a single one.
pub(super) fn sheets(args: &TestArgs) -> Result<Vec<Sheet>, Failure> {
    let suite = suite::read(args)?;
    if !args.has_students() {
        return Ok(vec![sheet(None, &suite, args)]);
    }
    Ok(students::find(args).into_iter().map(|student| sheet(Some(student), &suite, args)).collect())
}

fn sheet(student: Option<Student>, suite: &[Part], args: &TestArgs) -> Sheet {
    let mut tests = match &student {
        Some(student) if args.compile.is_none() => handed_in::tests(suite, &student.directory),
        _ => suite.iter().flat_map(|part| part.tests_in_place(args)).collect(),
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
