//! Runs the tests side by side, watches their time, and has them reported in order.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use ssm::{Failure, signalled};
use ssm_vm::Interrupt;

use super::TestArgs;
use super::report::TextReport;
use super::run::{Job, MemoryBudget, jobs_of};
use super::sheet::{Sheet, all_tests};

/// How often the clocks of the running programs are looked at.
const TICK: Duration = Duration::from_millis(20);

/// As much as a main thread gets, since the JIT runs guest calls on it.
const WORKER_STACK_BYTES: usize = 8 << 20;

/// A worker has started a program. That also says that its previous one is over.
struct Started {
    worker: usize,
    time: Instant,
    interrupt: Interrupt,
}

/// Gives each test its outcome, unless a signal comes first.
pub(super) fn run_all(sheets: &[Sheet], args: &TestArgs, report: &mut TextReport) -> Result<(), Failure> {
    let jobs: Vec<Job<'_>> = sheets.iter().flat_map(|sheet| jobs_of(sheet, args)).collect();
    let workers = args.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(jobs.len());
    let next = AtomicUsize::new(0);
    let memory = MemoryBudget::new(args);
    thread::scope(|scope| {
        let (sender, news) = mpsc::channel();
        for worker in 0..workers {
            let (sender, next, jobs, memory) = (sender.clone(), &next, &jobs, &memory);
            let spawned = thread::Builder::new().stack_size(WORKER_STACK_BYTES).spawn_scoped(scope, move || {
                let started = |interrupt| drop(sender.send(Started { worker, time: Instant::now(), interrupt }));
                while let Some(job) = jobs.get(next.fetch_add(1, Relaxed)).filter(|_| signalled().is_none()) {
                    job.perform(memory, &started);
                }
            });
            // Fewer workers than were asked for only take longer.
            match spawned {
                Err(error) if worker == 0 => return Err(Failure::refused(format!("cannot start a thread: {error}"))),
                Err(_) => break,
                Ok(_) => {}
            }
        }
        drop(sender);
        supervise(sheets, args.timeout, &news, report);
        Ok(())
    })
}

/// Hears the workers out, and interrupts a program that takes too long.
fn supervise(sheets: &[Sheet], timeout: Duration, news: &Receiver<Started>, report: &mut TextReport) {
    let mut unreported = all_tests(sheets).peekable();
    let mut running = BTreeMap::new();
    loop {
        match news.recv_timeout(TICK) {
            Ok(started) => drop(running.insert(started.worker, started)),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        for program in running.values().filter(|program| program.time.elapsed() >= timeout || signalled().is_some()) {
            program.interrupt.request();
        }
        while let Some((sheet, test)) = unreported.next_if(|(_, test)| test.outcome.get().is_some()) {
            report.describe(sheet, test);
        }
        if let Some((_, oldest)) = unreported.peek() {
            report.show_progress(sheets, &oldest.name);
        }
    }
    unreported.for_each(|(sheet, test)| report.describe(sheet, test));
}
