//! `wild-jump`: a jump has to land on the start of an instruction.

use ssm_bytecode::{Address, Instruction, Opcode, Register, Word};
use ssm_vm::Vm;

use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::moment::Moment;

/// The current instruction jumps to the address `target`, which was made at `made_at` and pushed at `pushed_at`.
#[inline]
pub(super) fn check_computed(target: Address, origins: [Moment; 2], state: &State, vm: &Vm, reporter: &mut Reporter) {
    if !state.code.has_instruction_at(target, vm) {
        reporter.report(Rule::WildJump, state, vm, || {
            let [made_at, pushed_at] = origins;
            let draft = describe(target, state, vm)
                .advice("the wrong word is used as the address; for `jsr`, that has to be pushed after the arguments")
                .cause(made_at, "the address comes from here");
            if pushed_at == made_at { draft } else { draft.cause(pushed_at, "this pushes it") }
        });
    }
}

/// The current instruction is a `branch` or a `bsr` that is taken, and leads to `target`.
#[inline(always)]
pub(super) fn check_branch(branch: Instruction, target: Address, state: &State, vm: &Vm, reporter: &mut Reporter) {
    if !state.code.has_instruction_at(target, vm) {
        reporter.report(Rule::WildJump, state, vm, || {
            let distance = branch.operands[0];
            let mut advice = "a distance counts words, not instructions, from the end of the branch".to_owned();
            if let (Opcode::Bsr, Some(register)) = (branch.opcode, Register::from_word(distance)) {
                advice += &format!("\na label named `{register}` is read as that register's number, {distance}");
            }
            describe(target, state, vm).advice(advice)
        });
    }
}

fn describe(target: Address, state: &State, vm: &Vm) -> Draft {
    if target >= vm.code_size() {
        return Draft::warning(format!("a jump leads outside the code, to address {}", target as Word), "this jumps");
    }
    Draft::warning(format!("a jump lands in the middle of an instruction, at address {target}"), "this jumps")
        .context(state.code.start_of_instruction(target), "it lands on an operand of this instruction")
}
