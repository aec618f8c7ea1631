//! What can be told about each address of the loaded code without running it.

use ssm_bytecode::{Address, Image, Instruction, Opcode, Register, Word};
use ssm_vm::Vm;

/// The facts about each address of the loaded code.
pub(crate) struct Code(Vec<Facts>);

#[derive(Clone, Copy, Default)]
struct Facts {
    starts_instruction: bool,
    is_jump_target: bool,
}

impl Code {
    pub(crate) fn new(image: &Image) -> Code {
        let mut code = vec![Facts::default(); image.size() as usize];
        if let Some(first) = code.first_mut() {
            first.starts_instruction = true;
        }
        for (address, instruction) in image.instructions() {
            if let Some(next) = code.get_mut((address + instruction.size()) as usize) {
                next.starts_instruction = true;
                next.is_jump_target = never_falls_through(instruction);
            }
        }
        // A label at address 0 does not count, because a 0 that a program jumps to is most likely a mistake.
        for label in image.debug.labels.iter().filter(|label| label.address > 0) {
            if let Some(labelled) = code.get_mut(label.address as usize) {
                labelled.is_jump_target = true;
            }
        }
        Code(code)
    }

    /// Whether `address` has a label, or only a jump can reach it.
    pub(crate) fn is_jump_target(&self, address: Address) -> bool {
        self.at(address).is_jump_target
    }

    /// Whether an instruction starts at `address`. That may be one which the program has built outside the loaded code.
    pub(crate) fn has_instruction_at(&self, address: Address, vm: &Vm) -> bool {
        self.at(address).starts_instruction || (address >= vm.code_size() && vm.instruction(address).is_some())
    }

    /// The start of the instruction that the word at `address` is a part of.
    pub(crate) fn start_of_instruction(&self, address: Address) -> Address {
        (0..=address).rev().find(|&start| self.at(start).starts_instruction).unwrap_or(address)
    }

    fn at(&self, address: Address) -> Facts {
        self.0.get(address as usize).copied().unwrap_or_default()
    }
}

fn never_falls_through(Instruction { opcode, operands }: Instruction) -> bool {
    match opcode {
        Opcode::Bra | Opcode::Ret | Opcode::Halt => true,
        Opcode::Str | Opcode::Ldrr | Opcode::Swpr => operands[0] == Register::PC as Word,
        _ => false,
    }
}
