//! The students and their totals, in columns.

use crate::sheet::{Sheet, Totals};

pub(super) const HEADINGS: [&str; 5] = ["passed", "failed", "not run", "total", "steps"];

/// The numbers under [`HEADINGS`].
pub(super) fn numbers(sheet: &Sheet) -> [String; 5] {
    let totals = Totals::of(&sheet.tests);
    [
        (totals.passed + totals.blessed) as u64,
        totals.failed as u64,
        totals.not_run as u64,
        totals.counted() as u64,
        totals.steps,
    ]
    .map(|number| number.to_string())
}

/// A line for each student, with the totals in columns.
pub fn table(sheets: &[Sheet]) -> String {
    let students = sheets.iter().map(|sheet| (sheet.student_name(), numbers(sheet)));
    let rows: Vec<_> = [("student", HEADINGS.map(str::to_owned))].into_iter().chain(students).collect();
    let name_width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    let mut lines: Vec<String> = rows.iter().map(|(name, _)| format!("{name:name_width$}")).collect();
    let is_complete = Totals::of_all(sheets).not_run == 0;
    for column in (0..HEADINGS.len()).filter(|&column| !(is_complete && HEADINGS[column] == "not run")) {
        let width = rows.iter().map(|(_, cells)| cells[column].len()).max().unwrap_or(0);
        for (line, (_, cells)) in lines.iter_mut().zip(&rows) {
            *line += &format!("  {:>width$}", cells[column]);
        }
    }
    lines.join("\n") + "\n"
}
