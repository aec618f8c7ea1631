//! One decoded instruction.

use std::fmt;

use crate::{Address, Opcode, OperandKind, Register, Word};

/// An opcode with its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    /// What to do.
    pub opcode: Opcode,
    /// The operands; those that the opcode does not take are 0.
    pub operands: [Word; 2],
}

impl Instruction {
    /// An instruction with as many of `operands` as the opcode takes; missing ones are 0.
    #[inline]
    pub fn new(opcode: Opcode, operands: &[Word]) -> Instruction {
        let taken = opcode.operands().len().min(operands.len());
        Instruction { opcode, operands: std::array::from_fn(|index| if index < taken { operands[index] } else { 0 }) }
    }

    /// The instruction at `address`, if a whole and valid one stands there.
    #[inline(always)]
    pub fn decode(memory: &[Word], address: Address) -> Option<Instruction> {
        let (&first, rest) = memory.get(address as usize..)?.split_first()?;
        let opcode = Opcode::from_word(first)?;
        let count = opcode.size() as usize - 1;
        // Reading both words first leaves no branch that depends on the opcode. The JIT's profiler does this often.
        let operand = |index| rest.get(index).copied().unwrap_or(0) * Word::from(index < count);
        (count <= rest.len()).then(|| Instruction { opcode, operands: [operand(0), operand(1)] })
    }

    /// The number of words it takes in memory.
    #[inline]
    pub fn size(self) -> u32 {
        self.opcode.size()
    }

    /// The words it takes in memory.
    pub fn words(self) -> impl Iterator<Item = Word> {
        [self.opcode as Word, self.operands[0], self.operands[1]].into_iter().take(self.size() as usize)
    }

    /// Whether its operands name `register` as one that gets a new value, even if that is equal to the old one.
    #[inline]
    pub fn sets_register(self, register: Register) -> bool {
        let is_named = |index: usize| self.operands[index] == register as Word;
        match self.opcode {
            Opcode::Str | Opcode::Ldrr | Opcode::Swpr => is_named(0),
            Opcode::Swprr => is_named(0) || is_named(1),
            _ => false,
        }
    }

    /// Where a `bra`, `brf`, `brt` or `bsr` that stands at `address` goes.
    pub fn branch_target(self, address: Address) -> Option<Address> {
        (self.opcode.operands() == [OperandKind::Branch])
            .then(|| address.wrapping_add(self.size()).wrapping_add_signed(self.operands[0]))
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.opcode.mnemonic())?;
        for (&kind, operand) in self.opcode.operands().iter().zip(self.operands) {
            match Register::from_word(operand).filter(|_| kind == OperandKind::Register) {
                Some(register) => write!(f, " {register}")?,
                None => write!(f, " {operand}")?,
            }
        }
        Ok(())
    }
}
