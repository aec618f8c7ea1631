//! The rules that keep the globals, the stack and the heap apart.

use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;

use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::memory::{Role, Shadow};

/// The word at `address` is about to become a part of a new heap block, so nothing else may be using it.
#[inline]
pub(super) fn check_allocation(address: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
    let old = state.memory.get(address);
    if old.role == Role::Global {
        reporter.report(Rule::HeapOverData, state, vm, || grows_over("the heap", "a global", address, old));
    } else if (old.role.is_operand() || old.role.is_variable()) && address as Word <= state.sp && !old.is_unknown() {
        reporter.report(Rule::HeapOverData, state, vm, || {
            grows_over("the heap", "the stack", address, old)
                .advice("the stack has grown past the start of the heap, or HP was given a wrong value")
        });
    }
}

/// The stack takes the word at `address`, which was a global or a part of the heap and had the shadow `old`.
pub(super) fn report_stack_over_data(address: Address, old: Shadow, state: &State, vm: &Vm, reporter: &mut Reporter) {
    reporter.report(Rule::StackOverData, state, vm, || match old.role {
        Role::Global => grows_over("the stack", "a global", address, old),
        _ => grows_over("the stack", "the heap", address, old).advice("the stack leaks, or a recursion is too deep"),
    });
}

fn grows_over(growing: &str, overwritten: &str, address: Address, old: Shadow) -> Draft {
    let draft =
        Draft::warning(format!("{growing} grows over {overwritten}, at address {address}"), "this overwrites the word");
    // A global can be in the wrong place. Any other word is only the victim.
    if old.role == Role::Global {
        draft.cause(old.writer, "this had written it")
    } else {
        draft.context(old.writer.address, "this had written it")
    }
}
