//! A second copy of the run, on the threaded interpreter.

use ssm_driver::{End, EngineChoice, Runner};
use ssm_vm::{Cause, Files, LoadError, Stop};

use super::Timeline;
use super::host::RewindableHost;
use super::obstacle::Obstacle;
use super::output::Excerpt;

/// The steps of one slice: a few milliseconds.
const SLICE: u64 = 1 << 20;

/// A copy of the run that goes first, and finds out what the program will print and how it will end.
///
/// A [`Timeline`] records every step, which makes it about a hundred times slower than the interpreter that runs this
/// copy. The copy cannot go back, and nobody looks at its memory.
pub struct RunAhead {
    runner: Runner,
    host: RewindableHost,
    /// The runner counts an instruction that could not be executed. On a timeline, that has not happened.
    failed_attempts: u64,
    obstacle: Option<Obstacle>,
}

impl RunAhead {
    /// Starts the program of `timeline` afresh, with the same input. It has to be [repeatable](Timeline::is_repeatable).
    pub(crate) fn new(timeline: &Timeline) -> Result<RunAhead, LoadError> {
        let runner = Runner::new(&timeline.image, timeline.vm.options(), &EngineChoice::Interpreter)?;
        let mut host = RewindableHost::new(String::new(), Files::forbidden());
        host.copy_input(&timeline.host);
        Ok(RunAhead { runner, host, failed_attempts: 0, obstacle: None })
    }

    /// Runs for a slice, or up to an [`obstacle`](Self::obstacle).
    pub(crate) fn work(&mut self) {
        let End::Stopped(stop) = self.runner.run(&mut self.host, Some(SLICE), |_, _| {}) else { return };
        if stop == Stop::OutOfSteps {
            if self.host.is_full() {
                self.obstacle = Some(Obstacle::Full);
            }
            return;
        }
        let obstacle = self.host.obstacle_of(stop);
        if !obstacle.is_end() {
            self.failed_attempts += 1;
        }
        if matches!(obstacle, Obstacle::Fault(Cause::MalformedInput(..))) {
            self.host.unread_line();
        }
        self.obstacle = Some(obstacle);
    }

    /// Answers whichever of the two runs is further on, and gives the other the same input.
    pub(crate) fn supply(&mut self, line: Option<&str>, timeline: &mut Timeline) {
        if self.step() > timeline.step {
            self.host.supply(line);
            timeline.host.copy_input(&self.host);
        } else {
            timeline.host.supply(line);
            self.host.copy_input(&timeline.host);
        }
        if self.obstacle.as_ref().is_some_and(|obstacle| obstacle.wanted().is_some()) {
            self.obstacle = None;
        }
    }

    /// The number of instructions that it has executed.
    pub fn step(&self) -> u64 {
        self.runner.steps() - self.failed_attempts
    }

    /// Why it cannot go on, if so.
    pub fn obstacle(&self) -> Option<&Obstacle> {
        self.obstacle.as_ref()
    }

    pub(crate) fn kept_output(&self) -> Excerpt<'_> {
        self.host.kept_output()
    }
}
