//! Shows the progress of a run, and ends it on a signal or at the time limit.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use ssm::signalled;
use ssm_fuzzer::{Observer, Progress};
use ssm_source::count;

use crate::progress_line::ProgressLine;

pub(super) struct Watch {
    start: Instant,
    limit: Option<Duration>,
    line: Mutex<ProgressLine>,
}

impl Watch {
    pub(super) fn new(limit: Option<Duration>) -> Watch {
        Watch { start: Instant::now(), limit, line: Mutex::new(ProgressLine::new()) }
    }

    pub(super) fn clear(&self) {
        if let Ok(mut line) = self.line.lock() {
            line.clear();
        }
    }
}

impl Observer for Watch {
    fn is_cancelled(&self) -> bool {
        signalled().is_some() || self.limit.is_some_and(|limit| self.start.elapsed() >= limit)
    }

    fn show(&self, progress: Progress) {
        let Ok(mut line) = self.line.lock() else { return };
        line.show(|| {
            let shrinking = progress.shrinking.map(|lines| format!(", shrinking {}", count(lines, "line")));
            let seconds = self.start.elapsed().as_secs();
            let [programs, bugs] = [count(progress.programs, "program"), count(progress.bugs, "bug")];
            format!("{seconds} s: {programs}, {bugs}{}", shrinking.unwrap_or_default())
        });
    }
}
