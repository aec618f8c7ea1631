//! An undo log of the recent past, in a bounded amount of memory.
//!
//! It is cut into segments of some thousand steps. A segment holds what is needed to undo all of it at once:
//! the state at its start, and the old value of each word the first time it changed. When the segments outgrow
//! their budget the oldest is dropped; that part of the past is then reached by running again from the start.

use std::collections::VecDeque;

use ssm_bytecode::{Address, Word};
use ssm_vm::Snapshot;
use ssm_vm::observe::calls::Call;

use super::host::Progress;
use super::origins::Origin;

/// The trade between memory and the time that going back takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// One step back runs at most this many steps again.
    pub segment_steps: u64,
    pub bytes: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { segment_steps: 1 << 13, bytes: 64 << 20 }
    }
}

/// The state at some step, apart from the words and the open calls.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub step: u64,
    pub machine: Snapshot,
    pub previous_registers: [Word; 8],
    pub last_loaded_address: Address,
    pub progress: Progress,
}

pub(super) struct OldWord {
    pub address: Address,
    pub value: Word,
    pub origin: Origin,
}

pub(super) struct Segment {
    pub start: Checkpoint,
    /// Oldest first.
    pub words: Vec<OldWord>,
    /// How many of the calls that were open at the start have stayed open.
    pub lasting_calls: usize,
    /// The others, innermost first.
    pub closed_calls: Vec<Call>,
}

impl Segment {
    fn bytes(&self) -> usize {
        size_of::<Segment>() + size_of_val(&self.words[..]) + size_of_val(&self.closed_calls[..])
    }
}

pub(super) struct History {
    segments: VecDeque<Segment>,
    bytes: usize,
    limits: Limits,
}

impl History {
    pub(super) fn new(limits: Limits) -> History {
        History { segments: VecDeque::new(), bytes: 0, limits }
    }

    #[inline]
    pub(super) fn needs_segment(&self, step: u64) -> bool {
        self.segments.back().is_none_or(|last| step - last.start.step >= self.limits.segment_steps)
    }

    pub(super) fn begin_segment(&mut self, start: Checkpoint, open_calls: usize) {
        if let Some(last) = self.segments.back_mut() {
            last.words.shrink_to_fit();
            last.closed_calls.shrink_to_fit();
        }
        self.segments.push_back(Segment { start, words: Vec::new(), lasting_calls: open_calls, closed_calls: vec![] });
        self.spend(size_of::<Segment>());
    }

    /// A word or its origin is about to change.
    #[inline]
    pub(super) fn save_word(&mut self, old: OldWord) {
        // A word that was written in this segment has been saved already.
        if let Some(segment) = self.segments.back_mut()
            && old.origin.step <= segment.start.step
        {
            segment.words.push(old);
            self.spend(size_of::<OldWord>());
        }
    }

    /// All of the `open` calls but the first `kept` are about to end.
    pub(super) fn save_calls(&mut self, open: &[Call], kept: usize) {
        if let Some(segment) = self.segments.back_mut()
            && kept < segment.lasting_calls
        {
            let closed = &open[kept..segment.lasting_calls];
            segment.closed_calls.extend(closed.iter().rev());
            segment.lasting_calls = kept;
            self.spend(size_of_val(closed));
        }
    }

    /// The start of the segment that holds `step`, if that has not been dropped.
    pub(super) fn start_before(&self, step: u64) -> Option<&Checkpoint> {
        let index = self.segments.partition_point(|segment| segment.start.step <= step).checked_sub(1)?;
        Some(&self.segments[index].start)
    }

    /// The start of the last segment that began with at most this many bytes printed.
    pub(super) fn start_before_output(&self, offset: u64) -> Option<&Checkpoint> {
        self.segments.iter().rev().map(|segment| &segment.start).find(|start| start.progress.printed <= offset)
    }

    pub(super) fn take_last(&mut self) -> Option<Segment> {
        let segment = self.segments.pop_back()?;
        self.bytes -= segment.bytes();
        Some(segment)
    }

    pub(super) fn clear(&mut self) {
        *self = History::new(self.limits);
    }

    fn spend(&mut self, bytes: usize) {
        self.bytes += bytes;
        while self.bytes > self.limits.bytes
            && let Some(oldest) = self.segments.pop_front()
        {
            self.bytes -= oldest.bytes();
        }
    }

    /// The memory in use, counted afresh.
    #[cfg(test)]
    pub(super) fn measure(&self) -> usize {
        self.segments.iter().map(Segment::bytes).sum()
    }
}
