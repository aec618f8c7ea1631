//! What the three engines have in common.

use crate::{Host, Stop, Vm};

/// Runs a machine. Every engine leaves exactly the state that repeated [`Vm::step`]s would.
pub trait Engine {
    /// Runs until something stops the machine, or for exactly `max_steps` instructions.
    /// After [`Stop::OutOfSteps`], [`Stop::Interrupted`] or [`Stop::Host`] another call goes on from there.
    fn run(&mut self, host: &mut dyn Host, max_steps: Option<u64>) -> Stop;

    /// The machine.
    fn vm(&self) -> &Vm;
}

impl Engine for Vm {
    fn run(&mut self, host: &mut dyn Host, max_steps: Option<u64>) -> Stop {
        for _ in 0..max_steps.unwrap_or(u64::MAX) {
            if self.interrupt.take() {
                return Stop::Interrupted;
            }
            if let Err(stop) = self.step(host) {
                return stop;
            }
        }
        Stop::OutOfSteps
    }

    fn vm(&self) -> &Vm {
        self
    }
}
