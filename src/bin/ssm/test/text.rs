//! What `ssm test` prints: failures as they come, a summary, and on a terminal a line of progress.

use std::collections::BTreeMap;
use std::io::{self, Write};

use clap::builder::styling::{AnsiColor, Style};
use ssm::{Failure, Status, signalled, stdout_failed};
use ssm_grader::{Name, Sheet, Side, Skip, Test, Totals, Verdict, report};

use super::TestArgs;
use super::listing::Listing;
use crate::progress_line::ProgressLine;

const GOOD: Style = AnsiColor::Green.on_default();
const DOUBTFUL: Style = AnsiColor::Yellow.on_default();
const BAD: Style = AnsiColor::Red.on_default();

const MAX_SKIPPED_IN_SUMMARY: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verbosity {
    Totals,
    Failures,
    Everything,
}

pub(super) struct TextReport {
    /// Drops colours unless they are wanted.
    out: Box<dyn Write>,
    write_error: Option<io::Error>,
    verbosity: Verbosity,
    listing: Listing,
    /// What the suite lacks is the same for every student, and is only said once.
    skipped: BTreeMap<Name, Skip>,
    /// Whether the last line needs an empty one before a table.
    needs_gap: bool,
    progress: ProgressLine,
}

impl TextReport {
    pub(super) fn new(args: &TestArgs, sheets: &[Sheet], is_stdout_taken: bool) -> TextReport {
        let lists_all = sheets.len() == 1 || args.failures || args.verbose;
        TextReport {
            out: if is_stdout_taken { Box::new(anstream::stderr()) } else { Box::new(anstream::stdout()) },
            write_error: None,
            verbosity: match (args.quiet, args.verbose) {
                (true, _) => Verbosity::Totals,
                (_, true) => Verbosity::Everything,
                _ => Verbosity::Failures,
            },
            listing: if lists_all { Listing::Immediate } else { Listing::Held(String::new()) },
            skipped: BTreeMap::new(),
            needs_gap: false,
            progress: ProgressLine::new(),
        }
    }

    pub(super) fn describe(&mut self, sheet: &Sheet, test: &Test) {
        let outcome = test.outcome();
        if let Verdict::Skipped(skip) = outcome.verdict {
            let earlier = self.skipped.insert(test.name.clone(), skip);
            if earlier.is_some() {
                return;
            }
        }
        if self.verbosity == Verbosity::Totals {
            return;
        }
        let name =
            sheet.student.as_ref().map_or_else(|| test.name.to_string(), |it| format!("{}: {}", it.name, test.name));
        let steps = match outcome.steps() {
            Some(steps) if self.verbosity == Verbosity::Everything => {
                format!(" [{steps} step{}]", if steps == 1 { "" } else { "s" })
            }
            _ => String::new(),
        };
        let reason = outcome.verdict.reason().unwrap_or_default();
        if !outcome.warnings.is_empty() {
            self.list(&format!("{DOUBTFUL}WARNED{DOUBTFUL:#} {name}\n{}\n\n", outcome.warnings.join("\n")));
        }
        match &outcome.verdict {
            Verdict::Passed if self.verbosity == Verbosity::Everything => {
                let remark = outcome.remark.map(|remark| format!(": {}", remark.text())).unwrap_or_default();
                self.list(&format!("{GOOD}PASSED{GOOD:#} {name}{steps}{remark}\n"));
            }
            Verdict::Passed | Verdict::NotRun => {}
            Verdict::Blessed => self.list(&format!("{GOOD}BLESSED{GOOD:#} {name}{steps}\n")),
            Verdict::Skipped(skip) => self.list(&skipped_entry(&test.name, *skip)),
            Verdict::Failed(failure) => {
                let details: String = failure.details.iter().map(|line| in_colour(line)).collect();
                self.list(&format!("{BAD}FAILED{BAD:#} {name}{steps}: {reason}\n{details}\n"));
            }
        }
    }

