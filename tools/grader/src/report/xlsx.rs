//! The results as a workbook. Unlike in CSV, each cell is a text or a number, whatever the language of the spreadsheet.

use rust_xlsxwriter::{Color, Format, IntoExcelData, Workbook, Worksheet, XlsxError};

use super::csv::HEADINGS_OF_TESTS;
use super::grid::{Grid, label};
use super::table::{HEADINGS, numbers};
use crate::sheet::{Outcome, Sheet, Verdict, all_tests};

const GREEN: Color = Color::RGB(0xC6EFCE);
const RED: Color = Color::RGB(0xFFC7CE);
const GREY: Color = Color::RGB(0xE2E4E8);

/// In pixels. A long reason or output does not widen its column any further.
const WIDEST_COLUMN: u32 = 400;

/// The workbook could not be made, as when there are more tests than a worksheet has columns.
#[derive(Debug, thiserror::Error)]
#[error("cannot make the workbook: {0}")]
pub struct WorkbookError(String);

/// Fills a worksheet from left to right, row after row.
struct Cursor<'a> {
    worksheet: &'a mut Worksheet,
    row: u32,
    column: u16,
}

/// The bytes of an `.xlsx` file with the worksheets `students`, `grid` and `tests`.
pub fn xlsx(sheets: &[Sheet]) -> Result<Vec<u8>, WorkbookError> {
    workbook(sheets).map_err(|error| WorkbookError(error.to_string()))
}

fn workbook(sheets: &[Sheet]) -> Result<Vec<u8>, XlsxError> {
    let grid = Grid::of(sheets);
    let mut workbook = Workbook::new();
    write_students(workbook.add_worksheet().set_name("students")?, &grid)?;
    write_grid(workbook.add_worksheet().set_name("grid")?, &grid)?;
    write_tests(workbook.add_worksheet().set_name("tests")?, sheets)?;
    workbook.save_to_buffer()
}

fn write_students(worksheet: &mut Worksheet, grid: &Grid<'_>) -> Result<(), XlsxError> {
    let categories = grid.categories();
    let totals = ["student"].into_iter().chain(HEADINGS).map(str::to_owned);
    let mut cursor = Cursor::under(totals.chain(categories.iter().map(|category| category.name())), worksheet)?;
    for row in &grid.rows {
        cursor.start_row(row.student)?;
        for number in numbers(&row.totals) {
            cursor.write(number as f64)?;
        }
        for &category in &categories {
            cursor.write(row.count(category) as f64)?;
        }
    }
    cursor.finish()
}

fn write_grid(worksheet: &mut Worksheet, grid: &Grid<'_>) -> Result<(), XlsxError> {
    let headings = ["student".to_owned()].into_iter().chain(grid.names.iter().map(|name| name.to_string()));
    let mut cursor = Cursor::under(headings, worksheet)?;
    for row in &grid.rows {
        cursor.start_row(row.student)?;
        for cell in &row.cells {
            cursor.write_as(cell.map(label), &cell.map(colour).unwrap_or_default())?;
        }
    }
    cursor.finish()
}

fn write_tests(worksheet: &mut Worksheet, sheets: &[Sheet]) -> Result<(), XlsxError> {
    let milliseconds = Format::new().set_num_format("0.000");
    let mut cursor = Cursor::under(HEADINGS_OF_TESTS.into_iter().chain(["kind"]).map(str::to_owned), worksheet)?;
    for (sheet, test) in all_tests(sheets) {
        let outcome = test.outcome();
        cursor.start_row(sheet.student_name())?;
        cursor.write(test.name.to_string())?;
        cursor.write_as(outcome.verdict.word(), &colour(outcome))?;
        cursor.write(outcome.steps().map(|steps| steps as f64))?;
        cursor.write_as(outcome.time.as_secs_f64(), &milliseconds)?;
        cursor.write(outcome.verdict.reason())?;
        cursor.write(outcome.output())?;
        cursor.write(label(outcome))?;
    }
    cursor.finish()
}

fn colour(outcome: &Outcome) -> Format {
    Format::new().set_background_color(match outcome.verdict {
        Verdict::Passed | Verdict::Blessed => GREEN,
        Verdict::Failed(_) => RED,
        Verdict::Skipped(_) | Verdict::NotRun => GREY,
    })
}

impl<'a> Cursor<'a> {
    /// Writes the `headings` in the first row.
    fn under(headings: impl Iterator<Item = String>, worksheet: &'a mut Worksheet) -> Result<Cursor<'a>, XlsxError> {
        let bold = Format::new().set_bold();
        let mut cursor = Cursor { worksheet, row: 0, column: 0 };
        for heading in headings {
            cursor.write_as(heading, &bold)?;
        }
        Ok(cursor)
    }

    fn start_row(&mut self, student: &str) -> Result<(), XlsxError> {
        self.row += 1;
        self.column = 0;
        self.write(student)
    }

    /// A text is written as a text, also if it starts with `=`.
    fn write(&mut self, value: impl IntoExcelData) -> Result<(), XlsxError> {
        self.worksheet.write(self.row, self.column, value)?;
        self.column += 1;
        Ok(())
    }

    fn write_as(&mut self, value: impl IntoExcelData, format: &Format) -> Result<(), XlsxError> {
        self.worksheet.write_with_format(self.row, self.column, value, format)?;
        self.column += 1;
        Ok(())
    }

    /// Keeps the headings and the students in view, and lets the reader sort by any column.
    fn finish(self) -> Result<(), XlsxError> {
        self.worksheet.set_freeze_panes(1, 1)?.autofilter(0, 0, self.row, self.column - 1)?;
        self.worksheet.set_autofit_max_width(WIDEST_COLUMN).autofit();
        Ok(())
    }
}
