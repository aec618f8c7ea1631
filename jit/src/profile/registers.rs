//! The registers that are taken for constants.
//!
//! Most compilers put the address of the globals in a register once and for all. Native code treats such a register
//! as a constant, without any guard: it never writes one, and is thrown away if anything else does.

use ssm_bytecode::Register::{self, R5, R6, R7};
use ssm_bytecode::{Instruction, Opcode, Word};
use ssm_vm::Vm;

const CANDIDATES: [Register; 3] = [R5, R6, R7];

#[derive(Default)]
pub(crate) struct ConstantRegisters {
    /// One for each of the [`CANDIDATES`].
    treatments: [Treatment; 3],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Treatment {
    #[default]
    Undecided,
    Constant(Word),
    /// It keeps being written, if only with the same value. The native code that relies on it is still there.
    Invalidated,
    Variable,
}

impl ConstantRegisters {
    fn treatment(&mut self, register: Register) -> Option<&mut Treatment> {
        Some(&mut self.treatments[CANDIDATES.iter().position(|&candidate| candidate == register)?])
    }

    /// The register's constant value, if it has one. `is_address` says whether it would be worth having.
    pub(crate) fn constant(&mut self, register: Register, now: Word, is_address: bool) -> Option<Word> {
        let treatment = self.treatment(register)?;
        if *treatment == Treatment::Undecided && is_address {
            *treatment = Treatment::Constant(now);
        }
        if let Treatment::Constant(value) = *treatment { Some(value) } else { None }
    }

    /// A register that `instruction` writes never becomes a constant from now on. Gives one that already is.
    pub(crate) fn note_writes(&mut self, Instruction { opcode, operands }: Instruction) -> Option<Register> {
        let written = match opcode {
            Opcode::Str | Opcode::Ldrr | Opcode::Swpr => &operands[..1],
            Opcode::Swprr => &operands[..],
            _ => &[],
        };
        written.iter().filter_map(|&number| Register::from_word(number)).find(|&register| {
            match self.treatment(register) {
                Some(treatment @ Treatment::Undecided) => *treatment = Treatment::Variable,
                Some(Treatment::Constant(_) | Treatment::Invalidated) => return true,
                Some(Treatment::Variable) | None => {}
            }
            false
        })
    }

    pub(super) fn invalidate(&mut self, register: Register) {
        if let Some(treatment) = self.treatment(register) {
            *treatment = Treatment::Invalidated;
        }
    }

    /// The first register that native code takes for a constant which it no longer is.
    #[inline]
    pub(crate) fn broken(&self, vm: &Vm) -> Option<Register> {
        let mut all = CANDIDATES.into_iter().zip(self.treatments);
        all.find(|&(register, treatment)| treatment.is_broken(vm.register(register))).map(|(register, _)| register)
    }

    /// Makes variables of all such registers. The native code that relied on them must be gone.
    pub(crate) fn give_up_broken(&mut self, vm: &Vm) {
        for (register, treatment) in CANDIDATES.into_iter().zip(&mut self.treatments) {
            if treatment.is_broken(vm.register(register)) {
                *treatment = Treatment::Variable;
            }
        }
    }
}

impl Treatment {
    #[inline]
    fn is_broken(self, now: Word) -> bool {
        self == Treatment::Invalidated || matches!(self, Treatment::Constant(value) if value != now)
    }
}
