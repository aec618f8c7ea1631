//! Translates one block of instructions into operations.
//!
//! A block has one entry and many exits: it goes on past a conditional branch, and follows `bra` and
//! `bsr`. Along it `SP` moves by known amounts, so one check of a window covers every stack access.
#![forbid(unsafe_code)]

use ssm_bytecode::Register::{self, MP, PC, SP};
use ssm_bytecode::{Address, BinaryOp, Instruction, Opcode, Word};

use super::fuse;
use super::ops::Kind;
use super::stream::{Block, Entry, Header, Origin, Stream, Window};
use crate::Vm;
use crate::tier::{Divisor, Fetched, Ground};

/// Longer blocks need fewer checks, but more of what is translated is never run.
const MAX_STEPS: u32 = 48;

/// Appends the block for `entry` to the stream. `counting` says whether calls and loops raise the heat.
pub(super) fn block(vm: &mut Vm, entry: Entry, counting: bool, stream: &mut Stream) -> Block {
    let mut translator = Translator {
        ground: vm.ground(),
        start: entry.address,
        counting,
        address: entry.address,
        is_counted: entry.counted,
        steps: 0,
        operations: Vec::with_capacity(MAX_STEPS as usize),
        stretches: vec![Stretch::default()],
    };
    while let Some(next) = translator.next_instruction(vm) {
        translator.address = next;
    }
    translator.write(entry, stream)
}

struct Translator {
    ground: Ground,
    start: Address,
    counting: bool,
    /// The instruction being translated.
    address: Address,
    /// Whether it is reached by a jump that raises its heat.
    is_counted: bool,
    /// The instructions before it.
    steps: u32,
    operations: Vec<Operation>,
    /// The first starts with the block, and a new one wherever `SP` is assigned.
    stretches: Vec<Stretch>,
}

struct Operation {
    kind: Kind,
    cells: [Word; 4],
    address: Address,
    steps_before: u32,
}

/// How `SP` moves, and how far from it the stack is used, relative to its value at the start of the stretch.
#[derive(Clone, Copy, Default)]
struct Stretch {
    sp: i64,
    lowest: i64,
    highest: i64,
}

impl Stretch {
    fn window(self, ground: Ground) -> Window {
        let (low, end) = (i64::from(ground.code_size) - self.lowest, i64::from(ground.fence) - self.highest);
        if low < end { Window { low: low as u32, span: (end - low) as u32 } } else { Window::default() }
    }
}

impl Translator {
    /// Translates the instruction at `address`, and says where the block goes on, if it does.
    fn next_instruction(&mut self, vm: &mut Vm) -> Option<Address> {
        let counted = std::mem::take(&mut self.is_counted);
        if self.steps >= MAX_STEPS {
            self.jump(Kind::Jump, Entry { address: self.address, counted });
            return None;
        }
        if counted {
            self.emit(Kind::Warm, &[self.address as Word]);
        }
        let next = match vm.fetch(self.address) {
            Fetched::Stable(instruction) if is_ordinary(instruction) => self.instruction(instruction),
            Fetched::VolatileConstant(operand) => {
                self.effect(Kind::LoadAbsolute, &[operand as Word], 0, 1);
                Some(operand + 1)
            }
            Fetched::Stable(_) | Fetched::Unstable => {
                self.emit(Kind::Step, &[]);
                return None;
            }
        };
        self.steps += 1;
        next
    }

    fn instruction(&mut self, instruction: Instruction) -> Option<Address> {
        let Instruction { opcode, operands: [d, n] } = instruction;
        let next = self.address + instruction.size();
        let target = next.wrapping_add_signed(d);
        match opcode {
            Opcode::Bra => return self.follow(self.branch_entry(target)),
            Opcode::Bsr => {
                self.effect(Kind::Ldc, &[next as Word], 0, 1);
                return self.follow(Entry { address: target, counted: self.counting });
            }
            Opcode::Brf | Opcode::Brt => {
                self.stack(1, 0);
                self.jump(if opcode == Opcode::Brf { Kind::Brf } else { Kind::Brt }, self.branch_entry(target));
            }
            Opcode::Jsr => {
                self.effect(Kind::Jsr, &[next as Word, self.counting.into()], 1, 1);
                return None;
            }
            _ if opcode == Opcode::Ret || (opcode, d) == (Opcode::Str, PC as Word) => {
                self.effect(Kind::Ret, &[], 1, 0);
                return None;
            }
            _ => self.straight(opcode, d, n, next),
        }
        Some(next)
    }

