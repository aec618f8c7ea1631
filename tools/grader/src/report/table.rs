//! The students and their totals, in columns.

use super::grid::{Grid, tally};
use crate::sheet::Sheet;
use crate::totals::Totals;

pub(super) const HEADINGS: [&str; 5] = ["passed", "failed", "not run", "total", "steps"];

/// The numbers under [`HEADINGS`].
pub(super) fn numbers(totals: &Totals) -> [u64; 5] {
    [totals.marks() as u64, totals.failed as u64, totals.not_run as u64, totals.counted() as u64, totals.steps]
}

/// A line for each student, with the totals in columns.
pub fn table(sheets: &[Sheet]) -> String {
    lines(&Grid::of(sheets)).join("\n") + "\n"
}

/// The same, and then how many failures and special passes of each kind the student has.
pub fn table_with_kinds(sheets: &[Sheet]) -> String {
    let grid = Grid::of(sheets);
    // Columns for all kinds would be wider than a terminal.
    let heading = if grid.categories().is_empty() { "" } else { "kinds" };
    let kinds = [heading.to_owned()].into_iter().chain(grid.rows.iter().map(|row| tally(row.outcomes())));
    lines(&grid)
        .iter()
        .zip(kinds)
        .map(|(line, kinds)| format!("{line}  {kinds}").trim_end().to_owned() + "\n")
        .collect()
}

fn lines(grid: &Grid<'_>) -> Vec<String> {
    let names = || ["student"].into_iter().chain(grid.rows.iter().map(|row| row.student));
    let name_width = names().map(|name| name.chars().count()).max().unwrap_or(0);
    let mut lines: Vec<String> = names().map(|name| format!("{name:name_width$}")).collect();

    let is_complete = grid.rows.iter().all(|row| row.totals.not_run == 0);
    for (index, heading) in HEADINGS.into_iter().enumerate() {
        if !(is_complete && heading == "not run") {
            add_column(&mut lines, heading, grid.rows.iter().map(|row| numbers(&row.totals)[index].to_string()));
        }
    }
    lines
}

fn add_column(lines: &mut [String], heading: &str, cells: impl Iterator<Item = String>) {
    let cells: Vec<_> = [heading.to_owned()].into_iter().chain(cells).collect();
    let width = cells.iter().map(String::len).max().unwrap_or(0);
    for (line, cell) in lines.iter_mut().zip(cells) {
        *line += &format!("  {cell:>width$}");
    }
}
