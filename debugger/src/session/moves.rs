//! What people mean by a move, and what counts as changed after it.

use ssm_bytecode::{Address, Register, Word};

use super::{Direction, Pause, Session, Stride};
use crate::place::PlaceError;
use crate::stops::Watch;

/// Why a move cannot start.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("no call is open, so there is nothing to step out of")]
    NoCall,
    #[error("{}", PlaceError::NoSource)]
    NoSource,
    #[error("nothing has written word {0} so far")]
    NeverWritten(Address),
}

/// The moment that changes are shown against.
#[derive(Clone, Copy)]
pub(crate) struct Baseline {
    step: u64,
    registers: [Word; 8],
}

impl Session {
    /// Starts a stride. The first line of a compiled program is that of `main`.
    pub(crate) fn go(&mut self, stride: Stride, direction: Direction) -> Result<(), Refusal> {
        let (step, debug) = (self.timeline.step(), &self.timeline.image().debug);
        if stride == Stride::Out && self.timeline.depth() == 0 {
            return Err(Refusal::NoCall);
        }
        if matches!(stride, Stride::Line | Stride::Into) && debug.files.is_empty() {
            return Err(Refusal::NoSource);
        }
        let is_at_start = (stride, direction, step) == (Stride::Line, Direction::Forwards, 0);
        let is_before_main = is_at_start && debug.positions.iter().any(|position| position.function == "main");
        let here = Baseline { step, registers: self.timeline.vm().registers() };
        self.start(if is_before_main { Stride::Main } else { stride }, direction);
        self.baseline = (direction == Direction::Forwards && stride != Stride::Unlimited).then_some(here);
        Ok(())
    }

    /// Starts for just before the last write of a word: the culprit is then next, and the old value still shows.
    pub(crate) fn seek_writer(&mut self, address: Address) -> Result<(), Refusal> {
        let origin = self.timeline.origin(address);
        match origin.step.checked_sub(1) {
            _ if origin.is_edited => self.seek(origin.step, Pause::Remark(format!("word {address} was edited here"))),
            Some(step) => self.seek(step, Pause::AboutToWrite(Watch::Word(address))),
            None => return Err(Refusal::NeverWritten(address)),
        }
        Ok(())
    }

    /// Where the last stride forwards began, and after any other move one step ago.
    fn baseline(&self) -> Baseline {
        let step = self.timeline.step();
        let one_step_ago = Baseline { step: step.saturating_sub(1), registers: self.timeline.previous_registers() };
        self.baseline.filter(|earlier| earlier.step < step).unwrap_or(one_step_ago)
    }

    /// Whether a register differs from that of the [`baseline`](Self::baseline). `PC` always would.
    pub(crate) fn register_has_changed(&self, register: Register) -> bool {
        register != Register::PC
            && self.timeline.vm().register(register) != self.baseline().registers[register as usize]
    }

    /// Whether a word has been written since the [`baseline`](Self::baseline).
    pub(crate) fn has_changed(&self, address: Address) -> bool {
        self.timeline.origin(address).step > self.baseline().step
    }
}
