//! The rules that keep the areas of memory apart: the code, the globals, the stack and the heap.

use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;

use crate::finding::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::memory::{Role, Shadow};
use crate::state::tag::{Kind, Tag};

/// The current instruction writes to `address`, which lies in the code. `pointer` is what it goes through, if any.
#[cold]
pub(super) fn check_store_into_code(
    address: Address,
    pointer: Option<Tag>,
    state: &State,
    vm: &Vm,
    reporter: &mut Reporter,
) {
    // A program that computes the address from `PC` means to patch itself.
    if pointer.is_some_and(|pointer| pointer.kind == Kind::CodeAddress) {
        return;
    }
    reporter.report(Rule::StoreIntoCode, state, vm, || {
        let mut draft = Draft::warning(format!("a store into the code, at address {address}"), "this writes there");
        if let Some(pointer) = pointer {
            draft = draft.cause(pointer.made_at, "the address comes from here");
        }
        draft.cause(state.code.start_of_instruction(address), "this instruction is changed")
    });
}

/// The word at `address` is about to become a part of a new heap block, so nothing else may be using it.
#[inline]
pub(super) fn check_allocation(address: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
    if address < vm.code_size() {
        check_store_into_code(address, None, state, vm, reporter);
        return;
    }
    let Shadow { role, writer, .. } = state.memory.get(address);
    let overwritten = match role {
        Role::Global => "a global",
        Role::UnreadOperand { .. } | Role::ReadOperand | Role::Variable if address as Word <= state.sp => "the stack",
        _ => return,
    };
    reporter.report(Rule::HeapOverData, state, vm, move || grows_over("the heap", overwritten, address, writer));
}

/// The stack takes the word at `address`, which was a global or a part of the heap and had the shadow `old`.
pub(super) fn report_stack_over_data(address: Address, old: Shadow, state: &State, vm: &Vm, reporter: &mut Reporter) {
    let overwritten = if old.role == Role::Global { "a global" } else { "the heap" };
    reporter.report(Rule::StackOverData, state, vm, || grows_over("the stack", overwritten, address, old.writer));
}

fn grows_over(growing: &str, overwritten: &str, address: Address, last_writer: Address) -> Draft {
    Draft::warning(format!("{growing} grows over {overwritten}, at address {address}"), "this overwrites the word")
        .cause(last_writer, "this had written it")
}
