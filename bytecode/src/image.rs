//! A program, ready to load.

use crate::{Address, DebugInfo, Instruction, Layout, Opcode, Word};

/// A program: its code, the machine it is meant for, and what helps people to read it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Image {
    /// The machine to run on.
    pub layout: Layout,
    /// The instructions from address 0 on, without the `halt` that the loader appends.
    pub code: Vec<Instruction>,
    /// Labels, source lines and annotations; empty in a stripped image.
    pub debug: DebugInfo,
}

impl Image {
    /// The words that the loader puts at address 0: the code and one `halt`.
    pub fn words(&self) -> Vec<Word> {
        self.code.iter().flat_map(|instruction| instruction.words()).chain([Opcode::Halt as Word]).collect()
    }

    /// The number of [`words`](Self::words).
    pub fn size(&self) -> u32 {
        self.code.iter().map(|instruction| instruction.size()).sum::<u32>() + Opcode::Halt.size()
    }

    /// The address of each instruction, the loader's `halt` included, in order.
    #[doc(hidden)]
    pub fn instruction_starts(&self) -> impl Iterator<Item = Address> + '_ {
        self.instructions().map(|(address, _)| address).chain([self.size() - 1])
    }

    /// Each instruction with its address.
    pub fn instructions(&self) -> impl Iterator<Item = (Address, Instruction)> + '_ {
        self.code.iter().scan(0, |next, &instruction| {
            let address = *next;
            *next += instruction.size();
            Some((address, instruction))
        })
    }
}
