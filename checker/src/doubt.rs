//! A finding that is held back until its harm shows.
//!
//! Working programs do many things that look like slips. So most checks do not report what they see, but raise a
//! *doubt*. If the wrong word later decides something, the finding is about the first departure and not the victim.

use std::panic::{RefUnwindSafe, UnwindSafe};

use ssm_vm::observe::calls::Call;

use crate::draft::Draft;
use crate::rule::Rule;
use crate::state::State;
use crate::state::moment::Moment;

pub(crate) struct Doubt {
    pub rule: Rule,
    pub place: Place,
    /// A loop may raise a doubt millions of times, so it is put in words only when it is reported.
    message: Box<dyn Fn() -> Draft + Send + Sync + UnwindSafe + RefUnwindSafe>,
}

/// An execution of an instruction, and the activation that it was a part of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub moment: Moment,
    depth: u32,
    called_at: Moment,
}

impl Doubt {
    #[cold]
    pub(crate) fn new(
        rule: Rule,
        place: Place,
        message: impl Fn() -> Draft + Send + Sync + UnwindSafe + RefUnwindSafe + 'static,
    ) -> Doubt {
        Doubt { rule, place, message: Box::new(message) }
    }

    pub(crate) fn draft(&self) -> Draft {
        (self.message)()
    }
}

impl Place {
    /// The current instruction.
    #[inline]
    pub(crate) fn here(state: &State) -> Place {
        Place::at(state.now, state)
    }

    /// An earlier moment of the running activation.
    #[inline]
    pub(crate) fn at(moment: Moment, state: &State) -> Place {
        Place { moment, depth: state.calls.depth() as u32, called_at: state.calls.running().called_at }
    }

    /// An earlier moment of the open activation at `depth`.
    pub(crate) fn at_depth(moment: Moment, depth: usize, state: &State) -> Place {
        let called_at = state.calls.at_depth(depth).map_or(Moment::NEVER, |activation| activation.called_at);
        Place { moment, depth: depth as u32, called_at }
    }

    /// Whether its activation has not ended yet.
    pub(crate) fn is_open(self, state: &State) -> bool {
        state.calls.at_depth(self.depth as usize).is_some_and(|activation| activation.called_at == self.called_at)
    }

    /// The calls that led to it, outermost first. Once its activation has ended, they are no longer known.
    pub(crate) fn calls(self, state: &State) -> &[Call] {
        if self.is_open(state) { &state.calls.open_calls()[..self.depth as usize] } else { &[] }
    }
}