    /// An instruction that does not jump.
    fn straight(&mut self, opcode: Opcode, d: Word, n: Word, next: Address) {
        use Opcode::*;
        if let Some(op) = opcode.binary_op() {
            return self.binary(op);
        }
        if matches!(opcode, Lds | Sts | Ldms | Stms) {
            self.touch(d.into());
            self.touch(i64::from(d) + i64::from(n.max(1)) - 1);
        }
        let is = |register: Register| d == register as Word;
        match opcode {
            Neg => self.effect(Kind::Neg, &[], 1, 1),
            Not => self.effect(Kind::Not, &[], 1, 1),
            Ldc => self.effect(Kind::Ldc, &[d], 0, 1),
            Ldl => self.effect(Kind::Ldl, &[d], 0, 1),
            Lds => self.effect(Kind::Lds, &[d], 0, 1),
            Lda | Ldh => self.effect(Kind::Lda, &[d], 1, 1),
            Ldla => self.effect(Kind::Ldla, &[d], 0, 1),
            Ldsa => self.effect(Kind::Ldsa, &[d], 0, 1),
            Ldaa => self.effect(Kind::Ldaa, &[d], 1, 1),
            Stl => self.effect(Kind::Stl, &[d], 1, 0),
            Sts => self.effect(Kind::Sts, &[d], 1, 0),
            Sta => self.effect(Kind::Sta, &[d], 2, 0),
            Ldml => self.effect(Kind::Ldml, &[d, n], 0, n),
            Ldms => self.effect(Kind::Ldms, &[d, n], 0, n),
            Ldma => self.effect(Kind::Ldma, &[d, n], 1, n),
            Ldmh => self.effect(Kind::Ldma, &[(1 - n).wrapping_sub(d), n], 1, n),
            Stml => self.effect(Kind::Stml, &[d, n], n, 0),
            Stms => self.effect(Kind::Stms, &[d, n], n, 0),
            Stma => self.effect(Kind::Stma, &[d, n], n + 1, 0),
            Sth => self.effect(Kind::Stmh, &[1], 1, 1),
            Stmh => self.effect(if d == 2 { Kind::StmhPair } else { Kind::Stmh }, &[d], d, 1),
            Ldr if is(PC) => self.effect(Kind::Ldc, &[next as Word], 0, 1),
            Ldr if is(SP) => self.effect(Kind::Ldsa, &[0], 0, 1),
            Ldr if is(MP) => self.effect(Kind::Ldla, &[0], 0, 1),
            Ldr => self.effect(Kind::Ldr, &[d], 0, 1),
            Str if is(SP) => self.assign_sp(Kind::PopSp),
            Str if is(MP) => self.effect(Kind::PopMp, &[], 1, 0),
            Str => self.effect(Kind::Str, &[d], 1, 0),
            Ldrr if is(SP) => self.assign_sp(Kind::MpToSp),
            Ldrr if is(MP) => self.emit(Kind::SpToMp, &[]),
            Ldrr => self.emit(Kind::Ldrr, &[d, n]),
            Swp => self.effect(Kind::Swp, &[], 2, 2),
            Swpr => self.effect(Kind::Swpr, &[d], 1, 1),
            Swprr => self.emit(Kind::Swprr, &[d, n]),
            Ajs => self.adjust_sp(d),
            Link => {
                self.effect(Kind::Ldla, &[0], 0, 1);
                self.emit(Kind::SpToMp, &[]);
                self.adjust_sp(d);
            }
            Unlink => {
                self.assign_sp(Kind::MpToSp);
                self.effect(Kind::PopMp, &[], 1, 0);
            }
            _ => debug_assert_eq!(opcode, Nop),
        }
    }

