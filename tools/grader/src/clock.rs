//! A clock that stands still while this process is suspended, as by Ctrl-Z or a closed laptop.
//!
//! No system reports every kind of suspension. But whoever enforces a time limit reads the clock many times a second, so
//! a long gap between two readings means that the process has not been running.

use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A longer gap between two readings only counts for this much.
const LONGEST_GAP: Duration = Duration::from_millis(100);

/// All threads share it, so a worker that is busy with a program need not read it.
static CLOCK: LazyLock<Mutex<Clock>> =
    LazyLock::new(|| Mutex::new(Clock { last_reading: Instant::now(), time_awake: Duration::ZERO }));

struct Clock {
    last_reading: Instant,
    time_awake: Duration,
}

/// Measures on that clock.
#[derive(Clone, Copy)]
pub(crate) struct Stopwatch {
    start: Duration,
}

impl Stopwatch {
    pub(crate) fn start() -> Stopwatch {
        Stopwatch { start: read_clock() }
    }

    pub(crate) fn elapsed(self) -> Duration {
        read_clock() - self.start
    }
}

fn read_clock() -> Duration {
    let mut clock = CLOCK.lock().unwrap_or_else(PoisonError::into_inner);
    let now = Instant::now();
    let gap = now - clock.last_reading;
    clock.last_reading = now;
    clock.time_awake += gap.min(LONGEST_GAP);
    clock.time_awake
}
