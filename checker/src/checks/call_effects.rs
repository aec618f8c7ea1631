//! `unbalanced-call`: every call of a function should move `SP` by the same amount.

use ssm_bytecode::{Address, Register, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::Call;

use crate::finding::{Draft, higher_or_lower};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;

pub(super) struct CallEffects {
    /// For the address of each function, the effect of the first call that returned from it.
    first_effects: Vec<Option<Effect>>,
}

/// What one call did to the stack.
#[derive(Clone, Copy)]
struct Effect {
    /// `SP` after the return, minus `SP` before the return address was pushed.
    sp_change: Word,
    returned_at: Address,
}

/// A call whose effect differs from that of the first call of the function.
pub(super) struct Mismatch {
    site: Address,
    effect: Effect,
    first_effect: Effect,
}

impl CallEffects {
    pub(super) fn new(code_size: u32) -> CallEffects {
        CallEffects { first_effects: vec![None; code_size as usize] }
    }

    /// `call` has just returned, by the instruction at `returned_at`.
    #[inline]
    pub(super) fn compare(&mut self, call: Call, returned_at: Address, vm: &Vm) -> Option<Mismatch> {
        let sp_before = (call.slot as Word).wrapping_sub(1);
        let effect = Effect { sp_change: vm.register(Register::SP).wrapping_sub(sp_before), returned_at };
        let first_effect = *self.first_effects.get_mut(call.entry as usize)?.get_or_insert(effect);
        if effect.sp_change == first_effect.sp_change {
            return None;
        }
        Some(Mismatch { site: call.site, effect, first_effect })
    }
}

impl Mismatch {
    #[cold]
    pub(super) fn report(self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        let Mismatch { site, effect, first_effect } = self;
        reporter.report_at(Rule::UnbalancedCall, site, state.calls.open_calls(), vm, || {
            let difference = higher_or_lower(effect.sp_change.wrapping_sub(first_effect.sp_change));
            let title = format!("after this call the stack is {difference} than after an earlier one");
            let earlier = format!("the earlier call returned here, and moved SP by {:+}", first_effect.sp_change);
            Draft::warning(title, format!("this call moved SP by {:+}", effect.sp_change))
                .cause(effect.returned_at, "it returned here")
                .cause(first_effect.returned_at, earlier)
        });
    }
}
