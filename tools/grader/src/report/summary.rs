//! The failures of a class that are probably not the students' fault.

use ssm_source::count;

use super::grid::{Category, Grid, Row, by_frequency, tally};
use crate::failure::FailureKind;
use crate::sheet::{Outcome, Sheet, Verdict};

/// How many tests or students one list shows.
const MAX_LISTED: usize = 30;

/// A paragraph that lists them, each with the ways in which it fails. Empty if there are none, or only one student.
pub fn tests_that_nobody_passes(sheets: &[Sheet]) -> String {
    let grid = Grid::of(sheets);
    let lines = lines_for_unpassed_tests(&grid);
    let heading = match lines.len() {
        0 => return String::new(),
        all if all == grid.names.len() => "Nobody passes any test, so check the suite and the options:".to_owned(),
        some => format!("Nobody passes {}, which is often the fault of the suite:", count(some, "test")),
    };
    paragraph(&heading, &lines)
}

/// For a reader who does not see each failure: who gets no program right and why, and whether format costs marks.
pub fn common_causes(sheets: &[Sheet]) -> String {
    let grid = Grid::of(sheets);
    let lines: Vec<_> = grid.rows.iter().filter_map(line_for_student_without_pass).collect();
    let mut text = String::new();
    if !lines.is_empty() {
        let students = count(lines.len(), "student");
        text += &paragraph(&format!("For {students} no program passes. The most common reason is:"), &lines);
    }
    let tests = grid.rows.iter().map(|row| row.count(Category::Failed(FailureKind::Format))).sum();
    if tests > 0 {
        text += &format!("In {}, only the format differs. `--any-format` accepts that.\n\n", count(tests, "failure"));
    }
    text
}

/// Such as `suite/sum.spl: 5 refused, 2 crashed`.
pub(super) fn lines_for_unpassed_tests(grid: &Grid<'_>) -> Vec<String> {
    let line = |test: usize| format!("{}: {}", grid.names[test], tally(grid.column(test)));
    grid.failed_by_all().into_iter().map(line).collect()
}

fn line_for_student_without_pass(row: &Row<'_>) -> Option<String> {
    // A compiler that does not work at all can still pass by refusing.
    let is_passing_program = |outcome: &Outcome| matches!(outcome.verdict, Verdict::Passed) && outcome.run.is_some();
    if row.totals.not_run > 0 || row.outcomes().any(is_passing_program) {
        return None;
    }
    let reasons = by_frequency(row.outcomes().filter_map(Outcome::failure).map(|failure| &failure.reason));
    let (reason, times) = reasons.first()?;
    Some(format!("{}: {reason} ({})", row.student, count(*times, "test")))
}

fn paragraph(heading: &str, lines: &[String]) -> String {
    let mut text = format!("{heading}\n");
    text.extend(lines.iter().take(MAX_LISTED).map(|line| format!("  {line}\n")));
    if lines.len() > MAX_LISTED {
        text += &format!("  ... and {} more, which `--html FILE` shows\n", lines.len() - MAX_LISTED);
    }
    text + "\n"
}
