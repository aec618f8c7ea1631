//! The calls that have not returned yet.
//!
//! An *activation* is one execution of a function, from its call to its return. The code outside all calls counts as
//! an activation too. The *depth* of an activation is the number of calls that are open while it runs.

use ssm_bytecode::Word;
use ssm_vm::observe::calls::Call;

use super::moment::Moment;

/// Nothing is checked while this many calls are open, and further ones are not recorded. That bounds the checker's
/// memory in an endless recursion.
pub(crate) const MAX_DEPTH: usize = 100_000;

#[derive(Default)]
pub(crate) struct CallStack {
    /// The outermost call comes first.
    open: Vec<Call>,
    activations: PerActivation<Activation>,
}

/// What has happened in one activation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Activation {
    /// The call that started it, which tells it from all other activations. The code outside all calls has none.
    pub called_at: Moment,
    /// Where its return address lies now. None if it has none, has overwritten it, or keeps it in a register.
    pub return_slot: Option<Word>,
    /// The instruction that has put it there, unless that is the call.
    pub return_address_moved_at: Moment,
    /// The store that has put another word in that place.
    pub return_address_overwritten_at: Moment,
    /// The floor of its caller. Its arguments lie between that and the return address.
    pub callers_floor: Word,
    /// The last call that it made.
    pub last_call: Moment,
    /// Outside all calls: the `bra` that has led to a function. That is the last one to a `link`, or else the first.
    pub entered_by: Moment,
    /// The last instruction that popped more than it pushed.
    pub last_pop: Moment,
    /// The last `ajs` with which it lowered `SP`.
    pub last_drop: Moment,
    /// The last `ajs` with which it raised `SP`, other than to reserve locals or to take a popped word back.
    pub last_raise: Moment,
    /// The first of its calls after which less was dropped than after the other calls of that function.
    pub call_that_drops_less: Moment,
    /// It has pointed `MP` at the frame of a caller, as a throw does.
    pub is_unwinding: bool,
}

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

    #[inline(always)]
    pub(crate) fn is_too_deep(&self) -> bool {
        self.open.len() == MAX_DEPTH
    }

    #[inline(always)]
    pub(crate) fn running(&self) -> &Activation {
        &self.activations.running
    }

    #[inline(always)]
    pub(crate) fn running_mut(&mut self) -> &mut Activation {
        &mut self.activations.running
    }

    /// The open activation at `depth`.
    pub(crate) fn at_depth(&self, depth: usize) -> Option<&Activation> {
        self.activations.at_depth(depth)
    }

    pub(crate) fn note_jump_outside_calls(&mut self, now: Moment) {
        if self.activations.running.entered_by == Moment::NEVER {
            self.activations.running.entered_by = now;
        }
    }

    /// `call` is made at this moment, by an activation that has this floor.
    #[inline]
    pub(crate) fn enter(&mut self, call: Call, now: Moment, callers_floor: Word) {
        self.activations.running.last_call = now;
        self.activations.enter();
        self.activations.running.called_at = now;
        self.activations.running.return_slot = Some(call.slot as Word);
        self.activations.running.callers_floor = callers_floor;
        self.open.push(call);
    }

    /// Ends one or more calls, so that `depth` of them stay open.
    #[inline]
    pub(crate) fn return_to(&mut self, depth: usize) {
        self.activations.return_to(depth);
        self.open.truncate(depth);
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

impl<T: Copy + Default> PerActivation<T> {
    /// A call starts an activation, which gets the default value.
    #[inline]
    pub(crate) fn enter(&mut self) {
        self.callers.push(std::mem::take(&mut self.running));
    }

    /// The caller at `depth` runs again.
    #[inline]
    pub(crate) fn return_to(&mut self, depth: usize) {
        self.running = self.callers[depth];
        self.callers.truncate(depth);
    }

    pub(crate) fn at_depth(&self, depth: usize) -> Option<&T> {
        if depth == self.callers.len() { Some(&self.running) } else { self.callers.get(depth) }
    }

    /// All values in the order of their depth, so that of the running activation comes last.
    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.callers.iter_mut().chain([&mut self.running])
    }
}
