//! `ssm test`: runs programs, or compilers and what they make, and compares with the expected results.
//!
//! `plan` finds the tests of each student, `pool` spreads them over threads, `compile` calls a student's compiler,
//! `run` judges a program, and `report` writes the results. All of them work on the `sheet`s.

mod args;
mod compile;
mod plan;
mod pool;
mod report;
mod run;
mod sheet;

use std::time::{Duration, Instant};

use ssm::{Failure, Status, end_on_signals};
use ssm_source::Diagnostic;

pub(crate) use args::TestArgs;
use report::{ReportFiles, TextReport};
use sheet::{Name, Sheet, Test, Totals, all_tests};

pub(crate) fn main(args: &TestArgs) -> Result<Status, Failure> {
    args.check()?;
    // The workers look for a signal themselves.
    end_on_signals(|| {});
    let mut sheets = plan::sheets(args)?;
    let files = ReportFiles::new(args, &sheets)?;
    let mut text = TextReport::new(args, files.take_stdout());
    if Totals::of_all(&sheets).counted() == 0 {
        all_tests(&sheets).for_each(|(sheet, test)| text.describe(sheet, test));
        return Err(fail_for_lack_of_tests(&mut sheets, &files, args));
    }
    // Whatever kills this run must not leave the results of an earlier one behind.
    files.write_drafts(&sheets)?;
    let start = Instant::now();
    pool::run_all(&sheets, args, &mut text)?;
    let written = files.write(&sheets, start.elapsed());
    let status = text.finish(&sheets);
    written.and(status)
}

fn fail_for_lack_of_tests(sheets: &mut Vec<Sheet>, files: &ReportFiles<'_>, args: &TestArgs) -> Failure {
    const NO_TESTS: &str = "there are no tests";
    let failure = Test::failed(Name::of(&args.paths[0]), NO_TESTS);
    sheets.push(Sheet { student: None, tests: vec![failure] });
    let hint = match args.compile {
        Some(_) => "a test is a source with a NAME.out, NAME.fault or NAME.reject beside it",
        None => "a test is a NAME.ssm or NAME.ssmb with a NAME.out beside it; `ssm test --bless NAME.ssm` makes that",
    };
    files.write(sheets, Duration::ZERO).err().unwrap_or_else(|| Diagnostic::error(NO_TESTS).hint(hint).into())
}
