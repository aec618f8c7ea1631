//! The code that looks for broken rules.
//!
//! The simulator calls a method of [`Checks`] for each event of a run, such as a store or a return, and that method
//! passes the event on to the checks that need it. A check reads the [`State`] and the machine, and changes neither.
//! If it has to remember something, it is a type with private fields. No check calls another: where one depends on
//! what another has seen, the methods in [`events`] connect them.
//!
//! | module | rules |
//! | --- | --- |
//! | [`taint`] | both `-as-number` rules, `unset-heap-word`, and the moment at which a doubted word is reported |
//! | [`unset_locals`] | `unset-local` |
//! | [`result`] | `unset-result` |
//! | [`truth`] | `mixed-truth-values` |
//! | [`bounds`] | `local-beyond-frame`, `beyond-arguments`, `missing-link`, `outside-block` |
//! | [`code_access`] | `load-from-code`, `store-into-code` |
//! | [`overwrites`] | `stack-over-data`, `heap-over-data` |
//! | [`underflow`] | `stack-underflow` |
//! | [`arguments`] | `stale-argument` |
//! | [`heights`] | `stack-height` |
//! | [`calls_and_jumps`] | `stack-height` and `bad-return`, for a `bsr` in place of a `bra` and the other way round |
//! | [`lost_stores`] | `local-beyond-frame` and `saved-mp-overwritten`, for a value that is never read |
//! | [`bad_pointers`] | `bad-pointer` |
//! | [`call_effects`] | `unbalanced-call` |
//! | [`frame_pointer`] | `unlink-without-link`, `saved-mp-overwritten` |
//! | [`returns`] | `bad-return`, `missing-unlink`, `return-address-overwritten` |
//! | [`fall_through`] | `fall-through` |
//! | [`jumps`] | `wild-jump` |
//!
//! [`leftover`] and [`pointer_origin`] only word the causes that several rules have in common.
//!
//! A new rule needs a check that is called from its events, an example in `rules/`, and a row in the tables of
//! `rule.rs` and `docs/finding-bugs.md`.

mod arguments;
mod bad_pointers;
mod bounds;
mod call_effects;
mod calls_and_jumps;
mod code_access;
mod events;
mod fall_through;
mod frame_pointer;
mod heights;
mod jumps;
mod leftover;
mod lost_stores;
mod overwrites;
mod pointer_origin;
mod result;
mod returns;
mod taint;
mod truth;
mod underflow;
mod unset_locals;

use ssm_bytecode::{Instruction, Word};
use ssm_vm::Vm;

use self::arguments::Arguments;
pub(crate) use self::arguments::Reuse;
use self::call_effects::CallEffects;
use self::calls_and_jumps::CallsAndJumps;
use self::code_access::CodeAccess;
use self::fall_through::FallThrough;
use self::frame_pointer::FramePointer;
use self::heights::{Arrival, Heights};
use self::lost_stores::LostStores;
use self::result::Results;
pub(crate) use self::taint::Use;
use self::underflow::Underflow;
use self::unset_locals::UnsetLocals;
use crate::access::Pointer;
use crate::reporter::Reporter;
use crate::state::State;
use crate::state::code::Code;

/// The checks that remember something, and the place that all checks report to.
pub(crate) struct Checks {
    heights: Heights,
    underflow: Underflow,
    arguments: Arguments,
    results: Results,
    unset_locals: UnsetLocals,
    frame_pointer: FramePointer,
    call_effects: CallEffects,
    calls_and_jumps: CallsAndJumps,
    fall_through: FallThrough,
    code_access: CodeAccess,
    lost_stores: LostStores,
    reporter: Reporter,
}

impl Checks {
    pub(crate) fn new(code: &Code, code_size: u32) -> Checks {
        Checks {
            heights: Heights::new(code, code_size),
            underflow: Underflow::default(),
            arguments: Arguments::default(),
            results: Results::new(code.call_sites.result_register()),
            unset_locals: UnsetLocals::default(),
            frame_pointer: FramePointer::default(),
            call_effects: CallEffects::new(code_size),
            calls_and_jumps: CallsAndJumps::default(),
            fall_through: FallThrough::new(code, code_size),
            code_access: CodeAccess::default(),
            lost_stores: LostStores::new(code),
            reporter: Reporter::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn reporter(&mut self) -> &mut Reporter {
        &mut self.reporter
    }

    #[inline(always)]
    pub(crate) fn before_instruction(&mut self, state: &State, vm: &Vm) {
        self.code_access.check_execution(state, vm, &mut self.reporter);
        if !state.calls.is_too_deep() && self.heights.visit(state, vm) == Arrival::Low {
            self.underflow.note_low_arrival(state.previous);
        }
    }

    /// `instruction` has been simulated, and the machine is about to execute it.
    #[inline(always)]
    pub(crate) fn after_instruction(&mut self, instruction: Instruction, state: &State, vm: &Vm) {
        self.results.note_instruction(instruction);
        self.look_for_first_departure(state, vm);
    }

    pub(crate) fn on_halt(&mut self, state: &State, vm: &Vm) {
        self.heights.check_end_of_program(state, vm, &mut self.reporter);
        self.arguments.check_displaced(Word::MIN, state, vm, &mut self.reporter);
        self.calls_and_jumps.report_call(state, vm, &mut self.reporter);
        self.code_access.check_end_of_program(state, vm, &mut self.reporter);
        self.lost_stores.check_end_of_program(state, vm, &mut self.reporter);
    }

    /// The run is cut short, by a limit or by the user.
    pub(crate) fn on_stop(&mut self, state: &State, vm: &Vm) {
        self.heights.check_growing_stack(state, vm, &mut self.reporter);
    }

    /// The machine cannot execute the current instruction, which is harm enough. `pointer` is what it goes through.
    pub(crate) fn on_fault(&mut self, pointer: Option<Pointer>, state: &State, vm: &Vm) {
        if let Some(pointer) = pointer {
            bad_pointers::check_fault(pointer, state, vm, &mut self.reporter);
        }
        self.on_stop(state, vm);
        self.report_departures(state, vm);
    }

    /// A finding is often about the victim of an earlier departure that had done no harm so far.
    #[inline(always)]
    fn look_for_first_departure(&mut self, state: &State, vm: &Vm) {
        if self.reporter.has_findings() {
            self.report_departures(state, vm);
        }
    }

    #[cold]
    fn report_departures(&mut self, state: &State, vm: &Vm) {
        self.calls_and_jumps.report_jump(state, vm, &mut self.reporter);
        self.report_underflow(state, vm);
        self.arguments.check_displaced(Word::MIN, state, vm, &mut self.reporter);
        self.fall_through.report_if_past_epilogue(state, vm, &mut self.reporter);
        self.calls_and_jumps.report_call(state, vm, &mut self.reporter);
        self.code_access.check_lost_store(state, vm, &mut self.reporter);
    }

    /// Once the stack of a call is known to be too low, findings about its height would only repeat that.
    fn report_underflow(&mut self, state: &State, vm: &Vm) {
        if let Some(doubt) = self.underflow.doubt(state) {
            self.reporter.confirm(&doubt, state, vm);
            self.heights.mark_as_wrong();
        }
    }
}
