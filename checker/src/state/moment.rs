//! One execution of an instruction. In a loop or a helper function, the address alone does not say which is meant.

use ssm_bytecode::Address;

/// Every shadow holds several of these, so they are packed without padding. With the long field first, a copy reads
/// the same pieces that were just written, so the processor need not wait for the writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed(4))]
pub(crate) struct Moment {
    /// The number of its step, counted from 1.
    number: u64,
    pub address: Address,
}

impl Moment {
    /// When a word was made that has been there from the start. It comes before every other moment.
    pub(crate) const NEVER: Moment = Moment { address: Address::MAX, number: 0 };

    /// The instruction at `address` is executed after this many `steps`.
    #[inline(always)]
    pub(crate) fn new(address: Address, steps: u64) -> Moment {
        Moment { address, number: steps + 1 }
    }

    /// The next step, which executes the instruction at `address`.
    pub(crate) fn followed_by(self, address: Address) -> Moment {
        Moment { address, number: self.number + 1 }
    }

    /// None for [`Moment::NEVER`].
    #[inline(always)]
    pub(crate) fn known(self) -> Option<Moment> {
        if self == Moment::NEVER { None } else { Some(self) }
    }

    #[inline(always)]
    pub(crate) fn is_after(self, other: Moment) -> bool {
        self.number > other.number
    }

    /// Whether it lies at most this many `steps` before `now`.
    #[inline(always)]
    pub(crate) fn is_within(self, steps: u64, now: Moment) -> bool {
        self.number + steps >= now.number
    }

    /// How many steps came before it.
    pub(crate) fn steps_before(self) -> u64 {
        self.number.saturating_sub(1)
    }
}

impl Default for Moment {
    fn default() -> Moment {
        Moment::NEVER
    }
}
