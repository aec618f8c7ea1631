//! `stack-underflow`: a function has popped more than it has pushed, so `SP` has sunk below the floor of its operands.
//!
//! That is harmless if `ajs` takes the word back, or if the frame is dropped next. So the first sinking is only
//! remembered, with what has happened in its statement, until a word that was popped or overwritten is used.

mod trail;

use ssm_bytecode::{Instruction, Opcode};

pub(super) use self::trail::Way;
use self::trail::{Sinking, Trail, Victim};
use crate::doubt::Doubt;
use crate::state::State;
use crate::state::calls::PerActivation;
use crate::state::frames::Frame;
use crate::state::memory::Shadow;
use crate::state::moment::Moment;
use crate::state::tag::Taint;

#[derive(Default)]
pub(super) struct Underflow {
    trails: PerActivation<Trail>,
}

impl Underflow {
    /// The instruction of this moment takes `SP` below the floor. Returns the moment at which it first went there.
    pub(super) fn note_sinking(&mut self, at: Moment, way: Way, state: &State) -> Moment {
        let victim = match state.frame_of_call() {
            Some(frame) if frame.locals > 0 => Victim::Local(frame.locals),
            Some(frame) if state.calls.running().return_slot == Some(frame.base) => Victim::ReturnAddress,
            Some(_) => Victim::SavedMp,
            None if state.calls.is_empty() => Victim::Nothing,
            None => Victim::ReturnAddress,
        };
        let last_drop = state.calls.running().last_drop;
        let sinking = Sinking { at, way, victim, last_drop, has_overwritten_local: false };
        self.trails.running.sinking.get_or_insert(sinking).at
    }

    /// The instruction of this moment has lowered `SP` to the floor.
    #[inline(always)]
    pub(super) fn note_empty(&mut self, now: Moment, ends_statement: bool) {
        if let Some(trail) = self.trail() {
            trail.emptied_by = now;
            trail.callee_dropped_at = Moment::NEVER;
            if ends_statement {
                trail.statement_start = now;
            }
        }
    }

    /// `call` has returned without any operands, having dropped them by moving its return address at `mover`.
    #[inline]
    pub(super) fn note_emptied_by_callee(&mut self, call: Moment, mover: Moment) {
        if let Some(trail) = self.trail() {
            trail.emptied_by = call;
            trail.callee_dropped_at = mover;
        }
    }

    /// The current `ajs` drops words, of which `lowest` is the last.
    #[inline]
    pub(super) fn note_drop(&mut self, lowest: Shadow, state: &State) {
        // A statement may push a value only to drop it.
        if lowest.role.is_unread_operand()
            && lowest.writer != state.previous
            && let Some(trail) = self.trail()
        {
            trail.wasteful_drop = state.now;
        }
    }

    #[inline]
    pub(super) fn note_unused_result(&mut self, call: Option<Moment>) {
        if let (Some(call), Some(trail)) = (call, self.trail()) {
            trail.unused_result = call;
        }
    }

    pub(super) fn note_call_that_drops_more(&mut self, call: Moment) {
        if let Some(trail) = self.trail() {
            trail.call_that_drops_more = call;
        }
    }

    pub(super) fn note_low_arrival(&mut self, from: Moment) {
        if let Some(trail) = self.trail() {
            trail.low_arrival = from;
        }
    }

    /// A push has replaced `old`, at or below the floor.
    pub(super) fn note_push_over(&mut self, old: Shadow) {
        // To push onto a local that is still unset is a way to set it.
        if let Some(sinking) = &mut self.trails.running.sinking
            && old.role.is_variable()
            && !old.tag.is_fresh(Taint::UnsetLocal)
        {
            sinking.has_overwritten_local = true;
        }
    }

    /// `SP` has been put back at the floor or above it, other than by a push. Returns whether it had sunk.
    #[inline]
    pub(super) fn note_recovery(&mut self) -> bool {
        self.trails.running.sinking.take().is_some()
    }

    /// `frame` is dropped, which puts `SP` right if that is the frame which it had sunk into.
    #[inline]
    pub(super) fn note_frame_dropped(&mut self, frame: Frame) {
        if let Some(sinking) = self.trails.running.sinking
            && sinking.at.is_after(frame.opened_at)
        {
            self.trails.running.sinking = None;
        }
    }

    #[inline(always)]
    pub(super) fn has_sunk(&self) -> bool {
        self.trails.running.sinking.is_some()
    }

    pub(super) fn has_caller_sunk(&self, state: &State) -> bool {
        let caller = state.calls.depth().checked_sub(1).and_then(|depth| self.trails.at_depth(depth));
        caller.is_some_and(|trail| trail.sinking.is_some())
    }

    #[inline(always)]
    pub(super) fn has_overwritten_local(&self) -> bool {
        self.trails.running.sinking.is_some_and(|sinking| sinking.has_overwritten_local)
    }

    /// The doubt about the running activation, if its `SP` has sunk.
    #[cold]
    pub(super) fn doubt(&self, state: &State) -> Option<Doubt> {
        let trail = self.trails.running;
        Some(trail.doubt(trail.sinking?, state.calls.depth(), state))
    }

    /// The current instruction reads an argument that the caller has not pushed.
    #[cold]
    pub(super) fn doubt_about_caller(&self, state: &State) -> Option<Doubt> {
        let depth = state.calls.depth().checked_sub(1)?;
        let trail = *self.trails.at_depth(depth)?;
        let missing_argument = Sinking {
            at: state.calls.running().called_at,
            way: Way::MissingArgument { read_at: state.now },
            victim: Victim::Nothing,
            last_drop: state.calls.at_depth(depth)?.last_drop,
            has_overwritten_local: false,
        };
        Some(trail.doubt(trail.sinking.unwrap_or(missing_argument), depth, state))
    }

    #[inline]
    pub(super) fn enter_call(&mut self) {
        self.trails.enter();
    }

    #[inline]
    pub(super) fn return_to(&mut self, depth: usize) {
        self.trails.return_to(depth);
    }

    /// The trail of the running activation, unless its `SP` has sunk.
    #[inline(always)]
    fn trail(&mut self) -> Option<&mut Trail> {
        if self.has_sunk() { None } else { Some(&mut self.trails.running) }
    }
}

/// Whether `instruction` ends a statement if it leaves no operands. An `ajs` after a call may only drop its arguments.
#[inline(always)]
pub(super) fn ends_statement(instruction: Instruction, follows_call: bool) -> bool {
    !(follows_call && matches!(instruction.opcode, Opcode::Ajs | Opcode::Str))
}
