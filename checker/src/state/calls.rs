//! The calls that have not returned yet.
//!
//! An *activation* is one execution of a function, from its call to its return. The code outside all calls counts as
//! an activation too. The *depth* of an activation is the number of calls that are open while it runs.

use std::num::NonZeroU32;

use ssm_bytecode::Address;
use ssm_vm::observe::calls::Call;

#[derive(Default)]
pub(crate) struct CallStack {
    /// The outermost call comes first.
    open: Vec<Call>,
    activations: PerActivation<Activation>,
    calls_made: u32,
}

/// What has happened in one activation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Activation {
    pub id: ActivationId,
    /// The last call that it made.
    pub last_call: Option<Address>,
    /// The last `ajs` with which it lowered `SP`.
    pub last_drop: Option<Address>,
}

/// Tells an activation from all other recent ones. It is never 0, so an `Option` around it takes no extra memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ActivationId(NonZeroU32);

impl CallStack {
    /// The open calls, outermost first.
    #[inline(always)]
    pub(crate) fn open_calls(&self) -> &[Call] {
        &self.open
    }

    #[inline(always)]
    pub(crate) fn innermost(&self) -> Option<Call> {
        self.open.last().copied()
    }

    /// How many calls are open.
    #[inline(always)]
    pub(crate) fn depth(&self) -> usize {
        self.open.len()
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    /// How many calls the program has made. The count wraps around.
    #[inline(always)]
    pub(crate) fn calls_made(&self) -> u32 {
        self.calls_made
    }

    #[inline(always)]
    pub(crate) fn running(&self) -> &Activation {
        &self.activations.running
    }

    /// The `ajs` at `address` lowers `SP`.
    #[inline]
    pub(crate) fn note_drop(&mut self, address: Address) {
        self.activations.running.last_drop = Some(address);
    }

    #[inline]
    pub(crate) fn enter(&mut self, call: Call) {
        self.calls_made = self.calls_made.wrapping_add(1);
        self.activations.running.last_call = Some(call.site);
        self.activations.enter(Activation { id: ActivationId::of_call(self.calls_made), ..Activation::default() });
        self.open.push(call);
    }

    /// Ends one or more calls, so that `depth` of them stay open.
    #[inline]
    pub(crate) fn return_to(&mut self, depth: usize) {
        self.activations.return_to(depth);
        self.open.truncate(depth);
    }
}

impl ActivationId {
    const OUTSIDE_CALLS: ActivationId = ActivationId(NonZeroU32::MIN);

    #[inline]
    fn of_call(number: u32) -> ActivationId {
        ActivationId(ActivationId::OUTSIDE_CALLS.0.saturating_add(number))
    }

    /// Which call of the run started the activation. The first call has the number 1.
    #[inline]
    pub(crate) fn call_number(self) -> u32 {
        self.0.get() - ActivationId::OUTSIDE_CALLS.0.get()
    }

    #[inline]
    pub(crate) fn is_call(self) -> bool {
        self != ActivationId::OUTSIDE_CALLS
    }
}

impl Default for ActivationId {
    fn default() -> ActivationId {
        ActivationId::OUTSIDE_CALLS
    }
}

/// A `T` for each activation. A check that remembers something about each open call keeps it in one of these.
#[derive(Default)]
pub(crate) struct PerActivation<T> {
    /// It is kept outside the vector, because it is read for every instruction.
    pub running: T,
    /// The outermost caller comes first.
    callers: Vec<T>,
}

impl<T: Copy> PerActivation<T> {
    /// A call starts an activation, which gets the value `callee`.
    #[inline]
    pub(crate) fn enter(&mut self, callee: T) {
        self.callers.push(self.running);
        self.running = callee;
    }

    /// The caller at `depth` runs again.
    #[inline]
    pub(crate) fn return_to(&mut self, depth: usize) {
        self.running = self.callers[depth];
        self.callers.truncate(depth);
    }

    /// All values in the order of their depth, so that of the running activation comes last.
    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.callers.iter_mut().chain([&mut self.running])
    }
}
