//! Shares the time of a long run between the timeline and an interpreter that runs ahead of it.

use crate::timeline::{Excerpt, OutputBuffer, RunAhead, Timeline};

/// A run that ends within this many steps needs no second copy of the machine.
const STEPS_BEFORE_RUNNING_AHEAD: u64 = 1 << 20;

/// While the interpreter runs ahead, the timeline gets one slice of so many: about a twentieth of the time.
const SLICES_PER_TIMELINE_SLICE: u32 = 256;

/// How much of the end of the known output is kept.
const KEPT_OUTPUT: usize = 1 << 20;

/// What is known of the run beyond the present step.
#[derive(Default)]
pub(super) struct Lookahead {
    pub run: Option<RunAhead>,
    slices: u32,
    /// As far as either run has ever come. Every run of the program prints the same.
    output: OutputBuffer<KEPT_OUTPUT>,
}

impl Lookahead {
    /// Gives this slice to the interpreter, if it is its turn and it can go on. Says whether it did.
    pub(super) fn work(&mut self, timeline: &Timeline) -> bool {
        self.slices = (self.slices + 1) % SLICES_PER_TIMELINE_SLICE;
        if self.slices == 0 || timeline.step() < STEPS_BEFORE_RUNNING_AHEAD || !timeline.is_repeatable() {
            return false;
        }
        if self.run.is_none() {
            // Without the memory for a second machine, the run is only slower.
            self.run = RunAhead::new(timeline).ok();
        }
        match &mut self.run {
            Some(run) if run.obstacle().is_none() => {
                run.work();
                self.output.merge(run.kept_output());
                true
            }
            _ => false,
        }
    }

    /// The timeline has had a slice.
    pub(super) fn note_output(&mut self, timeline: &Timeline) {
        self.output.merge(timeline.kept_output());
    }

    pub(super) fn output(&self) -> Excerpt<'_> {
        self.output.kept()
    }

    /// The step at which the interpreter has ended, or waits for input.
    pub(super) fn known_end(&self) -> Option<u64> {
        let run = self.run.as_ref()?;
        run.obstacle().map(|_| run.step())
    }
}