    fn binary(&mut self, op: BinaryOp) {
        macro_rules! same_name {
            ($($name:ident)*) => { match op { $(BinaryOp::$name => Kind::$name,)* } };
        }
        let constant = self.operations.last().filter(|last| last.kind == Kind::Ldc);
        match (op, constant.and_then(|constant| Divisor::new(constant.cells[0]))) {
            (BinaryOp::Div | BinaryOp::Mod, Some(divisor)) => {
                self.operations.pop();
                self.effect(if op == BinaryOp::Div { Kind::DivBy } else { Kind::ModBy }, &divisor.cells(), 2, 1);
            }
            _ => self.effect(same_name!(Add Sub Mul Div Mod And Or Xor Lsl Lsr Rol Ror Eq Ne Lt Gt Le Ge), &[], 2, 1),
        }
    }

    fn adjust_sp(&mut self, distance: Word) {
        if distance != 0 {
            self.effect(Kind::Ajs, &[distance], 0, distance);
        }
    }

    fn assign_sp(&mut self, kind: Kind) {
        self.emit(kind, &[]);
        self.stretches.push(Stretch::default());
    }

    fn branch_entry(&self, target: Address) -> Entry {
        Entry { address: target, counted: self.counting && target <= self.address }
    }

    /// Goes on at the target of a jump, unless that closes a loop. Only an address in the code has a heat.
    fn follow(&mut self, target: Entry) -> Option<Address> {
        let is_repeat = target.address == self.start || self.operations.iter().any(|op| op.address == target.address);
        if is_repeat || target.address >= self.ground.code_size {
            self.jump(Kind::Jump, target);
            return None;
        }
        self.is_counted = target.counted;
        Some(target.address)
    }

    fn jump(&mut self, kind: Kind, target: Entry) {
        self.emit(kind, &[Block::MISSING.0 as Word, 0, target.address as Word, target.counted.into()]);
    }

    fn effect(&mut self, kind: Kind, cells: &[Word], pops: Word, pushes: Word) {
        self.stack(pops, pushes);
        self.emit(kind, cells);
    }

    fn stack(&mut self, pops: Word, pushes: Word) {
        for distance in [-i64::from(pops), pushes.into()] {
            self.touch(distance);
            self.stretch().sp += distance;
        }
    }

    fn touch(&mut self, offset: i64) {
        let stretch = self.stretch();
        stretch.lowest = stretch.lowest.min(stretch.sp + offset);
        stretch.highest = stretch.highest.max(stretch.sp + offset);
    }

    fn stretch(&mut self) -> &mut Stretch {
        self.stretches.last_mut().expect("a block starts with a stretch")
    }

    fn emit(&mut self, kind: Kind, operands: &[Word]) {
        let cells = std::array::from_fn(|index| operands.get(index).copied().unwrap_or(0));
        self.operations.push(Operation { kind, cells, address: self.address, steps_before: self.steps });
    }

    /// Now that the end of the block is known, fills in the windows and refunds, and writes it out.
    fn write(mut self, entry: Entry, stream: &mut Stream) -> Block {
        let mut windows = self.stretches.iter().map(|stretch| stretch.window(self.ground));
        let mut next_window = || windows.next().expect("a stretch for each assignment to SP");
        let block = stream.start_block(entry, Header { window: next_window(), steps: self.steps });
        let kinds: Vec<Kind> = self.operations.iter().map(|operation| operation.kind).collect();
        let mut done = 0;
        while done < kinds.len() {
            let (handler, count) = fuse::longest(&kinds[done..]);
            stream.push_handler(handler);
            for Operation { kind, cells, address, steps_before } in &mut self.operations[done..done + count] {
                let unused_steps = self.steps - *steps_before;
                match kind {
                    Kind::Brf | Kind::Brt => cells[1] = unused_steps as Word - 1,
                    Kind::MpToSp | Kind::PopSp => {
                        let Window { low, span } = next_window();
                        (cells[0], cells[1]) = (low as Word, span as Word);
                    }
                    _ => {}
                }
                stream.push(&cells[..kind.cells()], Origin { address: *address, unused_steps });
            }
            done += count;
        }
        block
    }
}

/// Whether there is an operation for this instruction. The others are rare, or slow anyway.
fn is_ordinary(Instruction { opcode, operands: [d, n] }: Instruction) -> bool {
    use Opcode::*;
    let (first, second) = (Register::from_word(d), Register::from_word(n));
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
