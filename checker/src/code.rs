//! What can be told about each address of the loaded code without running it.

use ssm_bytecode::{Address, Image, Instruction, Opcode, Register, Word};

#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub starts_instruction: bool,
    /// A call leads here, or has done so.
    pub starts_function: bool,
    /// It has a label, or only a jump can reach it.
    pub is_jump_target: bool,
}

pub(crate) struct Code(Vec<Place>);

impl Code {
    pub(crate) fn new(image: &Image) -> Code {
        let mut code = Code(vec![Place::default(); image.size() as usize]);
        code.change(0, |place| place.starts_instruction = true);
        for (address, instruction) in image.instructions() {
            code.change(address + instruction.size(), |next| {
                next.starts_instruction = true;
                next.is_jump_target = never_goes_on(instruction);
            });
            if let Some(target) = instruction.branch_target(address).filter(|_| is_real_call(instruction)) {
                code.note_function(target);
            }
        }
        for pair in image.code.windows(2).filter(|pair| [pair[0].opcode, pair[1].opcode] == [Opcode::Ldc, Opcode::Jsr])
        {
            code.note_function(pair[0].operands[0] as Address);
        }
        for label in image.debug.labels.iter().filter(|label| label.address > 0) {
            code.change(label.address, |place| place.is_jump_target = true);
        }
        code
    }

    #[inline(always)]
    pub(crate) fn at(&self, address: Address) -> Place {
        self.0.get(address as usize).copied().unwrap_or_default()
    }

    pub(crate) fn note_function(&mut self, address: Address) {
        self.change(address, |place| place.starts_function = true);
    }

    fn change(&mut self, address: Address, change: impl FnOnce(&mut Place)) {
        if let Some(place) = self.0.get_mut(address as usize) {
            change(place);
        }
    }
}

/// `bsr 0` is only a way to push `PC`.
fn is_real_call(instruction: Instruction) -> bool {
    instruction.opcode == Opcode::Bsr && instruction.operands[0] != 0
}

fn never_goes_on(Instruction { opcode, operands }: Instruction) -> bool {
    match opcode {
        Opcode::Bra | Opcode::Ret | Opcode::Halt => true,
        Opcode::Str | Opcode::Ldrr | Opcode::Swpr => operands[0] == Register::PC as Word,
        _ => false,
    }
}
