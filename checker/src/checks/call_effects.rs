//! `unbalanced-call`: every call of a function should move `SP` by the same amount.

use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;

use crate::doubt::Place;
use crate::draft::{Draft, drops, higher_or_lower};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::moment::Moment;

pub(super) struct CallEffects {
    /// For the address of each function, the effect of the first call that returned from it.
    first_effects: Vec<Option<Effect>>,
}

/// What one call did to the stack.
#[derive(Clone, Copy)]
struct Effect {
    /// `SP` after the return, minus `SP` before the return address was pushed.
    sp_change: Word,
    returned_at: Moment,
}

/// A call whose effect differs from that of the first call of the function.
pub(super) struct Mismatch {
    effect: Effect,
    first_effect: Effect,
}

impl CallEffects {
    pub(super) fn new(code_size: u32) -> CallEffects {
        CallEffects { first_effects: vec![None; code_size as usize] }
    }

    /// The current instruction has returned from the function at `entry`, whose call has moved `SP` by `sp_change`.
    #[inline]
    pub(super) fn compare(&mut self, entry: Address, sp_change: Word, state: &State) -> Option<Mismatch> {
        let effect = Effect { sp_change, returned_at: state.now };
        let first_effect = *self.first_effects.get_mut(entry as usize)?.get_or_insert(effect);
        if effect.sp_change == first_effect.sp_change {
            return None;
        }
        Some(Mismatch { effect, first_effect })
    }
}

impl Mismatch {
    #[cold]
    pub(super) fn report(self, call: Moment, state: &State, vm: &Vm, reporter: &mut Reporter) {
        let Mismatch { effect, first_effect } = self;
        reporter.report_at(Rule::UnbalancedCall, Place::at(call, state), state, vm, || {
            let difference = higher_or_lower(effect.sp_change.wrapping_sub(first_effect.sp_change));
            let title = format!("after this call the stack is {difference} than after an earlier one");
            let earlier =
                format!("the earlier call, which {}, returned here", drops(first_effect.sp_change.wrapping_neg()));
            Draft::warning(title, format!("this call {}", drops(effect.sp_change.wrapping_neg())))
                .cause(effect.returned_at, "it returned here")
                .cause(first_effect.returned_at, earlier)
        });
    }
}
