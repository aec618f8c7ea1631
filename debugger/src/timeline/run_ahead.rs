//! A second copy of the run, on the threaded interpreter.
//!
//! A timeline records every step, which makes it about a hundred times slower. So this copy goes first, and finds out
//! what the program will print and how it will end. It cannot go back, and nobody looks at its memory.

use ssm_vm::{Cause, Files, Interpreter, LoadError, Stop, Vm};

use super::world::World;
use super::{Obstacle, Timeline};

/// The steps of one slice: a few milliseconds.
const SLICE: u64 = 1 << 20;

pub(crate) struct RunAhead {
    interpreter: Interpreter,
    world: World,
    step: u64,
    obstacle: Option<Obstacle>,
}

impl RunAhead {
    /// Starts the program of `timeline` afresh, with the same input. That program must have no files and no edits.
    pub(crate) fn new(timeline: &Timeline) -> Result<RunAhead, LoadError> {
        let interpreter = Interpreter::new(Vm::new(&timeline.image, timeline.vm.options())?);
        let mut world = World::new(String::new(), Files::forbidden());
        world.copy_input(&timeline.world);
        Ok(RunAhead { interpreter, world, step: 0, obstacle: None })
    }

    /// Runs for a slice, or up to an [`obstacle`](Self::obstacle).
    pub(crate) fn work(&mut self) {
        let mut steps_left = SLICE;
        let stop = self.interpreter.run_counting(&mut self.world, &mut steps_left);
        self.step += SLICE - steps_left;
        if stop == Stop::OutOfSteps {
            self.obstacle = self.world.is_full().then_some(Obstacle::Full);
            return;
        }
        let obstacle = self.obstacle.insert(self.world.obstacle_of(stop));
        // As on a timeline, an instruction that could not be executed has not happened.
        if !obstacle.is_end() {
            self.step -= 1;
        }
        if matches!(obstacle, Obstacle::Fault(Cause::MalformedInput(..))) {
            self.world.unread_line();
        }
    }

    /// Answers whichever of the two runs is further on, and gives the other the same input.
    pub(crate) fn supply(&mut self, line: Option<&str>, timeline: &mut Timeline) {
        if self.step > timeline.step {
            self.world.supply(line);
            timeline.world.copy_input(&self.world);
        } else {
            timeline.world.supply(line);
            self.world.copy_input(&timeline.world);
        }
        self.obstacle.take_if(|obstacle| obstacle.wanted().is_some());
    }

    pub(crate) fn step(&self) -> u64 {
        self.step
    }

    pub(crate) fn obstacle(&self) -> Option<&Obstacle> {
        self.obstacle.as_ref()
    }

    /// The end of the output, and how many bytes come before it.
    pub(crate) fn kept_output(&self) -> (u64, &str) {
        self.world.kept_output()
    }
}
