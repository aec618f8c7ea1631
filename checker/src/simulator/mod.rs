//! Executes each instruction on the shadows. It mirrors `Vm::step`, with tags instead of numbers.
//!
//! The simulator keeps the [`State`] up to date and tells the [`Checks`] what happens. It reports nothing itself.

mod frames;
mod memory;
mod registers;

use ssm_bytecode::Register::{MP, SP};
use ssm_bytecode::{Address, Image, Instruction, Opcode, Trap, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::{self, Change};

use self::registers::{RegisterTags, register_value};
use crate::access::Addressing;
use crate::checks::{Checks, Use};
use crate::reporter::Reporter;
use crate::state::tag::{Kind, Operand, Tag, Taint, combine};
use crate::state::{State, word_at};

pub(crate) struct Simulator {
    state: State,
    checks: Checks,
    registers: RegisterTags,
    /// Whether the current instruction jumps, even if its target is the instruction that follows it.
    jumps: bool,
}

impl Simulator {
    pub(crate) fn new(image: &Image) -> Simulator {
        Simulator { state: State::new(image), checks: Checks::new(image), registers: RegisterTags::new(), jumps: false }
    }

    #[inline(always)]
    pub(crate) fn reporter(&mut self) -> &mut Reporter {
        self.checks.reporter()
    }

    /// Simulates the instruction that `vm` is about to execute, and returns its opcode.
    #[inline(always)]
    pub(crate) fn before_step(&mut self, vm: &Vm) -> Opcode {
        self.state.pc = vm.pc();
        self.state.sp = vm.register(SP);
        self.jumps = false;
        // A word that is no instruction counts as `nop`. The machine itself deals with it, usually by a fault.
        let Some(instruction) = vm.instruction(self.state.pc) else { return Opcode::Nop };
        self.checks.before_instruction(&self.state, vm);
        self.simulate(instruction, vm);
        instruction.opcode
    }

    /// Does the part that has to wait until `vm` has executed the instruction: input, calls and returns.
    #[inline(always)]
    pub(crate) fn after_step(&mut self, opcode: Opcode, vm: &Vm) {
        if opcode == Opcode::Trap {
            self.push_trap_results(vm);
        }
        self.checks.after_instruction(opcode);
        if self.jumps {
            self.checks.after_jump();
        }
        if let Some(change) = calls::change(self.state.calls.open_calls(), opcode, self.state.pc, vm) {
            self.change_calls(change, vm);
        } else if !self.jumps {
            self.checks.after_fall_through(&self.state, vm);
        }
    }

    /// The machine has stopped, for whatever reason.
    pub(crate) fn stop(&mut self, vm: &Vm) {
        self.checks.on_stop(&self.state, vm);
    }

    #[inline(always)]
    fn simulate(&mut self, Instruction { opcode, operands: [d, n] }: Instruction, vm: &Vm) {
        let pc = self.state.pc;
        let sp = self.state.sp;
        let mp = vm.register(MP);
        let top = || word_at(vm, sp);

        use Opcode::*;
        match opcode {
            Add | Sub | Mul | Div | Mod | And | Or | Xor | Lsl | Lsr | Rol | Ror | Eq | Ne | Lt | Gt | Le | Ge => {
                let b = self.pop(vm);
                let a = self.pop(vm);
                if matches!(opcode, Div | Mod) {
                    self.checks.on_use(b, Use::Divisor, &self.state, vm);
                }
                let result = if a.kind == Kind::Number && b.kind == Kind::Number {
                    Tag::new(Kind::Number, pc)
                } else {
                    let a = Operand { tag: a, value: word_at(vm, sp.wrapping_sub(1)) };
                    let b = Operand { tag: b, value: top() };
                    combine(opcode, a, b, pc)
                };
                self.push(result, vm);
            }
            Neg | Not => {
                let operand = Operand { tag: self.pop(vm), value: top() };
                self.push(combine(opcode, operand, operand, pc), vm);
            }

            Ldc => self.push(Tag::new(Kind::Number, pc), vm),
            Ldl => self.load(mp.wrapping_add(d), Addressing::Mp, vm),
            Lds => self.load(sp.wrapping_add(d), Addressing::Sp, vm),
            Ldla | Ldsa => self.push(Tag::new(Kind::StackAddress, pc), vm),
            Lda | Ldh => {
                let pointer = self.pop_pointer(opcode, vm);
                self.load(top().wrapping_add(d), pointer, vm);
            }
            Ldaa => {
                let tag = self.pop(vm);
                self.push(tag.as_address(), vm);
            }
            Stl => self.store(mp.wrapping_add(d), Addressing::Mp, vm),
            Sts => self.store(sp.wrapping_add(d), Addressing::Sp, vm),
            Sta => {
                let pointer = self.pop_pointer(opcode, vm);
                self.store(top().wrapping_add(d), pointer, vm);
            }

            Ldml => self.load_block(mp.wrapping_add(d), n, Addressing::Mp, vm),
            Ldms => self.load_block(sp.wrapping_add(d), n, Addressing::Sp, vm),
            Ldma => {
                let pointer = self.pop_pointer(opcode, vm);
                self.load_block(top().wrapping_add(d), n, pointer, vm);
            }
            Ldmh => {
                let pointer = self.pop_pointer(opcode, vm);
                let last = top().wrapping_sub(d);
                self.load_block(last.wrapping_sub(n).wrapping_add(1), n, pointer, vm);
            }
            Stml => self.store_block(mp.wrapping_add(d), n, Addressing::Mp, vm),
            Stms => self.store_block(sp.wrapping_add(d), n, Addressing::Sp, vm),
            Stma => {
                let pointer = self.pop_pointer(opcode, vm);
                self.store_block(top().wrapping_add(d), n, pointer, vm);
            }
            Sth => self.allocate(1, vm),
            Stmh => self.allocate(d, vm),

            Ldr => {
                let tag = self.get_register(d, vm);
                self.push(tag, vm);
            }
            Str => {
                // Closing a frame by hand pops the saved MP, which is no underflow.
                let tag = if d == MP as Word { self.pop_unchecked() } else { self.pop(vm) };
                self.set_register(d, tag, top(), vm);
            }
            Ldrr => {
                let tag = self.get_register(n, vm);
                self.set_register(d, tag, register_value(vm, n), vm);
            }
            Swp => self.state.memory.swap(sp.wrapping_sub(1) as Address, sp as Address),
            Swpr => {
                let old = self.get_register(d, vm);
                let new = self.pop_unchecked();
                self.push(old, vm);
                self.set_register(d, new, top(), vm);
            }
            Swprr => {
                let first = self.get_register(d, vm);
                let second = self.get_register(n, vm);
                self.set_register(d, second, register_value(vm, n), vm);
                self.set_register(n, first, register_value(vm, d), vm);
            }

            Ajs => self.adjust_stack(d, vm),
            Link => self.link(d, vm),
            Unlink => self.unlink(vm),

            Bra => self.jumps = true,
            Brf | Brt => {
                let condition = self.pop(vm);
                self.checks.on_use(condition, Use::Branch, &self.state, vm);
                self.jumps = if opcode == Brf { top() == 0 } else { top() != 0 };
            }
            Bsr => self.push(Tag::tainted(Taint::ReturnAddress, pc), vm),
            Jsr => {
                let target = self.pop(vm);
                self.checks.on_computed_jump(target, top() as Address, &self.state, vm);
                self.push(Tag::tainted(Taint::ReturnAddress, pc), vm);
            }
            Ret => {
                self.jumps = true;
                let popped = self.state.memory.get(sp as Address);
                self.pop_unchecked();
                self.checks.on_ret(popped, &self.state, vm);
            }

            Trap => self.pop_trap_operands(d, vm),
            Halt => self.checks.on_halt(&self.state, vm),
            Nop => {}
        }
    }

    fn pop_trap_operands(&mut self, number: Word, vm: &Vm) {
        let Some(trap) = Trap::from_word(number) else { return };
        for _ in 0..count_operands(trap, self.state.sp, vm) {
            let operand = self.pop(vm);
            self.checks.on_use(operand, Use::Output, &self.state, vm);
        }
        if has_varying_effect(trap) {
            self.checks.on_varying_height(&self.state);
        }
    }

    /// Only the executed trap shows how many words it pushes.
    fn push_trap_results(&mut self, vm: &Vm) {
        for _ in self.state.sp..vm.register(SP) {
            self.push(Tag::new(Kind::Number, self.state.pc), vm);
        }
    }

    /// The instruction has ended some calls, or made one, or both.
    fn change_calls(&mut self, Change { kept, opened }: Change, vm: &Vm) {
        if let Some(&outermost_ended) = self.state.calls.open_calls().get(kept) {
            let is_plain_return = opened.is_none() && kept + 1 == self.state.calls.depth();
            let callee = self.state.calls.running().id;
            self.state.calls.return_to(kept);
            self.checks.after_calls_ended(&self.state);
            if is_plain_return {
                self.checks.after_return(outermost_ended, callee, &self.state, vm);
            }
        }
        if let Some(call) = opened {
            self.checks.before_call(call, &self.state, vm);
            self.state.calls.enter(call);
        }
    }
}

/// How many words `trap` pops from a stack whose top is at `sp`.
fn count_operands(trap: Trap, sp: Word, vm: &Vm) -> usize {
    match trap {
        Trap::ReadInteger | Trap::ReadCharacter | Trap::ReadString | Trap::Fail => 0,
        Trap::PrintInteger | Trap::PrintCharacter | Trap::ReadFile | Trap::CloseFile => 1,
        Trap::WriteFile => 2,
        // These pop the characters of a string, and the 0 under them.
        Trap::PrintString | Trap::OpenToRead | Trap::OpenToWrite => {
            let stack = vm.memory().get(..=sp as Address as usize).unwrap_or_default();
            stack.iter().rev().take_while(|&&word| word != 0).count() + 1
        }
    }
}

/// Whether two executions of `trap` may move `SP` by different amounts.
fn has_varying_effect(trap: Trap) -> bool {
    match trap {
        // A string has any length.
        Trap::PrintString | Trap::ReadString => true,
        // A file trap that fails pushes nothing.
        Trap::OpenToRead | Trap::OpenToWrite | Trap::ReadFile | Trap::WriteFile | Trap::CloseFile => true,
        Trap::PrintInteger | Trap::PrintCharacter | Trap::ReadInteger | Trap::ReadCharacter | Trap::Fail => false,
    }
}
