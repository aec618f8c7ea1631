//! The results as tables for a spreadsheet.

use super::grid::Grid;
use super::table;
use crate::sheet::{Outcome, Remark, Sheet, all_tests};

pub(super) const HEADINGS_OF_TESTS: [&str; 7] = ["student", "test", "result", "steps", "seconds", "reason", "output"];

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// CSV with a row for each student, and two columns for each test.
pub fn csv_of_students(sheets: &[Sheet]) -> String {
    let grid = Grid::of(sheets);
    let totals = ["student"].into_iter().chain(table::HEADINGS).map(str::to_owned);
    let mut csv = row(totals.chain(grid.names.iter().flat_map(|name| [name.to_string(), format!("{name} steps")])));
    for student in &grid.rows {
        let totals = table::numbers(&student.totals).map(|number| number.to_string());
        let tests = student.cells.iter().flat_map(|cell| cell.map(result_and_steps).unwrap_or_default());
        csv += &row([student.student.to_owned()].into_iter().chain(totals).chain(tests));
    }
    csv
}

/// CSV with a row for each test of each student.
pub fn csv_of_tests(sheets: &[Sheet]) -> String {
    let mut csv = row(HEADINGS_OF_TESTS.map(str::to_owned));
    for (sheet, test) in all_tests(sheets) {
        let outcome = test.outcome();
        let [result, steps] = result_and_steps(outcome);
        let seconds = format!("{:.3}", outcome.time.as_secs_f64());
        let reason = match outcome.remark {
            Some(remark @ Remark::OtherFormat) => remark.text().to_owned(),
            _ => outcome.verdict.reason().unwrap_or_default().to_owned(),
        };
        let output = outcome.output().to_owned();
        csv += &row([sheet.student_name().to_owned(), test.name.to_string(), result, steps, seconds, reason, output]);
    }
    csv
}

fn result_and_steps(outcome: &Outcome) -> [String; 2] {
    [outcome.verdict.word().to_owned(), outcome.steps().map(|steps| steps.to_string()).unwrap_or_default()]
}

/// The cells hold no control characters.
fn row(cells: impl IntoIterator<Item = String>) -> String {
    cells.into_iter().map(|cell| quoted(&as_text(&cell))).collect::<Vec<_>>().join(",") + "\n"
}

/// Puts a `'` before what would be a formula. Where the decimal sign is a comma, a spreadsheet also splits at `;`.
fn as_text(cell: &str) -> String {
    let is_formula =
        |part: &str| part.trim_start_matches(|c: char| c.is_whitespace() || c == '"').starts_with(FORMULA_STARTS);
    cell.split_inclusive(';').flat_map(|part| [if is_formula(part) { "'" } else { "" }, part]).collect()
}

fn quoted(cell: &str) -> String {
    if cell.contains([',', '"', ';']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell.to_owned() }
}
