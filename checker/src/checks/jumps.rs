//! `wild-jump`: a jump to a computed address has to land on the start of an instruction.

use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;

use crate::finding::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::tag::Tag;

/// The current instruction jumps to `target`, whose tag is `tag`.
#[inline]
pub(super) fn check_target(tag: Tag, target: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
    if !state.code.has_instruction_at(target, vm) {
        reporter.report(Rule::WildJump, state, vm, || {
            let title = format!("a jump to address {}, where no instruction starts", target as Word);
            Draft::warning(title, "this jumps").cause(tag.made_at, "the address comes from here")
        });
    }
}
