//! What `ssm test` prints: failures as they come, a summary, and on a terminal a line of progress.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use clap::builder::styling::{AnsiColor, Style};
use ssm::{Failure, Status, say, stdout_failed};
use ssm_source::printable;

use super::case::{Outcome, Verdict};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// A progress line that wrapped could not be overwritten.
const LONGEST_PROGRESS: usize = 60;

const GOOD: Style = AnsiColor::Green.on_default();
const DOUBTFUL: Style = AnsiColor::Yellow.on_default();
const BAD: Style = AnsiColor::Red.on_default();

pub(super) struct Report {
    /// Drops colours unless they are wanted.
    out: Box<dyn Write>,
    write_error: Option<io::Error>,
    total: usize,
    passed: usize,
    blessed: usize,
    failed: usize,
    warned: usize,
    /// When progress is next shown, if there is a terminal to show it on.
    next_progress: Option<Instant>,
    progress_width: usize,
}

impl Report {
    pub(super) fn new(total: usize, is_stdout_taken: bool) -> Report {
        let out: Box<dyn Write> =
            if is_stdout_taken { Box::new(anstream::stderr()) } else { Box::new(anstream::stdout()) };
        let next_progress = io::stderr().is_terminal().then(Instant::now);
        Report {
            out,
            write_error: None,
            total,
            passed: 0,
            blessed: 0,
            failed: 0,
            warned: 0,
            next_progress,
            progress_width: 0,
        }
    }

    pub(super) fn count(&mut self, outcome: &Outcome) {
        self.warned += usize::from(!outcome.warnings.is_empty());
        match outcome.verdict {
            Verdict::Passed => self.passed += 1,
            Verdict::Blessed => self.blessed += 1,
            Verdict::Failed(_) => self.failed += 1,
        }
    }

    pub(super) fn describe(&mut self, program: &Path, Outcome { verdict, warnings, .. }: &Outcome) {
        let name = printable(&program.to_string_lossy()).into_owned();
        if !warnings.is_empty() {
            self.print(&format!("{DOUBTFUL}WARNED{DOUBTFUL:#} {name}\n{}\n\n", warnings.join("\n")));
        }
        match verdict {
            Verdict::Passed => {}
            Verdict::Blessed => self.print(&format!("{GOOD}BLESSED{GOOD:#} {name}\n")),
            Verdict::Failed(flaw) => {
                let details: String = flaw.details.iter().map(|line| in_colour(line)).collect();
                self.print(&format!("{BAD}FAILED{BAD:#} {name}: {}\n{details}\n", flaw.reason));
            }
        }
    }

    pub(super) fn show_progress(&mut self, oldest_running: Option<&Path>) {
        if self.next_progress.is_some_and(|due| Instant::now() >= due) {
            let name = oldest_running.and_then(Path::file_name).unwrap_or_default().to_string_lossy();
            let done = self.passed + self.blessed + self.failed;
            // In ASCII, so that its width is known.
            let line = format!("{done} of {} done, {} failed  {}", self.total, self.failed, name.escape_default());
            self.replace_progress(&line[..line.len().min(LONGEST_PROGRESS)]);
            self.next_progress = Some(Instant::now() + PROGRESS_INTERVAL);
        }
    }

    /// A reader who has closed the pipe still gets the verdict, as the exit status.
    pub(super) fn finish(mut self, skipped: usize) -> Result<Status, Failure> {
        let extras =
            [(self.blessed, "blessed"), (self.warned, "with warnings"), (skipped, "skipped for lack of a .out")]
                .into_iter();
        let extras: String =
            extras.filter(|&(count, _)| count > 0).map(|(count, what)| format!(", {count} {what}")).collect();
        let (style, status) = if self.failed == 0 { (GOOD, Status::Success) } else { (BAD, Status::Refused) };
        self.print(&format!("{style}{} passed, {} failed{style:#}{extras}\n", self.passed, self.failed));
        self.write_error.map_or(Ok(()), stdout_failed).map(|()| status)
    }

    fn print(&mut self, text: &str) {
        self.replace_progress("");
        if self.write_error.is_none() {
            self.write_error = self.out.write_all(text.as_bytes()).and_then(|()| self.out.flush()).err();
        }
    }

    fn replace_progress(&mut self, line: &str) {
        let old_width = std::mem::replace(&mut self.progress_width, line.len());
        if old_width + line.len() > 0 {
            say(&format!("\r{line:old_width$}\r"));
        }
    }
}

fn in_colour(detail: &str) -> String {
    let style = match detail.get(..3) {
        Some("  -") if !detail.starts_with("  --> ") => BAD,
        Some("  +") => GOOD,
        _ => Style::new(),
    };
    format!("{style}{detail}{style:#}\n")
}
