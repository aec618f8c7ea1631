//! Runs the tests side by side, watches their time, and has them reported in order.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{io, thread};

use ssm_vm::Interrupt;

use crate::IsCancelled;
use crate::clock::Stopwatch;
use crate::options::Options;
use crate::run::{Job, MemoryBudget, Worker, jobs_of};
use crate::sheet::{Sheet, Test, all_tests};

/// How often the clocks of the running programs are looked at.
const TICK: Duration = Duration::from_millis(20);

/// As much as a main thread gets, since the JIT runs guest calls on it.
const WORKER_STACK_BYTES: usize = 8 << 20;

/// What [`run`] tells its caller on the way.
#[non_exhaustive]
pub enum Progress<'a> {
    /// This test has its final outcome. Each test comes once, in the order of the sheets.
    Finished(&'a Sheet, &'a Test),
    /// This is the first test that has not finished. It comes many times a second.
    Waiting(&'a Test),
    /// The JIT cannot make native code, for this reason, so the programs are interpreted. It comes at most once.
    JitUnavailable(&'a str),
}

/// What a worker tells the thread that supervises.
enum Message {
    /// It has started a program. That also says that its previous one is over.
    Started {
        worker: usize,
        program: Running,
    },
    JitUnavailable(String),
}

struct Running {
    since: Stopwatch,
    interrupt: Interrupt,
}

/// The work that the threads share.
struct Queue<'a> {
    jobs: Vec<Job<'a>>,
    next: AtomicUsize,
    memory: MemoryBudget,
    is_cancelled: IsCancelled<'a>,
}

/// Gives each test its outcome, unless it `is_cancelled` first. It fails only if no thread can be started.
pub fn run(
    sheets: &[Sheet],
    options: &Options,
    is_cancelled: IsCancelled<'_>,
    report: &mut dyn FnMut(Progress<'_>),
) -> io::Result<()> {
    let jobs = sheets.iter().flat_map(|sheet| jobs_of(sheet, options)).collect();
    let queue = Queue { jobs, next: AtomicUsize::new(0), memory: MemoryBudget::new(options), is_cancelled };
    let wanted_workers = options.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    thread::scope(|scope| {
        let (sender, messages) = mpsc::channel();
        for worker in 0..wanted_workers.min(queue.jobs.len()) {
            let queue = &queue;
            let sender = sender.clone();
            let builder = thread::Builder::new().stack_size(WORKER_STACK_BYTES);
            match builder.spawn_scoped(scope, move || queue.work(worker, &sender)) {
                Ok(_) => {}
                Err(error) if worker == 0 => return Err(error),
                // Fewer workers than were asked for only take longer.
                Err(_) => break,
            }
        }
        drop(sender);
        supervise(sheets, options.timeout, &messages, is_cancelled, report);
        Ok(())
    })
}

impl Queue<'_> {
    /// Takes jobs until there are no more.
    fn work(&self, number: usize, sender: &Sender<Message>) {
        // The supervisor listens for as long as there is a worker, so sending cannot fail.
        let send = |message| _ = sender.send(message);
        let worker = Worker {
            memory: &self.memory,
            is_cancelled: self.is_cancelled,
            on_start: &|interrupt| {
                send(Message::Started { worker: number, program: Running { since: Stopwatch::start(), interrupt } });
            },
            on_jit_unavailable: &|reason| send(Message::JitUnavailable(reason.to_owned())),
        };
        while !(self.is_cancelled)()
            && let Some(job) = self.jobs.get(self.next.fetch_add(1, Relaxed))
        {
            job.perform(&worker);
        }
    }
}

/// Listens until all workers have ended, and interrupts a program that takes too long.
fn supervise(
    sheets: &[Sheet],
    timeout: Duration,
    messages: &Receiver<Message>,
    is_cancelled: IsCancelled<'_>,
    report: &mut dyn FnMut(Progress<'_>),
) {
    let mut unreported = all_tests(sheets).peekable();
    let mut running = BTreeMap::new();
    let mut has_reported_jit = false;
    loop {
        match messages.recv_timeout(TICK) {
            Ok(Message::Started { worker, program }) => {
                running.insert(worker, program);
            }
            Ok(Message::JitUnavailable(reason)) if !has_reported_jit => {
                has_reported_jit = true;
                report(Progress::JitUnavailable(&reason));
            }
            Ok(Message::JitUnavailable(_)) | Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        for program in running.values() {
            if program.since.elapsed() >= timeout || is_cancelled() {
                program.interrupt.request();
            }
        }
        while let Some((sheet, test)) = unreported.next_if(|(_, test)| test.outcome.get().is_some()) {
            report(Progress::Finished(sheet, test));
        }
        if let Some((_, oldest)) = unreported.peek() {
            report(Progress::Waiting(oldest));
        }
    }
    for (sheet, test) in unreported {
        report(Progress::Finished(sheet, test));
    }
}
