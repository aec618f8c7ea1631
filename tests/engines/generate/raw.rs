//! Programs of random instructions, which no compiler would write.

use fastrand::Rng;
use ssm_bytecode::Opcode::{self, *};
use ssm_bytecode::Register::{MP, SP};
use ssm_bytecode::{OperandKind, Trap, Word};

use super::choices::{one_in, one_of};
use super::{EDGE_VALUES, Length};

const LOCALS: Word = 12;

/// How far beyond the length of the loop a random address may lie. That reaches the rest of the code, and the frame.
const ADDRESS_MARGIN: Word = 120;

/// Where the turns of the loop are counted: near the end of memory, which random addresses do not reach.
const COUNTER_ADDRESS: Word = 4999;

/// The counting is done this far above `SP`, so that it leaves the words that the loop has popped to be compared.
const COUNTER_STACK_GAP: Word = 8;

/// A number that is no trap, and so does nothing.
const UNKNOWN_TRAP: Word = 99;

const PRINTS: [Word; 2] = [Trap::PrintInteger as Word, Trap::PrintCharacter as Word];
const OTHER_TRAPS: [Word; 3] = [Trap::ReadInteger as Word, Trap::PrintString as Word, UNKNOWN_TRAP];

/// Random instructions in a loop that mostly keeps `SP` and `MP` from drifting away.
pub(crate) fn raw(rng: &mut Rng, length: Length) -> Vec<Word> {
    let loop_words = rng.i32(4..50);
    let is_wild = one_in(rng, 3);
    let mut writer = RawWriter { rng, code: Vec::new(), is_wild, address_limit: loop_words + ADDRESS_MARGIN };
    writer.frame();
    let start = writer.here();
    while writer.here() < start + loop_words {
        writer.random_instruction();
    }
    writer.close_loop(start, length);
    writer.code
}

struct RawWriter<'a> {
    rng: &'a mut Rng,
    code: Vec<Word>,
    /// A wild program may use any instruction and operand, and so seldom lasts long.
    is_wild: bool,
    address_limit: Word,
}

impl RawWriter<'_> {
    /// Makes locals that hold usable addresses.
    fn frame(&mut self) {
        self.emit(Link, &[LOCALS]);
        for local in 1..=LOCALS {
            let address = self.rng.i32(1..self.address_limit);
            self.emit(Ldc, &[address]);
            self.emit(Stl, &[local]);
        }
    }

    fn random_instruction(&mut self) {
        let opcode = if one_in(self.rng, 4) { Ldl } else { one_of(self.rng, Opcode::ALL) };
        let often_ends_the_loop = matches!(opcode, Halt | Ret | Jsr | Unlink | Link | Div | Mod);
        if self.is_wild || !often_ends_the_loop {
            let operands: Vec<Word> = opcode.operands().iter().map(|&kind| self.operand(kind)).collect();
            self.emit(opcode, &operands);
        }
    }

    fn operand(&mut self, kind: OperandKind) -> Word {
        let rng = &mut *self.rng;
        match kind {
            _ if self.is_wild && one_in(rng, 16) => one_of(rng, &EDGE_VALUES),
            OperandKind::Value => rng.i32(-2..self.address_limit),
            OperandKind::Displacement => rng.i32(-4..9),
            OperandKind::Branch if self.is_wild => rng.i32(-12..12),
            OperandKind::Branch => 0,
            // Around the most words that the JIT copies through registers.
            OperandKind::Count if one_in(rng, 8) => rng.i32(15..20),
            OperandKind::Count => rng.i32(-1..4),
            // Any register, or the first number that is none.
            OperandKind::Register if self.is_wild => rng.i32(0..=8),
            // `RR` and the scratch registers.
            OperandKind::Register => rng.i32(4..8),
            OperandKind::Trap if self.is_wild && rng.bool() => one_of(rng, &OTHER_TRAPS),
            OperandKind::Trap => one_of(rng, &PRINTS),
        }
    }

    fn close_loop(&mut self, start: Word, length: Length) {
        if !one_in(self.rng, 5) {
            self.emit(Ldrr, &[SP as Word, MP as Word]);
            self.emit(Ajs, &[LOCALS]);
        }
        // Only a program that ends can be run without a step limit.
        if !one_in(self.rng, 5) {
            let turns = match length {
                Length::Short => self.rng.i32(100..1000),
                Length::Long => self.rng.i32(4000..6000),
            };
            self.halt_after(turns);
        }
        self.branch(Bra, start);
        self.emit(Halt, &[]);
    }

    fn halt_after(&mut self, turns: Word) {
        self.emit(Ajs, &[COUNTER_STACK_GAP]);
        self.load_counter();
        self.emit(Ldaa, &[1]);
        self.emit(Ldc, &[COUNTER_ADDRESS]);
        self.emit(Sta, &[0]);
        self.load_counter();
        self.emit(Ldc, &[turns]);
        self.emit(Lt, &[]);
        self.emit(Brt, &[Halt.size() as Word]);
        self.emit(Halt, &[]);
        self.emit(Ajs, &[-COUNTER_STACK_GAP]);
    }

    fn load_counter(&mut self) {
        self.emit(Ldc, &[COUNTER_ADDRESS]);
        self.emit(Lda, &[0]);
    }

    fn branch(&mut self, opcode: Opcode, target: Word) {
        let next = self.here() + opcode.size() as Word;
        self.emit(opcode, &[target - next]);
    }

    fn emit(&mut self, opcode: Opcode, operands: &[Word]) {
        self.code.push(opcode as Word);
        self.code.extend(operands);
    }

    fn here(&self) -> Word {
        self.code.len() as Word
    }
}
