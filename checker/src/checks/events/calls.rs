//! The events of jumps, calls and returns.

use ssm_bytecode::{Address, Instruction, Opcode, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::Call;

use crate::analysis::call_sites::CallSite;
use crate::checks::returns::{Ret, RetKind};
use crate::checks::underflow::Way;
use crate::checks::{Checks, Use, jumps};
use crate::rule::Rule;
use crate::state::State;
use crate::state::frames::Frame;
use crate::state::memory::Shadow;
use crate::state::moment::Moment;
use crate::state::tag::{Kind, Tag, Taint};

impl Checks {
    /// `instruction` has gone on to the one that follows it, without a jump.
    #[inline(always)]
    pub(crate) fn after_fall_through(&mut self, instruction: Instruction, state: &State, vm: &Vm) {
        self.fall_through.check(instruction, state.now, state, vm, &mut self.reporter);
    }

    #[inline(always)]
    pub(crate) fn after_jump(&mut self, vm: &Vm) {
        self.fall_through.note_jump(vm);
    }

    /// `branch` is taken, or is a `bsr`.
    #[inline(always)]
    pub(crate) fn on_branch(&mut self, branch: Instruction, state: &State, vm: &Vm) {
        let Some(target) = branch.branch_target(state.now.address) else { return };
        jumps::check_branch(branch, target, state, vm, &mut self.reporter);
        if branch.opcode == Opcode::Bra {
            self.calls_and_jumps.note_jump(target, state, vm);
        }
    }

    /// `jsr`, or a new value for `PC`. The address `target` has the tag `tag`, and was pushed at `pushed_at`.
    pub(crate) fn on_computed_jump(&mut self, tag: Tag, pushed_at: Moment, target: Address, state: &State, vm: &Vm) {
        if tag.kind == Kind::CodeAddress {
            self.heights.forget_suspicion_in(0..=state.now.address);
        }
        match tag.taint() {
            None | Some(Taint::ReturnAddress | Taint::DoubtedTruth) => {
                jumps::check_computed(target, [tag.made_at, pushed_at], state, vm, &mut self.reporter);
            }
            Some(_) => self.on_use(tag, Use::Jump, state, vm),
        }
    }

    /// `ret` has popped a word, whose shadow was `popped`.
    pub(crate) fn on_ret(&mut self, popped: Shadow, state: &State, vm: &Vm) {
        let ret = Ret::new(popped, state, vm);
        match ret.kind() {
            RetKind::Return => {
                if let Some(&frame) = state.own_frame(vm) {
                    self.frame_pointer.note_frame_left_open(frame, state);
                }
            }
            RetKind::Jump => {
                self.heights.forget_suspicion_in(0..=state.now.address);
                self.calls_and_jumps.forget_jump();
            }
            RetKind::Wrong => {
                ret.report_wrong(&mut self.reporter);
                if self.reporter.has_findings() {
                    self.report_causes_of_wrong_return(ret.frame_left_open(), state, vm);
                }
                self.fall_through.forget_epilogue();
            }
        }
    }

    #[cold]
    fn report_causes_of_wrong_return(&mut self, open_frame: Option<Frame>, state: &State, vm: &Vm) {
        // In an open frame, it is the missing `unlink` that keeps `SP` from the return address.
        if let Some(frame) = open_frame {
            self.underflow.note_frame_dropped(frame);
        }
        self.report_departures(state, vm);
        if open_frame.is_none() {
            self.heights.report_suspicion(state, vm, &mut self.reporter);
        }
        // A plain number in `MP` has done no harm so far. Frames on the heap start with a null one.
        if let Some(doubt) = self.frame_pointer.take_doubt(vm).filter(|doubt| doubt.rule != Rule::BadPointer) {
            self.reporter.confirm(&doubt, state, vm);
        }
    }

    /// `call` has been made, and is about to be put on the call stack.
    #[inline]
    pub(crate) fn before_call(&mut self, call: Call, state: &State, vm: &Vm) {
        self.fall_through.check_not_after_epilogue(state, vm, &mut self.reporter);
        match self.heights.last_visitor(call.entry) {
            // Code that has already run without a call is meant to be reached that way.
            None => self.fall_through.note_function(call.entry),
            Some(visitor) if visitor == state.calls.running().called_at => {
                self.calls_and_jumps.note_call_back(call, state, vm);
            }
            Some(_) => {}
        }
        self.underflow.note_unused_result(self.results.unread_call());
        self.results.note_call();
        self.heights.enter_call();
        self.underflow.enter_call();
        self.fall_through.enter_call();
    }

    /// One or more calls have been taken off the call stack, whether they have returned or have been abandoned.
    #[inline]
    pub(crate) fn after_calls_ended(&mut self, state: &State) {
        let depth = state.calls.depth();
        self.heights.return_to(depth);
        self.underflow.return_to(depth);
        self.fall_through.return_to(depth);
        self.calls_and_jumps.return_to(depth);
    }

    /// `call` has returned to its own caller. This follows [`Checks::after_calls_ended`].
    ///
    /// `mover` is the instruction that had moved its return address, if one had.
    #[inline]
    pub(crate) fn after_return(
        &mut self,
        call: Call,
        site: CallSite,
        mover: Moment,
        instruction: Instruction,
        state: &State,
        vm: &Vm,
    ) {
        let called_at = state.calls.running().last_call;
        let effect = state.sp.wrapping_sub((call.slot as Word).wrapping_sub(1));
        if let Some(mismatch) = self.call_effects.compare(call.entry, effect, state) {
            if !self.heights.varies_in(call.entry) {
                mismatch.report(called_at, state, vm, &mut self.reporter);
            }
            self.heights.let_vary(&state.calls);
        }
        self.results.note_return(called_at, state, vm);
        self.arguments.note_return(called_at, effect);
        if site.drops_more_than_others() {
            self.underflow.note_call_that_drops_more(called_at);
        }
        if state.sp < state.floor {
            self.underflow.note_sinking(called_at, Way::Call { moved_return_address: mover }, state);
        } else if state.sp == state.floor && effect < 0 {
            self.underflow.note_emptied_by_callee(called_at, mover);
        }
        // To the caller, a call that has returned is an instruction that has gone on to the next one.
        self.fall_through.check(instruction, called_at, state, vm, &mut self.reporter);
    }
}
