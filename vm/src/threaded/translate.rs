//! Chooses the instructions of a block, and the operations for each.
//!
//! A block has one entry and many exits, which textbooks call a superblock: it goes on past a conditional branch, and
//! follows `bra` and `bsr`. Along it `SP` moves by known amounts, so one check of a window covers every stack access.
#![forbid(unsafe_code)]

use ssm_bytecode::Register::{self, MP, PC, SP};
use ssm_bytecode::{Address, BinaryOp, Instruction, Opcode, Word};

use super::builder::BlockBuilder;
use super::operands::{
    Block, Entry, EntryKind, Filler, IndirectCall, Link, MemoryRegister, RegisterPair, Window, Words,
};
use super::ops::Operation;
use super::stream::Stream;
use crate::Vm;
use crate::tier::{Divisor, Fetched, Format};

/// Appends the block for `entry` to the stream. Its calls and loop turns will enter their targets as `visits`.
pub(super) fn block(vm: &mut Vm, entry: Entry, visits: EntryKind, stream: &mut Stream) -> Block {
    let ground = vm.ground();
    let mut translator = Translator { block: BlockBuilder::new(entry), code_size: ground.code_size, visits };
    let mut next = Some(entry);
    while let Some(entry) = next {
        next = translator.translate(vm, entry);
    }
    translator.block.finish(ground, stream)
}

struct Translator {
    block: BlockBuilder,
    code_size: u32,
    /// How calls and loop turns enter their targets.
    visits: EntryKind,
}

impl Translator {
    /// Translates the instruction at `entry`, and says where the block goes on, if it does.
    fn translate(&mut self, vm: &mut Vm, entry: Entry) -> Option<Entry> {
        self.block.start_instruction(entry.address);
        if self.block.is_full() {
            self.block.emit(Operation::Jump(Link::to(entry)), 0, 0);
            return None;
        }
        if entry.kind == EntryKind::Counted {
            self.block.emit(Operation::CountVisit(entry.address), 0, 0);
        }
        let next = match vm.fetch(entry.address) {
            Fetched::Stable(instruction) if let Some(format) = Format::of(instruction, vm.layout().machine()) => {
                self.block.emit(Operation::Print(format), 1, 0);
                Some(Entry::plain(entry.address + instruction.size()))
            }
            Fetched::Stable(instruction) if has_operation(instruction) => self.instruction(instruction, entry.address),
            Fetched::VolatileConstant(operand) => {
                self.block.emit(Operation::LoadAbsolute(operand as Word), 0, 1);
                Some(Entry::plain(operand + 1))
            }
            Fetched::Stable(_) | Fetched::Unstable => {
                self.block.emit(Operation::Fallback(Filler::default()), 0, 0);
                return None;
            }
        };
        self.block.count_step();
        next
    }

    fn instruction(&mut self, instruction: Instruction, address: Address) -> Option<Entry> {
        let Instruction { opcode, operands: [d, _] } = instruction;
        let next = address + instruction.size();
        let target = next.wrapping_add_signed(d);
        let is_backward = target <= address;
        let branch = Entry { address: target, kind: if is_backward { self.visits } else { EntryKind::Plain } };
        match opcode {
            Opcode::Bra => return self.follow(branch),
            Opcode::Bsr => {
                self.block.emit(Operation::Ldc(next as Word), 0, 1);
                return self.follow(Entry { address: target, kind: self.visits });
            }
            Opcode::Brf => self.block.emit(Operation::Brf(Link::to(branch)), 1, 0),
            Opcode::Brt => self.block.emit(Operation::Brt(Link::to(branch)), 1, 0),
            Opcode::Jsr => {
                self.block.emit(Operation::Jsr(IndirectCall { return_address: next as Word, kind: self.visits }), 1, 1);
                return None;
            }
            _ if opcode == Opcode::Ret || (opcode == Opcode::Str && d == PC as Word) => {
                self.block.emit(Operation::Ret, 1, 0);
                return None;
            }
            _ => self.straight_line(instruction, next),
        }
        Some(Entry::plain(next))
    }

    /// Goes on at the target of a jump, unless that closes a loop. Only an address in the code has a heat.
    fn follow(&mut self, target: Entry) -> Option<Entry> {
        if self.block.contains(target.address) || target.address >= self.code_size {
            self.block.emit(Operation::Jump(Link::to(target)), 0, 0);
            return None;
        }
        Some(target)
    }

