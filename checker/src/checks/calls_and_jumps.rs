//! A `bsr` that stands for a `bra`, or a `bra` that stands for a `bsr`.
//!
//! A function may call a part of itself, and may push a return address of its own making and then jump. So each doubt
//! is dropped when the matching return comes.

use ssm_bytecode::{Address, Opcode};
use ssm_vm::Vm;
use ssm_vm::observe::calls::Call;

use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::{State, word_at};

#[derive(Default)]
pub(super) struct CallsAndJumps {
    /// The first call back into a function that is still open, and how many calls were open before it.
    call: Option<(usize, Doubt)>,
    /// A jump from inside a frame to the start of a function.
    jump: Option<Doubt>,
}

impl CallsAndJumps {
    /// The current instruction is a `bra` to `target`.
    #[inline(always)]
    pub(super) fn note_jump(&mut self, target: Address, state: &State, vm: &Vm) {
        if state.code.starts_framed_function(target) && self.jump.is_none() && state.frame_of_call().is_some() {
            let pushes_return_address = word_at(vm, state.sp) as Address == state.now.address + Opcode::Bra.size();
            if !pushes_return_address && !state.calls.is_empty() {
                self.jump = Some(Doubt::new(Rule::BadReturn, Place::here(state), move || {
                    Draft::warning("a function is entered by a jump, so it gets no return address", "this jumps")
                        .context(target, "the function starts here")
                        .advice("a call needs `bsr`; a tail call needs `unlink` before its `bra`")
                }));
            }
        }
    }

    /// A `ret` has gone to an address of the program's own making.
    pub(super) fn forget_jump(&mut self) {
        self.jump = None;
    }

    /// `call` leads to an instruction that the running activation has executed before.
    #[cold]
    pub(super) fn note_call_back(&mut self, call: Call, state: &State, vm: &Vm) {
        let is_recursion = state.calls.innermost().map_or(0, |running| running.entry) == call.entry;
        let opens_frame = vm.instruction(call.entry).is_some_and(|first| first.opcode == Opcode::Link);
        if self.call.is_some() || is_recursion || opens_frame || state.frame_of_call().is_none() {
            return;
        }
        let doubt = Doubt::new(Rule::StackHeight, Place::here(state), move || {
            Draft::warning(
                "a loop goes back with a call, so each turn leaves a return address",
                "this call has not returned",
            )
            .context(call.entry, "the function has been here before")
            .advice("a loop goes back with `bra`")
        });
        self.call = Some((state.calls.depth(), doubt));
    }

    #[inline]
    pub(super) fn return_to(&mut self, depth: usize) {
        if self.call.as_ref().is_some_and(|&(before, _)| depth <= before) {
            self.call = None;
        }
    }

    /// Something has gone wrong.
    pub(super) fn report_jump(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some(doubt) = self.jump.take().filter(|doubt| doubt.place.is_open(state)) {
            reporter.confirm(&doubt, state, vm);
        }
    }

    /// The run is ending, or something has gone wrong.
    pub(super) fn report_call(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some((_, doubt)) = self.call.take() {
            reporter.confirm(&doubt, state, vm);
        }
    }
}
