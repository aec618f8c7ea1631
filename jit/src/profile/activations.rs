//! The calls that are under way while the program is being profiled.

use ssm_bytecode::Address;

use super::EntryState;
use crate::policy::QUICK_CALL;

/// One call of a function.
#[derive(Default)]
pub(super) struct Activation {
    /// None if it was made before profiling began.
    pub call: Option<CallSeen>,
    /// Without those of its callees.
    pub steps: u32,
    /// Whether it has come by the hot address.
    pub has_been_hot: bool,
    has_called: bool,
    has_called_more_than_leaves: bool,
}

#[derive(Clone, Copy)]
pub(super) struct CallSeen {
    pub site: Address,
    pub return_address: Address,
    pub entry: EntryState,
}

impl Activation {
    /// Whether it was a base case: short, and with calls only to other functions that are short and make none.
    pub(super) fn is_quick(&self) -> bool {
        self.steps <= QUICK_CALL && !self.has_called_more_than_leaves
    }

    fn function(&self) -> Option<Address> {
        self.call.map(|call| call.entry.pc)
    }
}

#[derive(Default)]
pub(super) struct Activations {
    pub current: Activation,
    callers: Vec<Activation>,
}

impl Activations {
    pub(super) fn enter(&mut self, call: CallSeen) {
        let callee = Activation { call: Some(call), ..Activation::default() };
        self.callers.push(std::mem::replace(&mut self.current, callee));
    }

    /// Gives the one that has returned.
    pub(super) fn leave(&mut self) -> Activation {
        let callee = std::mem::replace(&mut self.current, self.callers.pop().unwrap_or_default());
        let is_leaf = callee.is_quick() && !callee.has_called && callee.function() != self.current.function();
        self.current.has_called = true;
        self.current.has_called_more_than_leaves |= !is_leaf;
        callee
    }
}
