//! The moves that a person can ask for. Each takes the place of the one that is under way.

use ssm_bytecode::Address;

use super::{Baseline, Purpose, Session};
use crate::assignment;
use crate::motion::{Direction, Motion, Pause, Stride};
use crate::place::{self, PlaceError};
use crate::timeline::{Edit, FilesUsedLater};
use crate::watch::Watch;

/// Why a move cannot start.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// [`Stride::Out`] outside all calls.
    #[error("no call is open, so there is nothing to step out of")]
    NoCall,
    /// A stride by lines in a stripped program.
    #[error("{}", PlaceError::NoSource)]
    NoSource,
    /// The word has no writer to go to.
    #[error("nothing has written word {0} so far")]
    NeverWritten(Address),
    /// No character of the output that is kept starts at that byte.
    #[error("the kept output has no such character")]
    NotPrinted,
}

impl Session {
    /// Starts a stride. The first line of a compiled program is that of `main`.
    pub fn go(&mut self, stride: Stride, direction: Direction) -> Result<(), Refusal> {
        let debug = &self.timeline.image().debug;
        if stride == Stride::Out && self.timeline.depth() == 0 {
            return Err(Refusal::NoCall);
        }
        if matches!(stride, Stride::Line | Stride::Into) && debug.files.is_empty() {
            return Err(Refusal::NoSource);
        }
        let is_first_line = stride == Stride::Line && direction == Direction::Forwards && self.timeline.step() == 0;
        let goes_to_main = is_first_line && debug.positions.iter().any(|position| position.function == "main");
        let here = Baseline::at(&self.timeline);
        let motion = Motion::stride(&mut self.timeline, if goes_to_main { Stride::Main } else { stride }, direction);
        self.start(motion, Purpose::Other);
        if direction == Direction::Forwards && stride != Stride::Unlimited {
            self.baseline = Some(here);
        }
        Ok(())
    }

    /// Starts a run forwards that passes warnings, and leaves them to [`incidents`](Self::incidents).
    /// If nothing can stop it on the way, an interpreter [runs ahead](Self::run_ahead).
    pub fn run(&mut self) {
        let motion = Motion::stride(&mut self.timeline, Stride::Unlimited, Direction::Forwards);
        self.start(motion, Purpose::Run);
    }

    /// Starts for the state before the first instruction.
    pub fn go_to_start(&mut self) {
        self.seek(0, Pause::Start, Purpose::Other);
    }

    /// Starts for the state after this many instructions, past all breakpoints.
    pub fn go_to_step(&mut self, step: u64) {
        self.seek(step, Pause::Arrived, Purpose::Step(step));
    }

    /// Starts for the [`cause_step`](super::Incident::cause_step) of an incident.
    pub fn go_to_cause(&mut self, cause_step: u64) {
        self.seek(cause_step, Pause::AtCause, Purpose::Step(cause_step));
    }

    /// Starts for just before the last write: the writer is then next, and the old value still shows.
    pub fn go_to_last_write(&mut self, watch: Watch) -> Result<(), Refusal> {
        let Watch::Word(address) = watch else {
            let motion = Motion::to_last_write(&mut self.timeline, watch);
            self.start(motion, Purpose::Other);
            return Ok(());
        };
        // A word knows the step that wrote it, so there is no need to search.
        let origin = self.timeline.origin(address);
        if origin.is_edited {
            self.seek(origin.step, Pause::AtEdit(address), Purpose::Other);
        } else if origin.is_written() {
            self.seek(origin.step - 1, Pause::AboutToWrite(watch), Purpose::Other);
        } else {
            return Err(Refusal::NeverWritten(address));
        }
        Ok(())
    }

    /// Starts for just before the instruction that prints the character at this byte of the output.
    pub fn go_to_printer(&mut self, offset: u64) -> Result<(), Refusal> {
        let kept = [self.known_output(), self.timeline.kept_output()];
        let character = kept.into_iter().find_map(|output| output.character_at(offset)).ok_or(Refusal::NotPrinted)?;
        let motion = Motion::to_printer(&mut self.timeline, offset, character);
        self.start(motion, Purpose::Other);
        Ok(())
    }

    /// Gives a variable, a register or a word a new value, in place of all later steps.
    ///
    /// The checker cannot go back, so this starts a move that repeats the run up to here. It ends with [`Pause::Edited`].
    pub fn set(&mut self, target: &str, value: &str) -> Result<(), PlaceError> {
        let edit = assignment::of_value(target, value, &self.timeline)?;
        self.edit(&[edit], format!("`{target}` is set to {value}"))
    }

    /// Like [`set`](Self::set), for the operands of an instruction, written as in assembly text.
    pub fn set_operands(&mut self, instruction: &str, operands: &str) -> Result<(), PlaceError> {
        let address = place::address(instruction, &self.timeline.image().debug, self.timeline.vm())?;
        let edits = assignment::of_operands(address, operands, &self.timeline)?;
        self.edit(&edits, format!("the instruction at {} is changed", self.timeline.name_of(address)))
    }

    fn edit(&mut self, edits: &[Edit], description: String) -> Result<(), PlaceError> {
        let step = self.timeline.edit(edits).map_err(|FilesUsedLater| PlaceError::FilesUsedLater)?;
        self.forget_from(step);
        self.seek(step, Pause::Edited(description), Purpose::Other);
        Ok(())
    }

    fn seek(&mut self, step: u64, pause: Pause, purpose: Purpose) {
        let motion = Motion::to_step(&mut self.timeline, step, pause);
        self.start(motion, purpose);
    }
}
