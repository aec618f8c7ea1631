//! The eight registers.

use std::fmt;

use crate::Word;

/// A register. Its number is its position here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Register {
    /// The program counter, also `R0`.
    PC,
    /// The stack pointer, also `R1`: the address of the top word.
    SP,
    /// The mark pointer, also `R2`: the base of the current frame.
    MP,
    /// The heap pointer, also `R3`: the first free word of the heap.
    HP,
    /// The return register, also `R4`.
    RR,
    /// Free for the program.
    R5,
    /// Free for the program.
    R6,
    /// Free for the program.
    R7,
}

impl Register {
    /// Every register, in the order of their numbers.
    pub const ALL: [Register; 8] = {
        use Register::*;
        [PC, SP, MP, HP, RR, R5, R6, R7]
    };

    /// The register with this number, if there is one.
    #[inline]
    pub fn from_word(number: Word) -> Option<Register> {
        Register::ALL.get(number as usize).copied()
    }

    /// The register called `name`, such as `SP` or `R1`. Case matters.
    pub fn from_name(name: &str) -> Option<Register> {
        match name.as_bytes() {
            [b'R', digit @ b'0'..=b'7'] => Register::from_word((digit - b'0').into()),
            _ => Register::ALL.into_iter().find(|register| register.name() == name),
        }
    }

    /// What it is for.
    pub const fn purpose(self) -> &'static str {
        match self {
            Register::PC => "The program counter: the address of the next instruction. It starts at 0.",
            Register::SP => "The stack pointer: the address of the top word. It starts 15 words past the code.",
            Register::MP => "The mark pointer: the base of the current frame, for `ldl` and `stl`. It starts at SP.",
            Register::HP => "The heap pointer: where `sth` and `stmh` write next. It starts at the heap start.",
            Register::RR => "The return register: by custom, a function's result. It starts at 0.",
            Register::R5 | Register::R6 | Register::R7 => "Free for the program. It starts at 0.",
        }
    }

    /// The usual name.
    pub const fn name(self) -> &'static str {
        ["PC", "SP", "MP", "HP", "RR", "R5", "R6", "R7"][self as usize]
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
