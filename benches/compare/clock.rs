//! Wall time and CPU time of a child process.

use std::time::Instant;

#[derive(Clone, Copy)]
pub(crate) enum Clock {
    Wall,
    /// User and system time, summed over all threads.
    Cpu,
}

/// In seconds.
#[derive(Clone, Copy)]
pub(crate) struct Time {
    pub wall: f64,
    /// None where it cannot be measured.
    pub cpu: Option<f64>,
}

impl Time {
    pub(crate) fn on(self, clock: Clock) -> Option<f64> {
        match clock {
            Clock::Wall => Some(self.wall),
            Clock::Cpu => self.cpu,
        }
    }
}

/// Times `run`, which starts a child process and waits for it. No other child may end in the meantime.
pub(crate) fn time_child<T>(run: impl FnOnce() -> T) -> (T, Time) {
    let cpu_before = cpu_of_children();
    let start = Instant::now();
    let result = run();
    let wall = start.elapsed().as_secs_f64();
    let cpu = cpu_of_children().zip(cpu_before).map(|(after, before)| after - before);
    // A system that counts in ticks can give zero for a short run, and zero makes no ratio.
    (result, Time { wall, cpu: cpu.filter(|&seconds| seconds > 0.0) })
}

/// The CPU seconds of all the children that have been waited for.
#[cfg(unix)]
fn cpu_of_children() -> Option<f64> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;

    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).ok()?;
    Some((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
}

#[cfg(not(unix))]
fn cpu_of_children() -> Option<f64> {
    None
}
