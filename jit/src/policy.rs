//! When to compile, when to try again, and when to give up.

use std::time::Duration;

use crate::Statistics;
use crate::discover::Daring;

/// When code is compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threshold {
    /// When it has run often enough, and as long as compiling stays a small part of the run's time.
    #[default]
    Automatic,
    /// After this many calls or loop turns; 1 is at once.
    Fixed(u32),
}

/// Beyond this much machine code, all of it is thrown away.
pub(crate) const MAX_CODE_BYTES: usize = 32 << 20;

/// After this many compilations that all kept exiting, an address is left to the interpreter.
pub(crate) const MAX_ATTEMPTS: u32 = 9;

impl Threshold {
    /// The calls or loop turns that make an address hot.
    pub(crate) fn heat(self) -> u32 {
        match self {
            Threshold::Automatic => 2000,
            Threshold::Fixed(count) => count.max(1),
        }
    }

    /// The heat that an address gains when native code wants to go on there. That costs more than a loop turn.
    pub(crate) fn heat_of_miss(self) -> u32 {
        1 + self.heat() / 16
    }

    /// The heat of an address whose native code has just run for about this many steps. Getting in and out costs as
    /// much as interpreting a few dozen, so after a shorter run the interpreter keeps the address to itself for a while.
    pub(crate) fn heat_after_run(self, steps: i64) -> u32 {
        if self == Threshold::Automatic && steps < 40 { 32 } else { 0 }
    }

    /// The instructions to watch before compiling: about as many as it took to get hot.
    pub(crate) fn observation(self) -> u32 {
        (self.heat() - 1).min(2000) * 10
    }

    /// The exits after which a region is compiled anew.
    pub(crate) fn patience(self, attempts: u32) -> u32 {
        (1 + (self.heat() / 16).min(1000)) << attempts
    }

    pub(crate) fn daring(self, attempts: u32) -> Daring {
        match attempts {
            0..4 if self.observation() > 0 => Daring::Bold,
            0..6 => Daring::Thorough,
            _ => Daring::Cautious,
        }
    }

    /// Whether a region is too large to be worth it yet. A program that has run for only a moment may well end
    /// before compiling does; one that has run for as long as that takes will probably go on.
    pub(crate) fn is_premature(self, instructions: u32, spent_running: Duration) -> bool {
        const SMALL: u32 = 400;
        const COST_OF_INSTRUCTION: Duration = Duration::from_micros(5);
        self == Threshold::Automatic && instructions > SMALL && spent_running < COST_OF_INSTRUCTION * instructions
    }

    /// Whether more compiling can be afforded. This is what keeps the JIT from ever being much slower than the interpreter.
    pub(crate) fn can_afford(self, so_far: Statistics, spent_in_all: Duration) -> bool {
        // Whoever fixes the threshold wants to see native code, and the same on every run.
        let is_free = self != Threshold::Automatic && so_far.regions < 1000;
        is_free || so_far.compile_time < Duration::from_millis(25) + spent_in_all / 7
    }
}
