//! The operands and the results of traps.

use ssm_bytecode::Register::SP;
use ssm_bytecode::{Address, Trap, Word};
use ssm_vm::Vm;

use super::Simulator;
use crate::analysis::effect::sp_change_of_trap;
use crate::checks::Use;
use crate::state::tag::{Kind, Tag};

impl Simulator {
    pub(super) fn pop_trap_operands(&mut self, number: Word, vm: &Vm) {
        let Some(trap) = Trap::from_word(number) else { return };
        for _ in 0..count_operands(trap, self.state.sp, vm) {
            let operand = self.pop();
            self.state.last_output = self.state.now;
            self.checks.on_use(operand, Use::Output, &self.state, vm);
        }
        if sp_change_of_trap(trap).is_none() {
            self.checks.on_varying_height(&self.state);
        }
    }

    /// Only the executed trap shows how many words it pushes.
    pub(super) fn push_trap_results(&mut self, vm: &Vm) {
        for _ in self.state.sp..vm.register(SP) {
            self.push(Tag::new(Kind::Number, self.state.now), vm);
        }
    }
}

/// How many words `trap` pops from a stack whose top is at `sp`.
fn count_operands(trap: Trap, sp: Word, vm: &Vm) -> usize {
    match trap {
        Trap::ReadInteger | Trap::ReadCharacter | Trap::ReadString | Trap::Fail => 0,
        Trap::PrintInteger | Trap::PrintCharacter | Trap::ReadFile | Trap::CloseFile => 1,
        Trap::WriteFile => 2,
        // These pop the characters of a string, and the 0 under them.
        Trap::PrintString | Trap::OpenToRead | Trap::OpenToWrite => {
            let stack = vm.memory().get(..=sp as Address as usize).unwrap_or_default();
            stack.iter().rev().take_while(|&&word| word != 0).count() + 1
        }
    }
}
