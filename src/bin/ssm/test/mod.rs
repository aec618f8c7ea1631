//! `ssm test`: gives the options to `ssm_grader`, and prints and writes its results.

mod args;
mod listing;
mod report_files;
mod text;

use std::time::{Duration, Instant};

use ssm::{Failure, Status, end_on_signals, signalled, warn};
use ssm_grader::{FailureKind, Name, Options, Plan, Progress, Sheet, Test, Totals, all_tests};
use ssm_source::Diagnostic;

pub(crate) use args::TestArgs;
use report_files::ReportFiles;
use text::TextReport;

pub(crate) fn main(args: &TestArgs) -> Result<Status, Failure> {
    let options = args.options()?;
    // The grader looks for a signal itself.
    end_on_signals(|| {});
    let Plan { sheets, stray_files, advice_on_blessing, .. } = ssm_grader::plan(&options).map_err(Failure::usage)?;
    for file in stray_files {
        warn(format!("`{}` is no directory, and is not graded", file.display()));
    }
    let files = ReportFiles::new(args, &sheets)?;
    let mut text = TextReport::new(args, &sheets, files.uses_stdout());
    if Totals::of_all(&sheets).counted() == 0 {
        for (sheet, test) in all_tests(&sheets) {
            text.describe(sheet, test);
        }
        text.release_listing();
        return Err(fail_for_lack_of_tests(sheets, &files, &options, advice_on_blessing));
    }
    if let Some(advice) = advice_on_blessing {
        warn(advice);
    }
    // Whatever kills this run must not leave the results of an earlier one behind.
    files.write_drafts(&sheets)?;
    let start = Instant::now();
    let mut report = |progress: Progress<'_>| match progress {
        Progress::Finished(sheet, test) => text.describe(sheet, test),
        Progress::Waiting(test) => text.show_progress(&sheets, &test.name),
        Progress::JitUnavailable(reason) => warn(format!("{reason}, so the programs are interpreted")),
        _ => {}
    };
    ssm_grader::run(&sheets, &options, &|| signalled().is_some(), &mut report)
        .map_err(|error| Failure::refused(format!("cannot start a thread: {error}")))?;
    let written = files.write(&sheets, start.elapsed());
    let status = text.finish(&sheets);
    written.and(status)
}

fn fail_for_lack_of_tests(
    mut sheets: Vec<Sheet>,
    files: &ReportFiles<'_>,
    options: &Options,
    advice: Option<String>,
) -> Failure {
    const NO_TESTS: &str = "there are no tests";
    let failure = Test::failed(Name::of(&options.paths[0]), FailureKind::NotJudged, NO_TESTS);
    sheets.push(Sheet { student: None, tests: vec![failure] });
    if let Err(failure) = files.write(&sheets, Duration::ZERO) {
        return failure;
    }
    let definition = if options.compiles() {
        "a test is a source with a NAME.out, NAME.fault or NAME.reject beside it"
    } else {
        "a test is a NAME.ssm or NAME.ssmb with a NAME.out beside it; `ssm test --bless NAME.ssm` makes that"
    };
    Diagnostic::error(NO_TESTS).hint(advice.unwrap_or_else(|| definition.to_owned())).into()
}
