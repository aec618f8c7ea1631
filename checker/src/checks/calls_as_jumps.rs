//! `stack-height`, for a loop that goes back with `bsr`. Each turn leaves a return address on the stack.
//!
//! A function may also call a part of itself and return from it, so the doubt is dropped at that return.

use ssm_bytecode::Opcode;
use ssm_vm::Vm;
use ssm_vm::observe::calls::Call;

use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;

#[derive(Default)]
pub(super) struct CallsAsJumps {
    /// The first such call that is still open, and how many calls were open before it.
    first: Option<(usize, Doubt)>,
}

impl CallsAsJumps {
    /// `call` leads to an instruction that the running activation has executed before.
    #[cold]
    pub(super) fn note_call_back(&mut self, call: Call, state: &State, vm: &Vm) {
        let is_recursion = state.calls.innermost().map_or(0, |running| running.entry) == call.entry;
        let opens_frame = vm.instruction(call.entry).is_some_and(|first| first.opcode == Opcode::Link);
        if self.first.is_some() || is_recursion || opens_frame || state.frame_of_call().is_none() {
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
        self.first = Some((state.calls.depth(), doubt));
    }

    #[inline]
    pub(super) fn return_to(&mut self, depth: usize) {
        if self.first.as_ref().is_some_and(|&(before, _)| depth <= before) {
            self.first = None;
        }
    }

    /// The run is ending, or something has gone wrong.
    pub(super) fn report(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some((_, doubt)) = self.first.take() {
            reporter.confirm(&doubt, state, vm);
        }
    }
}
