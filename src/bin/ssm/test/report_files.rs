//! The files that get the results, for other programs to read.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf, absolute};
use std::time::Duration;

use ssm::{Failure, is_standard_stream, protect_input, write_output};
use ssm_grader::{Sheet, all_tests, report};

use super::TestArgs;

#[derive(Clone, Copy)]
enum Format {
    Html,
    Xlsx,
    Junit,
    CsvOfStudents,
    CsvOfTests,
}

/// The files that the options ask for.
pub(super) struct ReportFiles<'a>(Vec<(&'a Path, Format)>);

impl<'a> ReportFiles<'a> {
    /// Refuses a file that a test needs, or that another report goes to.
    pub(super) fn new(args: &'a TestArgs, sheets: &[Sheet]) -> Result<ReportFiles<'a>, Failure> {
        let options = [
            (&args.html, Format::Html),
            (&args.xlsx, Format::Xlsx),
            (&args.junit, Format::Junit),
            (&args.csv, Format::CsvOfStudents),
            (&args.csv_tests, Format::CsvOfTests),
        ];
        let mut files = Vec::new();
        for (path, format) in options.into_iter().filter_map(|(path, format)| Some((path.as_deref()?, format))) {
            if files.iter().any(|&(other, _)| absolute(other).ok() == absolute(path).ok()) {
                return Err(Failure::usage(format!("two reports cannot both go to `{}`", path.display())));
            }
            if matches!(format, Format::Xlsx) && is_standard_stream(path) && io::stdout().is_terminal() {
                return Err(Failure::usage("a workbook cannot be shown on a terminal; give `--xlsx` a file"));
            }
            if path.exists() {
                inputs(sheets).into_iter().chain(&args.roster).try_for_each(|input| protect_input(input, path))?;
            }
            files.push((path, format));
        }
        Ok(ReportFiles(files))
    }

    pub(super) fn uses_stdout(&self) -> bool {
        self.0.iter().any(|(path, _)| is_standard_stream(path))
    }

    /// Writes the results so far, to those files that can be written again.
    pub(super) fn write_drafts(&self, sheets: &[Sheet]) -> Result<(), Failure> {
        let drafts =
            self.0.iter().copied().filter(|(path, _)| !is_standard_stream(path) && ssm_disk::is_rewritable(path));
        ReportFiles(drafts.collect()).write(sheets, Duration::ZERO)
    }

    /// Tries every file, and gives the first error.
    pub(super) fn write(&self, sheets: &[Sheet], time: Duration) -> Result<(), Failure> {
        let write = |&(path, format): &(&Path, Format)| {
            let bytes = match format {
                Format::Html => report::html(sheets).into_bytes(),
                Format::Xlsx => report::xlsx(sheets).map_err(Failure::refused)?,
                Format::Junit => report::junit(sheets, time).into_bytes(),
                Format::CsvOfStudents => report::csv_of_students(sheets).into_bytes(),
                Format::CsvOfTests => report::csv_of_tests(sheets).into_bytes(),
            };
            write_output(path, &bytes)
        };
        self.0.iter().map(write).fold(Ok(()), Result::and)
    }
}

/// The files that the tests read. Those of the suite are the same for every student.
fn inputs(sheets: &[Sheet]) -> BTreeSet<&PathBuf> {
    all_tests(sheets).flat_map(|(_, test)| test.files()).collect()
}
