//! The threads that compile while the program goes on.

use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread;

use super::{Codegen, Finished, Job};
use crate::policy::{MAX_COMPILER_THREADS, WAITING_JOBS};

/// When a job that was handed in comes back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pace {
    WhenFinished,
    /// At this many looks after the last one did, however long that takes. Tests can repeat such a run.
    AfterLooks(u32),
}

/// When this is dropped, each thread finishes its job and ends.
pub(crate) struct Background {
    jobs: Sender<Job>,
    results: Receiver<thread::Result<Finished>>,
    threads: usize,
    /// The jobs that have been handed in and have not come back.
    outstanding: usize,
    pace: Pace,
    looks: u32,
}

impl Background {
    /// None if there is no core to spare, or the system gives no thread.
    pub(crate) fn start(codegen: &Codegen, pace: Pace) -> Option<Background> {
        let wanted = match pace {
            Pace::WhenFinished => {
                (thread::available_parallelism().map_or(1, NonZero::get) - 1).min(MAX_COMPILER_THREADS)
            }
            Pace::AfterLooks(_) => 1,
        };
        let (jobs, queue) = mpsc::channel();
        let (finished, results) = mpsc::channel();
        let queue = Arc::new(Mutex::new(queue));
        let spawn = |_| {
            let (isa, queue, finished) = (codegen.isa.clone(), queue.clone(), finished.clone());
            thread::Builder::new().name("ssm-jit".to_owned()).spawn(move || work(Codegen::new(isa), &queue, &finished))
        };
        let threads = (0..wanted).flat_map(spawn).count();
        (threads > 0).then_some(Background { jobs, results, threads, outstanding: 0, pace, looks: 0 })
    }

    /// The queue is kept short, so that each job is chosen by what is hot at the time.
    pub(crate) fn has_room(&self) -> bool {
        self.outstanding < self.threads + WAITING_JOBS
    }

    pub(crate) fn hand_in(&mut self, job: Job) {
        self.jobs.send(job).expect("the threads end only when the queue does");
        self.outstanding += 1;
    }

    /// A job that has come back, if any. A panic in the compiler goes on here.
    #[inline]
    pub(crate) fn look(&mut self) -> Option<Finished> {
        if self.outstanding == 0 {
            return None;
        }
        self.looks = self.looks.saturating_add(1);
        let result = match self.pace {
            Pace::WhenFinished => self.results.try_recv().ok()?,
            Pace::AfterLooks(looks) if self.looks < looks => return None,
            Pace::AfterLooks(_) => self.results.recv().ok()?,
        };
        self.looks = 0;
        self.outstanding -= 1;
        Some(result.unwrap_or_else(|cause| panic::resume_unwind(cause)))
    }
}

fn work(mut codegen: Codegen, queue: &Mutex<Receiver<Job>>, finished: &Sender<thread::Result<Finished>>) {
    let next_job = || queue.lock().ok()?.recv().ok();
    while let Some(job) = next_job() {
        let result = panic::catch_unwind(AssertUnwindSafe(|| job.run(&mut codegen, |_, _| {})));
        if finished.send(result).is_err() {
            return;
        }
    }
}