    pub(super) fn show_progress(&mut self, sheets: &[Sheet], oldest_running: &Name) {
        self.progress.show(|| {
            let totals = Totals::of_all(sheets);
            let all = totals.counted();
            let name = oldest_running.last_part().to_string();
            format!("{} of {all} done, {} failed  {}", all - totals.not_run, totals.failed, name.escape_default())
        });
    }

    /// A reader who has closed the pipe still gets the verdict, as the exit status.
    pub(super) fn finish(mut self, sheets: &[Sheet]) -> Result<Status, Failure> {
        self.release_listing();
        if sheets.iter().any(|sheet| sheet.student.is_some()) {
            self.print(&format!("{}{}", if self.needs_gap { "\n" } else { "" }, self.overview(sheets)));
        }
        let Totals { in_other_format, passed, blessed, failed, not_run, warned, .. } = Totals::of_all(sheets);
        let all_lack_output = self.skipped.values().all(|&skip| skip == Skip::NoExpectation);
        let skipped = if all_lack_output { "skipped for lack of a .out" } else { "skipped" };
        let extras = [
            (in_other_format, "of the passes in another format"),
            (blessed, "blessed"),
            (warned, "with warnings"),
            (self.skipped.len(), skipped),
            (not_run, "not run"),
        ];
        let extras: String =
            extras.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}")).collect();
        let (style, status) = if failed + not_run == 0 { (GOOD, Status::Success) } else { (BAD, Status::Refused) };
        self.print(&format!("{style}{passed} passed, {failed} failed{style:#}{extras}\n"));
        if let Some(error) = self.write_error {
            stdout_failed(error)?;
        }
        Ok(signalled().unwrap_or(status))
    }

    /// Prints what has been held back, if that is short.
    pub(super) fn release_listing(&mut self) {
        let held = self.listing.take_held();
        if !held.is_empty() {
            self.print(&held);
        }
    }

    fn overview(&self, sheets: &[Sheet]) -> String {
        if self.verbosity == Verbosity::Totals {
            return report::table(sheets) + "\n";
        }
        let mut text = report::table_with_kinds(sheets) + "\n" + &report::tests_that_nobody_passes(sheets);
        if matches!(self.listing, Listing::TooLong) {
            text += &report::common_causes(sheets);
            text += &self.first_skipped();
            text += "The details are too long to show. `--html FILE` has the failures in a grid, `--student NAME` prints \
                     those of\none student, and `--failures` prints everything.\n\n";
        }
        text
    }

    /// A test that is skipped by mistake changes everybody's total, so some are named in any case.
    fn first_skipped(&self) -> String {
        let entries = self.skipped.iter().take(MAX_SKIPPED_IN_SUMMARY).map(|(name, &skip)| skipped_entry(name, skip));
        let entries: String = entries.collect();
        match self.skipped.len() {
            0 => entries,
            all if all <= MAX_SKIPPED_IN_SUMMARY => entries + "\n",
            all => format!("{entries}... and {} more\n\n", all - MAX_SKIPPED_IN_SUMMARY),
        }
    }

    fn list(&mut self, entry: &str) {
        match self.listing {
            Listing::Immediate => self.print(entry),
            _ => self.listing.hold(entry),
        }
    }

    fn print(&mut self, text: &str) {
        self.progress.clear();
        self.needs_gap = !text.ends_with("\n\n");
        if self.write_error.is_none() {
            self.write_error = self.out.write_all(text.as_bytes()).and_then(|()| self.out.flush()).err();
        }
    }
}

fn skipped_entry(name: &Name, skip: Skip) -> String {
    format!("{DOUBTFUL}SKIPPED{DOUBTFUL:#} {name}: {}\n", skip.reason())
}

fn in_colour(detail: &str) -> String {
    let style = match Side::of(detail) {
        Some(Side::Expected) => BAD,
        Some(Side::Printed) => GOOD,
        None => Style::new(),
    };
    format!("{style}{detail}{style:#}\n")
}
