//! `bad-pointer`: a plain number that cannot be an address is used as a pointer, or is put in `SP` or `MP`.

use ssm_bytecode::{Address, Register, Word};
use ssm_vm::Vm;

use super::pointer_origin::PointerOrigin;
use crate::access::Pointer;
use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::tag::{Kind, Tag};

/// The current instruction has faulted, and has gone through `pointer`.
pub(super) fn check_fault(pointer: Pointer, state: &State, vm: &Vm, reporter: &mut Reporter) {
    // An address just past the end only means that memory is full.
    let is_past_end = pointer.value as Address == vm.layout().words();
    if is_no_address(pointer.tag, pointer.value, vm) && !is_past_end {
        reporter.report(Rule::BadPointer, state, vm, || {
            let title = match pointer.value {
                0 => "a null pointer is followed".to_owned(),
                value => format!("the number {value} is used as a pointer"),
            };
            PointerOrigin::of(pointer, vm).explain(Draft::warning(title, "this reaches outside memory"))
        });
    }
}

/// The current instruction puts `value`, whose tag is `tag`, in `SP` or `MP`.
#[inline]
pub(super) fn check_register(register: Register, tag: Tag, value: Word, state: &State, vm: &Vm) -> Option<Doubt> {
    if !is_no_address(tag, value, vm) {
        return None;
    }
    Some(Doubt::new(Rule::BadPointer, Place::here(state), move || {
        let number = register as Word;
        Draft::warning(format!("{register} gets the number {value}, which is no address on the stack"), "this sets it")
            .context(tag.made_at.address, format!("the {value} comes from here"))
            .advice(format!("this is the wrong word, or R{number} is taken for a free register; it is {register}"))
    }))
}

fn is_no_address(tag: Tag, value: Word, vm: &Vm) -> bool {
    tag.kind == Kind::Number && ((value as Address) < vm.code_size() || vm.word(value as Address).is_none())
}
