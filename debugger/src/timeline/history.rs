//! The recent past, in a bounded amount of memory.
//!
//! It is cut into chapters of some thousand steps. A chapter holds what is needed to undo all of it at once:
//! the state at its start, and the old value of each word the first time it changed. When the chapters outgrow
//! their budget the oldest is dropped; that part of the past is then reached by running again from the start.

use std::collections::VecDeque;

use ssm_bytecode::{Address, Word};
use ssm_vm::Snapshot;
use ssm_vm::observe::calls::Call;

use super::origins::Origin;
use super::world::Progress;

/// The trade between memory and the time that going back takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// One step back runs at most this many steps again.
    pub chapter_steps: u64,
    pub bytes: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { chapter_steps: 1 << 13, bytes: 64 << 20 }
    }
}

/// The state at some step, apart from the words and the open calls.
#[derive(Clone)]
pub(super) struct Moment {
    pub step: u64,
    pub machine: Snapshot,
    pub previous_registers: [Word; 8],
    pub progress: Progress,
}

pub(super) struct OldWord {
    pub address: Address,
    pub value: Word,
    pub origin: Origin,
}

pub(super) struct Chapter {
    pub start: Moment,
    /// Oldest first.
    pub words: Vec<OldWord>,
    /// How many of the calls that were open at the start have stayed open.
    pub lasting_calls: usize,
    /// The others, innermost first.
    pub closed_calls: Vec<Call>,
}

impl Chapter {
    fn bytes(&self) -> usize {
        size_of::<Chapter>() + size_of_val(&self.words[..]) + size_of_val(&self.closed_calls[..])
    }
}

pub(super) struct History {
    chapters: VecDeque<Chapter>,
    bytes: usize,
    limits: Limits,
}

impl History {
    pub(super) fn new(limits: Limits) -> History {
        History { chapters: VecDeque::new(), bytes: 0, limits }
    }

    #[inline]
    pub(super) fn needs_chapter(&self, step: u64) -> bool {
        self.chapters.back().is_none_or(|last| step - last.start.step >= self.limits.chapter_steps)
    }

    pub(super) fn begin_chapter(&mut self, start: Moment, open_calls: usize) {
        if let Some(last) = self.chapters.back_mut() {
            last.words.shrink_to_fit();
            last.closed_calls.shrink_to_fit();
        }
        self.chapters.push_back(Chapter { start, words: Vec::new(), lasting_calls: open_calls, closed_calls: vec![] });
        self.spend(size_of::<Chapter>());
    }

    /// A word or its origin is about to change.
    #[inline]
    pub(super) fn save_word(&mut self, old: OldWord) {
        // A word that was written in this chapter has been saved already.
        if let Some(chapter) = self.chapters.back_mut().filter(|chapter| old.origin.step <= chapter.start.step) {
            chapter.words.push(old);
            self.spend(size_of::<OldWord>());
        }
    }

    /// All of the `open` calls but the first `kept` are about to end.
    pub(super) fn save_calls(&mut self, open: &[Call], kept: usize) {
        if let Some(chapter) = self.chapters.back_mut().filter(|chapter| kept < chapter.lasting_calls) {
            let closed = &open[kept..chapter.lasting_calls];
            chapter.closed_calls.extend(closed.iter().rev());
            chapter.lasting_calls = kept;
            self.spend(size_of_val(closed));
        }
    }

    /// The start of the chapter that holds `step`, if that has not been dropped.
    pub(super) fn start_before(&self, step: u64) -> Option<&Moment> {
        let index = self.chapters.partition_point(|chapter| chapter.start.step <= step).checked_sub(1)?;
        Some(&self.chapters[index].start)
    }

    /// The start of the last chapter that began with at most this many bytes printed.
    pub(super) fn start_before_output(&self, offset: u64) -> Option<&Moment> {
        self.chapters.iter().rev().map(|chapter| &chapter.start).find(|start| start.progress.printed <= offset)
    }

    pub(super) fn take_last(&mut self) -> Option<Chapter> {
        self.chapters.pop_back().inspect(|chapter| self.bytes -= chapter.bytes())
    }

    pub(super) fn clear(&mut self) {
        *self = History::new(self.limits);
    }

    fn spend(&mut self, bytes: usize) {
        self.bytes += bytes;
        while self.bytes > self.limits.bytes
            && let Some(oldest) = self.chapters.pop_front()
        {
            self.bytes -= oldest.bytes();
        }
    }

    /// The memory in use, counted afresh.
    #[cfg(test)]
    pub(super) fn measure(&self) -> usize {
        self.chapters.iter().map(Chapter::bytes).sum()
    }
}
