//! The events of the stack and its frames.

use ssm_bytecode::{Address, Instruction, Word};
use ssm_vm::Vm;

use crate::checks::underflow::{self, Way};
use crate::checks::{Checks, bounds, overwrites};
use crate::doubt::Place;
use crate::rule::Rule;
use crate::state::State;
use crate::state::frames::{Frame, PROLOGUE_WORDS};
use crate::state::memory::{Role, Shadow};
use crate::state::moment::Moment;
use crate::state::tag::Tag;

impl Checks {
    /// A push has replaced `old`, which was no operand.
    #[inline(never)]
    pub(crate) fn after_push_over(&mut self, old: Shadow, state: &State, vm: &Vm) {
        let address = state.sp as Address;
        if address < vm.code_size() {
            self.code_access.report_push(address, state, vm, &mut self.reporter);
        } else if old.role.is_data() {
            self.report_stack_over_data(address, old, state, vm);
        } else if state.sp <= state.floor {
            self.underflow.note_push_over(old);
        } else if let Role::AboveFrame { opened_at } = old.role
            && let Some(&frame) = state.frames.opened_at(opened_at)
            && frame.depth as usize <= state.calls.depth()
        {
            let store = Place::at_depth(old.writer, frame.depth as usize, state);
            let doubt = bounds::store_above_frame(store, state.sp, frame);
            self.reporter.confirm_by_harm(&doubt, "this push overwrites it", state, vm);
        }
    }

    /// A word at or below the floor is popped. Returns the moment at which `SP` first sank.
    #[cold]
    pub(crate) fn on_pop_below_floor(&mut self, state: &State) -> Moment {
        self.underflow.note_unused_result(self.results.unread_call());
        self.underflow.note_sinking(state.now, Way::Pop, state)
    }

    /// That word is used in place of an operand. Returns the tag that it then has.
    #[cold]
    pub(crate) fn on_missing_operand(&mut self, state: &State) -> Option<Tag> {
        let doubt = self.underflow.doubt(state);
        self.carry(doubt, state)
    }

    /// `ajs` has lowered `SP` from `old_sp`.
    #[inline]
    pub(crate) fn after_drop(&mut self, old_sp: Word, state: &State) {
        self.results.note_discarded(state.memory.get(old_sp as Address), state);
        self.underflow.note_drop(state.memory.get(state.sp.wrapping_add(1) as Address), state);
        if state.sp < state.floor {
            self.underflow.note_sinking(state.now, Way::Drop, state);
        }
    }

    /// `SP` or the floor has moved, other than by a push. Returns whether that has put a sunken `SP` right.
    #[inline]
    pub(crate) fn after_adjustment(&mut self, state: &State) -> bool {
        state.sp >= state.floor && self.underflow.note_recovery()
    }

    /// `instruction` has popped the last operand.
    #[inline(always)]
    pub(crate) fn on_empty_stack(&mut self, instruction: Instruction, state: &State) {
        self.underflow.note_empty(state.now, underflow::ends_statement(instruction, self.results.follows_call()));
    }

    /// `SP` moves by an amount that may be different the next time.
    #[inline]
    pub(crate) fn on_varying_height(&mut self, state: &State) {
        self.heights.let_vary(&state.calls);
    }

    /// The current instruction counts from `MP`.
    #[inline(always)]
    pub(crate) fn on_use_of_mp(&mut self, state: &State, vm: &Vm) {
        self.frame_pointer.check_use(state, vm, &mut self.reporter);
        self.fall_through.check_use_of_mp(state, vm, &mut self.reporter);
    }

    /// A frame is about to be opened at `base`.
    #[inline]
    pub(crate) fn before_opening_frame(&mut self, base: Word, state: &State, vm: &Vm) {
        self.fall_through.check_not_after_epilogue(state, vm, &mut self.reporter);
        // After a jump, that was a tail call.
        self.fall_through.forget_epilogue();
        self.frame_pointer.note_set(base);
        self.heights.forget_suspicion_in(state.now.address.saturating_sub(PROLOGUE_WORDS)..=state.now.address);
    }

    /// `SP` is about to be set to `base`, the value of `MP`. That drops the locals and all that lies above them.
    #[inline]
    pub(crate) fn before_dropping_frame(&mut self, base: Word, state: &State, vm: &Vm) {
        self.on_use_of_mp(state, vm);
        if state.sp > state.floor {
            self.results.note_left_in_frame(state.memory.get(state.sp as Address), state);
        }
        self.heights.check_end_of_frame(state, vm, &mut self.reporter);
        self.arguments.check_displaced(base, state, vm, &mut self.reporter);
        self.look_for_first_departure(state, vm);
    }

    /// `frame` is about to be closed, by loading `MP` from its base.
    #[inline]
    pub(crate) fn before_restoring_mp(&mut self, frame: Frame, state: &State, vm: &Vm) {
        let underflow = if self.underflow.has_sunk() { self.underflow.doubt(state) } else { None };
        self.frame_pointer.check_close(frame, underflow, state, vm, &mut self.reporter);
        self.look_for_first_departure(state, vm);
        self.underflow.note_frame_dropped(frame);
        self.fall_through.note_frame_closed(frame, state);
    }

    /// A leak is the usual reason for a stack that is too large, so any leak is reported too.
    #[cold]
    pub(super) fn report_stack_over_data(&mut self, address: Address, old: Shadow, state: &State, vm: &Vm) {
        if !self.reporter.would_ignore(Rule::StackOverData, state.now.address) {
            self.heights.check_growing_stack(state, vm, &mut self.reporter);
            overwrites::report_stack_over_data(address, old, state, vm, &mut self.reporter);
        }
    }
}
