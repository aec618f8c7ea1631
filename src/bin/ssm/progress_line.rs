//! A line on stderr that is written over again and again. It only shows on a terminal.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use ssm::say;

const INTERVAL: Duration = Duration::from_millis(100);

/// A line that wrapped could not be overwritten.
const LONGEST: usize = 60;

pub(crate) struct ProgressLine {
    /// When it is next shown, if there is a terminal to show it on.
    next: Option<Instant>,
    width: usize,
}

impl ProgressLine {
    pub(crate) fn new() -> ProgressLine {
        ProgressLine { next: if io::stderr().is_terminal() { Some(Instant::now()) } else { None }, width: 0 }
    }

    /// Shows the `text` if it is time to. That must be ASCII, so that its width is known.
    pub(crate) fn show(&mut self, text: impl FnOnce() -> String) {
        if self.next.is_some_and(|due| Instant::now() >= due) {
            let line = text();
            self.replace(&line[..line.len().min(LONGEST)]);
            self.next = Some(Instant::now() + INTERVAL);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.replace("");
    }

    fn replace(&mut self, line: &str) {
        let old_width = std::mem::replace(&mut self.width, line.len());
        if old_width + line.len() > 0 {
            say(&format!("\r{line:old_width$}\r"));
        }
    }
}
