//! The two traps that print one word. Programs use them so much that the accelerators call the host without `step`.

use std::panic::{self, AssertUnwindSafe};
use std::thread;

use ssm_bytecode::{Instruction, Machine, Opcode, Trap, Word};

use crate::{Host, HostStop, Stop};

/// How a trap prints the word that it pops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Format {
    /// `trap 1`.
    Character,
    /// `trap 0`.
    Integer,
    /// `trap 0` on Utrecht's machine.
    IntegerOnLine,
}

impl Format {
    /// None unless the instruction is one of the two.
    pub fn of(Instruction { opcode, operands: [number, _] }: Instruction, machine: Machine) -> Option<Format> {
        match Trap::from_word(number).filter(|_| opcode == Opcode::Trap)? {
            Trap::PrintCharacter => Some(Format::Character),
            Trap::PrintInteger => Some(Format::of_integers(machine)),
            _ => None,
        }
    }

    pub(crate) fn of_integers(machine: Machine) -> Format {
        if machine == Machine::Utrecht { Format::IntegerOnLine } else { Format::Integer }
    }

    #[inline(always)]
    pub(crate) fn print(self, word: Word, host: &mut dyn Host) -> Result<(), HostStop> {
        match (self, u8::try_from(word)) {
            (Format::Character, Ok(byte @ ..0x80)) => host.print(char::from(byte).encode_utf8(&mut [0; 4])),
            _ => self.print_other_than_ascii(word, host),
        }
    }

    #[inline(never)]
    fn print_other_than_ascii(self, word: Word, host: &mut dyn Host) -> Result<(), HostStop> {
        match (self, word) {
            (Format::Character, half @ 0xD800..=0xDFFF) => host.print_surrogate(half as u16),
            (Format::Character, _) => character(word).map_or(Ok(()), |c| host.print(c.encode_utf8(&mut [0; 4]))),
            (Format::Integer, _) => host.print_integer(itoa::Buffer::new().format(word)),
            (Format::IntegerOnLine, _) => host.print_line(itoa::Buffer::new().format(word)),
        }
    }

    /// Prints for code that a panic cannot unwind through. If the host refuses, gives the stop, or its panic to carry across.
    #[inline]
    pub fn print_guarded(self, word: Word, host: &mut dyn Host) -> Option<thread::Result<Stop>> {
        panic::catch_unwind(AssertUnwindSafe(|| self.print(word, host).err().map(Stop::from))).transpose()
    }
}

/// What the reference prints for a word. It decodes the word as UTF-32, which drops a byte-order mark.
#[inline]
pub(crate) fn character(code: Word) -> Option<char> {
    match code {
        0xFEFF => None,
        0xD800..=0xDFFF => Some('?'),
        _ => Some(char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER)),
    }
}
