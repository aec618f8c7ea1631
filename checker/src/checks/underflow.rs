//! `stack-underflow`: a function has popped more than it has pushed, so `SP` is inside its frame.

use ssm_vm::Vm;

use crate::finding::{Draft, reserves};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::frames::Frame;
use crate::state::memory::{Role, Shadow};
use crate::state::tag::Taint;

/// How it shows that `SP` is inside a frame.
#[derive(Clone, Copy)]
pub(super) enum Underflow {
    /// A local or the saved MP is popped as an operand.
    Pop(Frame),
    /// A push overwrites a local.
    Push(Frame),
}

impl Underflow {
    /// The underflow that a push shows, if any. The push has replaced `old`.
    #[inline]
    pub(super) fn of_push(old: Shadow, state: &State, vm: &Vm) -> Option<Underflow> {
        // To push onto a local that is still unset is a way to set it.
        let was_set_variable = old.role == Role::Variable && old.tag.taint() != Some(Taint::UnsetLocal);
        if !was_set_variable {
            return None;
        }
        let frame = *state.own_frame(vm)?;
        let is_local = frame.base < state.sp && state.sp <= frame.top();
        if is_local { Some(Underflow::Push(frame)) } else { None }
    }

    pub(super) fn report(self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        reporter.report(Rule::StackUnderflow, state, vm, || self.message(state));
    }

    fn message(self, state: &State) -> Draft {
        let (Underflow::Pop(frame) | Underflow::Push(frame)) = self;
        let offset = state.sp.wrapping_sub(frame.base);
        let mut draft = match self {
            Underflow::Pop(_) => {
                let what = if offset == 0 { "the saved MP" } else { "a local" };
                Draft::warning(format!("an operand is missing, so {what} is popped"), "this pops it")
            }
            Underflow::Push(_) => Draft::warning(
                format!("SP has sunk into the frame, so a push overwrites local {offset}"),
                "this pushes",
            ),
        };
        let activation = state.calls.running();
        if let Some(last_drop) = activation.last_drop {
            draft = draft.cause(last_drop, "this was the last `ajs` to lower SP");
        }
        if let Some(last_call) = activation.last_call {
            draft = draft.cause(last_call, "this was the last call");
        }
        draft.cause(frame.opened_at, reserves(frame.locals))
    }
}
