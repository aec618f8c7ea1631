//! `fall-through`: a `ret` or a `halt` is missing, so the machine runs on into whatever follows.
//!
//! That shows in two ways. The machine reaches the start of a function without a call or a jump. Or a function closes
//! its frame, and then opens one or makes a call without having jumped in between.

use ssm_bytecode::{Address, Image, Instruction, Opcode};
use ssm_vm::Vm;

use crate::finding::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;

pub(super) struct FallThrough {
    /// For each address of the code, whether a call leads there or has done so.
    starts_function: Vec<bool>,
    /// The instruction that closed the frame of the running call, unless there has been a jump since.
    frame_closed_at: Option<Address>,
}

impl FallThrough {
    /// Finds the functions that the code calls with `bsr f`, or with `ldc f` and `jsr`.
    pub(super) fn new(image: &Image) -> FallThrough {
        let mut check = FallThrough { starts_function: vec![false; image.size() as usize], frame_closed_at: None };
        for (address, instruction) in image.instructions() {
            if is_direct_call(instruction)
                && let Some(target) = instruction.branch_target(address)
            {
                check.note_function(target);
            }
        }
        for pair in image.code.windows(2) {
            if pair[0].opcode == Opcode::Ldc && pair[1].opcode == Opcode::Jsr {
                check.note_function(pair[0].operands[0] as Address);
            }
        }
        check
    }

    #[inline]
    pub(super) fn note_function(&mut self, entry: Address) {
        if let Some(starts_function) = self.starts_function.get_mut(entry as usize) {
            *starts_function = true;
        }
    }

    /// The current instruction has closed a frame. If that leaves a call without any, its return should follow.
    #[inline]
    pub(super) fn note_frame_closed(&mut self, state: &State) {
        let is_epilogue = !state.calls.is_empty() && state.frame_of_call().is_none();
        self.frame_closed_at = if is_epilogue { Some(state.pc) } else { None };
    }

    #[inline(always)]
    pub(super) fn note_jump(&mut self) {
        self.frame_closed_at = None;
    }

    #[inline]
    pub(super) fn frame_closed_at(&self) -> Option<Address> {
        self.frame_closed_at
    }

    /// The machine has gone on from the instruction at `from` to the one that follows it.
    #[inline(always)]
    pub(super) fn check(&mut self, from: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
        // The loader puts a `halt` after the program, in the last word of the code.
        let final_halt = vm.code_size() - 1;
        if vm.pc() == final_halt {
            check_fall_off_end(from, state, vm, reporter);
        } else if self.starts_function.get(vm.pc() as usize) == Some(&true) {
            self.check_fall_into_function(from, state, vm, reporter);
        }
    }

    /// The current instruction opens a frame or makes a call. After an epilogue, it must be part of the next function.
    #[inline]
    pub(super) fn check_not_after_epilogue(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some(closed_at) = self.frame_closed_at {
            self.report(closed_at, state.pc, state, vm, reporter);
        }
    }

    #[cold]
    fn check_fall_into_function(&mut self, from: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
        // A program may start by running into its main function.
        let is_before_first_call = state.calls.is_empty() && state.calls.calls_made() == 0;
        if !is_before_first_call {
            self.report(from, vm.pc(), state, vm, reporter);
        }
    }

    #[cold]
    fn report(&mut self, from: Address, into: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
        // Otherwise the `link` of the next function would report the same slip again.
        self.frame_closed_at = None;
        let missing = if state.calls.is_empty() { "halt" } else { "ret" };
        reporter.report_at(Rule::FallThrough, from, state.calls.open_calls(), vm, || {
            Draft::warning("the code runs on into the next function", format!("no `{missing}` follows this"))
                .cause(into, "so the machine goes on to this")
        });
    }
}

/// A program may end by running off the end of its code, but a function may not.
#[cold]
fn check_fall_off_end(from: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
    let Some(call) = state.calls.innermost() else { return };
    reporter.report_at(Rule::FallThrough, from, state.calls.open_calls(), vm, || {
        Draft::warning("a function runs off the end of the code", "no instruction follows this one")
            .cause(call.entry, "the function starts here")
    });
}

/// `bsr 0` is no call, but only a way to push `PC`.
fn is_direct_call(instruction: Instruction) -> bool {
    instruction.opcode == Opcode::Bsr && instruction.operands[0] != 0
}
