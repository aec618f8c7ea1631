//! One execution of an instruction. In a loop or a helper function, the address alone does not say which is meant.

use ssm_bytecode::Address;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    pub address: Address,
    /// How many steps came before it. Every shadow holds several moments, so only the low half of that is kept.
    step: u32,
}

impl Moment {
    /// When a word was made that has been there from the start.
    pub(crate) const NEVER: Moment = Moment { address: Address::MAX, step: 0 };

    #[inline(always)]
    pub(crate) fn new(address: Address, step: u64) -> Moment {
        Moment { address, step: step as u32 }
    }

    /// The next step, which executes the instruction at `address`.
    pub(crate) fn followed_by(self, address: Address) -> Moment {
        Moment { address, step: self.step.wrapping_add(1) }
    }

    /// None for [`Moment::NEVER`].
    #[inline(always)]
    pub(crate) fn known(self) -> Option<Moment> {
        if self == Moment::NEVER { None } else { Some(self) }
    }

    /// Whether this came later than `other`. The count wraps around, so the two are compared by their difference.
    #[inline(always)]
    pub(crate) fn is_after(self, other: Moment) -> bool {
        self != Moment::NEVER && (other == Moment::NEVER || self.step.wrapping_sub(other.step).cast_signed() > 0)
    }

    /// How many steps came before it, given that `now` have been taken and that it is less than 2^32 steps ago.
    pub(crate) fn step(self, now: u64) -> u64 {
        now.saturating_sub((now as u32).wrapping_sub(self.step).into())
    }
}

impl Default for Moment {
    fn default() -> Moment {
        Moment::NEVER
    }
}
