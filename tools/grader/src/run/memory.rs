//! Limits the memory of the machines that run side by side.
//!
//! Windows *commits* all of a machine at once: it promises room in RAM or in the page file, also for words that are never
//! touched. One `large` for each core of a laptop could take all that it has to promise.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::options::Options;

/// 1 GiB, which is four times `large`.
const WINDOWS_WORDS: u64 = 1 << 28;

pub(crate) struct MemoryBudget {
    limit: u64,
    words_in_use: Mutex<u64>,
    freed: Condvar,
}

/// The words of one machine. Dropping it gives them back.
pub(super) struct Share<'a> {
    budget: &'a MemoryBudget,
    words: u64,
}

impl MemoryBudget {
    /// Whoever gives `--jobs` gets that many.
    pub(crate) fn new(options: &Options) -> MemoryBudget {
        MemoryBudget::of(if cfg!(windows) && options.jobs.is_none() { WINDOWS_WORDS } else { u64::MAX })
    }

    fn of(limit: u64) -> MemoryBudget {
        MemoryBudget { limit, words_in_use: Mutex::new(0), freed: Condvar::new() }
    }

    /// Waits until there is room. A machine that is larger than the whole budget runs alone.
    pub(super) fn take(&self, words: u32) -> Share<'_> {
        let words = u64::from(words).min(self.limit);
        let waited = self.freed.wait_while(self.lock(), |in_use| *in_use + words > self.limit);
        *waited.unwrap_or_else(PoisonError::into_inner) += words;
        Share { budget: self, words }
    }

    fn lock(&self) -> MutexGuard<'_, u64> {
        self.words_in_use.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        *self.budget.lock() -= self.words;
        self.budget.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn machines_share_the_budget_and_never_exceed_it() {
        let budget = MemoryBudget::of(10);
        drop([budget.take(4), budget.take(6)]);

        let running = Mutex::new(Vec::new());
        let run = |words: u32| {
            let _share = budget.take(words);
            running.lock().unwrap().push(words);
            thread::yield_now();
            let mut running = running.lock().unwrap();
            assert!(running.len() == 1 || running.iter().sum::<u32>() <= 10, "{running:?}");
            running.retain(|&other| other != words);
        };
        thread::scope(|scope| {
            for words in [1, 3, 4, 6, 7, 25] {
                scope.spawn(move || (0..200).for_each(|_| run(words)));
            }
        });
        assert_eq!(*budget.lock(), 0);
    }
}
