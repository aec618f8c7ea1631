//! The code that looks for broken rules.
//!
//! The simulator calls a method of [`Checks`] for each event of a run, such as a store or a return, and that method
//! passes the event on to the checks that need it. A check reads the [`State`] and the machine, and changes neither.
//! If it has to remember something, it is a type with private fields. No check calls another: where one depends on
//! what another has seen, this file connects them.
//!
//! | module | rules |
//! | --- | --- |
//! | [`taint`] | `unset-local`, `unset-result`, `unset-heap-word`, `load-from-code`, both `-as-number` rules |
//! | [`result`] | when `RR` counts as unset, for `unset-result` |
//! | [`bounds`] | `local-beyond-frame`, `beyond-arguments`, `outside-block` |
//! | [`overwrites`] | `store-into-code`, `stack-over-data`, `heap-over-data` |
//! | [`underflow`] | `stack-underflow` |
//! | [`heights`] | `stack-height` |
//! | [`call_effects`] | `unbalanced-call` |
//! | [`unlink`] | `unlink-without-link`, `saved-mp-overwritten` |
//! | [`returns`] | `bad-return`, `missing-unlink`, `return-address-overwritten` |
//! | [`fall_through`] | `fall-through` |
//! | [`jumps`] | `wild-jump` |
//!
//! A new rule needs a check that is called from its events below, an example in `rules/`, and a row in the tables of
//! `rule.rs` and `docs/finding-bugs.md`.

mod bounds;
mod call_effects;
mod fall_through;
mod heights;
mod jumps;
mod overwrites;
mod result;
mod returns;
mod taint;
mod underflow;
mod unlink;