    /// An instruction that does not jump. After each operation stand the words that it pops and pushes.
    fn straight_line(&mut self, Instruction { opcode, operands: [d, n] }: Instruction, next: Address) {
        use Opcode::*;
        if let Some(op) = opcode.binary_op() {
            return self.binary(op);
        }
        let block = &mut self.block;
        match opcode {
            Lds | Sts => block.access_slots(d, 1),
            Ldms | Stms => block.access_slots(d, n),
            _ => {}
        }
        let words = Words { offset: d, count: n };
        let register = MemoryRegister { number: d };
        let registers = RegisterPair { first: register, second: MemoryRegister { number: n } };
        let is = |register: Register| d == register as Word;
        match opcode {
            Neg => block.emit(Operation::Neg, 1, 1),
            Not => block.emit(Operation::Not, 1, 1),
            Ldc => block.emit(Operation::Ldc(d), 0, 1),
            Ldl => block.emit(Operation::Ldl(d), 0, 1),
            Lds => block.emit(Operation::Lds(d), 0, 1),
            Lda | Ldh => block.emit(Operation::Lda(d), 1, 1),
            Ldla => block.emit(Operation::Ldla(d), 0, 1),
            Ldsa => block.emit(Operation::Ldsa(d), 0, 1),
            Ldaa => block.emit(Operation::Ldaa(d), 1, 1),
            Stl => block.emit(Operation::Stl(d), 1, 0),
            Sts => block.emit(Operation::Sts(d), 1, 0),
            Sta => block.emit(Operation::Sta(d), 2, 0),
            Ldml => block.emit(Operation::Ldml(words), 0, n),
            Ldms => block.emit(Operation::Ldms(words), 0, n),
            Ldma => block.emit(Operation::Ldma(words), 1, n),
            Ldmh => block.emit(Operation::Ldma(Words { offset: (1 - n).wrapping_sub(d), count: n }), 1, n),
            Stml => block.emit(Operation::Stml(words), n, 0),
            Stms => block.emit(Operation::Stms(words), n, 0),
            Stma => block.emit(Operation::Stma(words), n + 1, 0),
            Sth => block.emit(Operation::Stmh(1), 1, 1),
            Stmh if d == 2 => block.emit(Operation::StmhPair(Filler::default()), 2, 1),
            Stmh => block.emit(Operation::Stmh(d), d, 1),
            Ldr if is(PC) => block.emit(Operation::Ldc(next as Word), 0, 1),
            Ldr if is(SP) => block.emit(Operation::Ldsa(0), 0, 1),
            Ldr if is(MP) => block.emit(Operation::Ldla(0), 0, 1),
            Ldr => block.emit(Operation::Ldr(register), 0, 1),
            Str if is(SP) => block.emit(Operation::PopSp(Window::EMPTY), 0, 0),
            Str if is(MP) => block.emit(Operation::PopMp, 1, 0),
            Str => block.emit(Operation::Str(register), 1, 0),
            Ldrr if is(SP) => block.emit(Operation::MpToSp(Window::EMPTY), 0, 0),
            Ldrr if is(MP) => block.emit(Operation::SpToMp, 0, 0),
            Ldrr => block.emit(Operation::Ldrr(registers), 0, 0),
            Swp => block.emit(Operation::Swp, 2, 2),
            Swpr => block.emit(Operation::Swpr(register), 1, 1),
            Swprr => block.emit(Operation::Swprr(registers), 0, 0),
            Ajs => self.adjust_sp(d),
            Link => {
                block.emit(Operation::Ldla(0), 0, 1);
                block.emit(Operation::SpToMp, 0, 0);
                self.adjust_sp(d);
            }
            Unlink => {
                block.emit(Operation::MpToSp(Window::EMPTY), 0, 0);
                block.emit(Operation::PopMp, 1, 0);
            }
            _ => debug_assert_eq!(opcode, Nop),
        }
    }

    fn binary(&mut self, op: BinaryOp) {
        macro_rules! operation_of_same_name {
            ($($name:ident)*) => {
                match op {
                    BinaryOp::Div => Operation::Div(Filler::default()),
                    BinaryOp::Mod => Operation::Mod(Filler::default()),
                    $(BinaryOp::$name => Operation::$name,)*
                }
            };
        }
        let constant_divisor = match self.block.last() {
            Some(Operation::Ldc(value)) => Divisor::new(value),
            _ => None,
        };
        match (op, constant_divisor) {
            (BinaryOp::Div, Some(divisor)) => self.block.replace_last(Operation::DivBy(divisor), 2, 1),
            (BinaryOp::Mod, Some(divisor)) => self.block.replace_last(Operation::ModBy(divisor), 2, 1),
            _ => {
                let operation = operation_of_same_name!(Add Sub Mul And Or Xor Lsl Lsr Rol Ror Eq Ne Lt Gt Le Ge);
                self.block.emit(operation, 2, 1);
            }
        }
    }

    fn adjust_sp(&mut self, distance: Word) {
        if distance != 0 {
            self.block.emit(Operation::Ajs(distance), 0, distance);
        }
    }
}

/// Whether there is an operation for this instruction. The others are rare, or slow anyway, and are left to `step`.
fn has_operation(Instruction { opcode, operands: [d, n] }: Instruction) -> bool {
    use Opcode::*;
    let first = Register::from_word(d);
    let second = Register::from_word(n);
    let in_memory = |register: Option<Register>| register > Some(MP);
    let is_count = |count: Word| (1..Word::MAX).contains(&count);
    match opcode {
        Trap | Halt => false,
        Ldml | Ldms | Ldma | Ldmh | Stml | Stms | Stma => is_count(n),
        Stmh => is_count(d),
        Ldr | Str => first.is_some(),
        Ldrr if matches!((first, second), (Some(SP), Some(MP)) | (Some(MP), Some(SP))) => true,
        Ldrr | Swprr => in_memory(first) && in_memory(second),
        Swpr => in_memory(first),
        _ => true,
    }
}