use ssm_bytecode::{Address, Image, Opcode, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::Call;

use self::call_effects::CallEffects;
use self::fall_through::FallThrough;
use self::heights::Heights;
use self::result::ResultRegister;
use self::returns::{Ret, RetKind};
pub(crate) use self::taint::Use;
use self::underflow::Underflow;
use crate::access::{Access, Addressing};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::calls::ActivationId;
use crate::state::frames::{Frame, PROLOGUE_WORDS};
use crate::state::memory::{Role, Shadow};
use crate::state::tag::{Kind, Tag, Taint};

/// The checks that remember something, and the place that all checks report to.
pub(crate) struct Checks {
    heights: Heights,
    call_effects: CallEffects,
    fall_through: FallThrough,
    result: ResultRegister,
    reporter: Reporter,
}

impl Checks {
    pub(crate) fn new(image: &Image) -> Checks {
        Checks {
            heights: Heights::new(image.size()),
            call_effects: CallEffects::new(image.size()),
            fall_through: FallThrough::new(image),
            result: ResultRegister::default(),
            reporter: Reporter::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn reporter(&mut self) -> &mut Reporter {
        &mut self.reporter
    }

    // Every instruction, and the end of the run.

    #[inline(always)]
    pub(crate) fn before_instruction(&mut self, state: &State, vm: &Vm) {
        self.heights.visit(state, vm);
    }

    #[inline(always)]
    pub(crate) fn after_instruction(&mut self, opcode: Opcode) {
        self.result.note_instruction(opcode);
    }

    pub(crate) fn on_halt(&mut self, state: &State, vm: &Vm) {
        self.heights.check_end_of_program(state, vm, &mut self.reporter);
    }

    /// The machine has stopped, perhaps in the middle of the program.
    pub(crate) fn on_stop(&mut self, state: &State, vm: &Vm) {
        self.heights.check_growing_stack(state, vm, &mut self.reporter);
    }

    // Words and registers.

    /// A word decides something.
    #[inline(always)]
    pub(crate) fn on_use(&mut self, tag: Tag, usage: Use, state: &State, vm: &Vm) {
        taint::check_use(tag, usage, state, vm, &mut self.reporter);
    }

    /// Returns the tag that `RR` counts as having, given the tag that was last put in it.
    #[inline]
    pub(crate) fn on_read_rr(&mut self, tag: Tag, state: &State) -> Tag {
        self.result.read(tag, &state.calls)
    }

    #[inline]
    pub(crate) fn on_write_rr(&mut self, state: &State) {
        self.result.note_write(&state.calls);
    }

    // Loads, stores and allocations.

    /// Returns whether the access stays within the frame or the block that it is meant for.
    #[inline(always)]
    pub(crate) fn before_access(
        &mut self,
        access: Access,
        address: Address,
        addressing: Addressing,
        state: &State,
        vm: &Vm,
    ) -> bool {
        let reporter = &mut self.reporter;
        match addressing {
            Addressing::Mp => bounds::check_frame_access(access, address as Word, state, vm, reporter),
            Addressing::Pointer(pointer) => {
                bounds::check_heap_access(access, address, pointer.tag, state, vm, reporter)
            }
            Addressing::Sp => true,
        }
    }

    /// A word that has `role` is about to be overwritten: through `pointer`, or else through `MP` or `SP`.
    #[inline(always)]
    pub(crate) fn before_store(&mut self, address: Address, role: Role, pointer: Option<Tag>, state: &State, vm: &Vm) {
        if address < vm.code_size() {
            overwrites::check_store_into_code(address, pointer, state, vm, &mut self.reporter);
        } else if pointer.is_none() && role.is_data() && state.is_on_stack(address, vm) {
            self.report_stack_over_data(address, state.memory.get(address), state, vm);
        }
    }

    /// The word at `address` is about to become a part of a new heap block.
    #[inline]
    pub(crate) fn before_allocating(&mut self, address: Address, state: &State, vm: &Vm) {
        overwrites::check_allocation(address, state, vm, &mut self.reporter);
    }

    // The stack and its frames.

    /// A push has replaced `old`, which was no operand.
    #[inline(never)]
    pub(crate) fn after_push_over(&mut self, old: Shadow, state: &State, vm: &Vm) {
        let address = state.sp as Address;
        if address < vm.code_size() {
            overwrites::check_store_into_code(address, None, state, vm, &mut self.reporter);
        } else if old.role.is_data() {
            self.report_stack_over_data(address, old, state, vm);
        } else if let Some(underflow) = Underflow::of_push(old, state, vm) {
            self.report_underflow(underflow, state, vm);
        }
    }

    /// A local or the saved MP of `frame` is popped as if it were an operand.
    pub(crate) fn on_pop_from_frame(&mut self, frame: Frame, state: &State, vm: &Vm) {
        self.report_underflow(Underflow::Pop(frame), state, vm);
    }

    /// `SP` moves by an amount that may be different the next time.
    #[inline]
    pub(crate) fn on_varying_height(&mut self, state: &State) {
        self.heights.let_vary(&state.calls);
    }

    #[inline]
    pub(crate) fn before_opening_frame(&mut self, state: &State, vm: &Vm) {
        self.fall_through.check_not_after_epilogue(state, vm, &mut self.reporter);
        self.heights.forget_suspicion_in(state.pc.saturating_sub(PROLOGUE_WORDS)..=state.pc);
    }

    /// `SP` is about to be set to `MP`, which drops the locals and all that lies above them.
    #[inline]
    pub(crate) fn before_dropping_frame(&mut self, state: &State, vm: &Vm) {
        self.heights.check_end_of_frame(state, vm, &mut self.reporter);
    }

    /// `frame` is about to be closed, by loading `MP` from its base.
    #[inline]
    pub(crate) fn before_restoring_mp(&mut self, frame: Frame, state: &State, vm: &Vm) {
        unlink::check(frame, self.fall_through.frame_closed_at(), state, vm, &mut self.reporter);
    }

    #[inline]
    pub(crate) fn after_restoring_mp(&mut self, state: &State) {
        self.fall_through.note_frame_closed(state);
    }

    // Jumps, calls and returns.

    /// The instruction has gone on to the one that follows it, without a jump.
    #[inline(always)]
    pub(crate) fn after_fall_through(&mut self, state: &State, vm: &Vm) {
        self.fall_through.check(state.pc, state, vm, &mut self.reporter);
    }

    #[inline(always)]
    pub(crate) fn after_jump(&mut self) {
        self.fall_through.note_jump();
    }

    /// `jsr`, or a new value for `PC`. The address `target` has the tag `tag`.
    pub(crate) fn on_computed_jump(&mut self, tag: Tag, target: Address, state: &State, vm: &Vm) {
        if tag.kind == Kind::CodeAddress {
            self.heights.forget_suspicion_in(0..=state.pc);
        }
        match tag.taint() {
            None | Some(Taint::ReturnAddress) => jumps::check_target(tag, target, state, vm, &mut self.reporter),
            Some(_) => self.on_use(tag, Use::Jump, state, vm),
        }
    }

    /// `ret` has popped a word, whose shadow was `popped`.
    pub(crate) fn on_ret(&mut self, popped: Shadow, state: &State, vm: &Vm) {
        let ret = Ret::new(popped, state, vm);
        match ret.kind() {
            RetKind::Return => ret.check_frame_is_closed(&mut self.reporter),
            RetKind::Jump => self.heights.forget_suspicion_in(0..=state.pc),
            RetKind::Wrong => {
                // A wrong height is the likely cause, so it is reported first.
                self.heights.check_end_of_frame(state, vm, &mut self.reporter);
                ret.report_wrong(&mut self.reporter);
            }
        }
    }

    /// `call` has been made, and is about to be put on the call stack.
    #[inline]
    pub(crate) fn before_call(&mut self, call: Call, state: &State, vm: &Vm) {
        self.fall_through.check_not_after_epilogue(state, vm, &mut self.reporter);
        // Code that has already run without a call is meant to be reached that way, for example to find its address.
        if !self.heights.has_visited(call.entry) {
            self.fall_through.note_function(call.entry);
        }
        self.heights.enter_call();
    }

    /// One or more calls have been taken off the call stack, whether they have returned or have been abandoned.
    #[inline]
    pub(crate) fn after_calls_ended(&mut self, state: &State) {
        self.heights.return_to(state.calls.depth());
        self.fall_through.note_jump();
    }

    /// `call`, which ran as `callee`, has returned to its own caller. This follows [`Checks::after_calls_ended`].
    #[inline]
    pub(crate) fn after_return(&mut self, call: Call, callee: ActivationId, state: &State, vm: &Vm) {
        if let Some(mismatch) = self.call_effects.compare(call, state.pc, vm) {
            if !self.heights.varies_in(call.entry) {
                mismatch.report(state, vm, &mut self.reporter);
            }
            self.heights.let_vary(&state.calls);
        }
        self.result.note_return(call, callee);
        // To the caller, a call that has returned is an instruction that has gone on to the next one.
        self.fall_through.check(call.site, state, vm, &mut self.reporter);
    }

    // Findings that involve two checks.

    /// A leak is the usual reason for a stack that is too large, so any leak is reported first.
    #[cold]
    fn report_stack_over_data(&mut self, address: Address, old: Shadow, state: &State, vm: &Vm) {
        if !self.reporter.would_ignore(Rule::StackOverData, state.pc) {
            self.heights.check_growing_stack(state, vm, &mut self.reporter);
            overwrites::report_stack_over_data(address, old, state, vm, &mut self.reporter);
        }
    }

    /// Once the stack of a call is known to be too high or too low, more findings about it would only repeat that.
    #[cold]
    fn report_underflow(&mut self, underflow: Underflow, state: &State, vm: &Vm) {
        if !self.heights.is_known_wrong() {
            self.heights.mark_as_wrong();
            underflow.report(state, vm, &mut self.reporter);
        }
    }
}
