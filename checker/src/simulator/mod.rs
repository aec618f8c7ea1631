//! Executes each instruction on the shadows. It mirrors `Vm::step`, with tags instead of numbers.
//!
//! The simulator keeps the [`State`] up to date and tells the [`Checks`] what happens. It reports nothing itself.

mod calls;
mod frames;
mod memory;
mod registers;
mod stack;
mod traps;

use std::ops::Range;

use ssm_bytecode::Register::{MP, SP};
use ssm_bytecode::{Address, Image, Instruction, Opcode, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::change;

use self::registers::{RegisterTags, register_value};
use crate::access::{Addressing, Pointer};
use crate::checks::{Checks, Use};
use crate::reporter::Reporter;
use crate::state::moment::Moment;
use crate::state::tag::{Kind, Operand, Tag, Taint, combine};
use crate::state::{State, word_at};

/// What stands in for a word that is no instruction. The machine itself deals with that, usually by a fault.
const NO_INSTRUCTION: Instruction = Instruction { opcode: Opcode::Nop, operands: [0; 2] };

pub(crate) struct Simulator {
    state: State,
    checks: Checks,
    registers: RegisterTags,
    /// Whether the current instruction jumps, even if its target is the instruction that follows it.
    jumps: bool,
    previous_opcode: Opcode,
    heap_globals: Range<Address>,
    /// The pointer that was followed last, and when.
    last_pointer: Option<(Moment, Pointer)>,
}

impl Simulator {
    pub(crate) fn new(image: &Image) -> Simulator {
        let state = State::new(image);
        let checks = Checks::new(&state.code, image.size());
        Simulator {
            state,
            checks,
            registers: RegisterTags::new(),
            jumps: false,
            previous_opcode: Opcode::Nop,
            heap_globals: 0..0,
            last_pointer: None,
        }
    }

    #[inline(always)]
    pub(crate) fn reporter(&mut self) -> &mut Reporter {
        self.checks.reporter()
    }

    /// How many instructions have been completed.
    #[inline(always)]
    pub(crate) fn steps(&self) -> u64 {
        self.state.steps
    }

    /// Simulates the instruction that `vm` is about to execute, and returns it.
    #[inline(always)]
    pub(crate) fn before_step(&mut self, vm: &Vm) -> Instruction {
        let sp = vm.register(SP);
        self.state.previous = self.state.now;
        self.state.now = Moment::new(vm.pc(), self.state.steps);
        self.state.sp = sp;
        self.jumps = false;
        self.checks.before_instruction(&self.state, vm);
        let Some(instruction) = vm.instruction(vm.pc()) else { return NO_INSTRUCTION };
        self.simulate(instruction, vm);
        if self.state.sp < sp && instruction.opcode != Opcode::Ret {
            self.note_lower_stack(instruction);
        }
        self.checks.after_instruction(instruction, &self.state, vm);
        instruction
    }

    /// Does the part that has to wait until `vm` has executed the instruction: input, calls and returns.
    #[inline(always)]
    pub(crate) fn after_step(&mut self, instruction: Instruction, vm: &Vm) {
        let opcode = instruction.opcode;
        if opcode == Opcode::Trap {
            self.push_trap_results(vm);
        }
        if self.jumps {
            self.checks.after_jump(vm);
        }
        if self.state.calls.is_too_deep() {
            if self.jumps {
                self.leave_deep_calls(vm);
            }
        } else if let Some(change) = change(self.state.calls.open_calls(), opcode, self.state.now.address, vm) {
            self.change_calls(change, instruction, vm);
        } else if !self.jumps {
            self.checks.after_fall_through(instruction, &self.state, vm);
        }
        self.previous_opcode = opcode;
        self.state.steps += 1;
    }

    /// The run is cut short, by a limit or by the user.
    pub(crate) fn stop(&mut self, vm: &Vm) {
        self.checks.on_stop(&self.state, vm);
    }

    /// The machine cannot execute the instruction that was simulated last.
    pub(crate) fn fault(&mut self, vm: &Vm) {
        let pointer = self.last_pointer.filter(|&(moment, _)| moment == self.state.now).map(|(_, pointer)| pointer);
        self.checks.on_fault(pointer, &self.state, vm);
    }

    #[inline(always)]
    fn simulate(&mut self, instruction: Instruction, vm: &Vm) {
        let Instruction { opcode, operands: [d, n] } = instruction;
        let now = self.state.now;
        let sp = self.state.sp;
        let mp = vm.register(MP);
        let top = || word_at(vm, sp);

        use Opcode::*;
        if matches!(opcode, Ldl | Ldla | Stl | Ldml | Stml) {
            self.checks.on_use_of_mp(&self.state, vm);
        }
        match opcode {
            Add | Sub | Mul | Div | Mod | And | Or | Xor | Lsl | Lsr | Rol | Ror | Eq | Ne | Lt | Gt | Le | Ge => {
                let b = Operand { tag: self.pop(), value: top() };
                let a = Operand { tag: self.pop(), value: word_at(vm, sp.wrapping_sub(1)) };
                if matches!(opcode, Div | Mod) {
                    self.checks.on_use(b.tag, Use::Divisor, &self.state, vm);
                }
                self.push_result(opcode, a, b, vm);
            }
            Neg | Not => {
                let operand = Operand { tag: self.pop(), value: top() };
                self.push_result(opcode, operand, operand, vm);
            }

            Ldc => self.push(Tag::new(Kind::Number, now), vm),
            Ldl => self.load(mp.wrapping_add(d), Addressing::Mp, vm),
            Lds => self.load(sp.wrapping_add(d), Addressing::Sp, vm),
            Ldla | Ldsa => self.push(Tag::new(Kind::StackAddress, now), vm),
            Lda | Ldh => {
                let pointer = self.pop_pointer(opcode, vm);
                self.load(top().wrapping_add(d), pointer, vm);
            }
            Ldaa => {
                let tag = self.pop();
                self.push(tag.as_address(), vm);
            }
            Stl => self.store(mp.wrapping_add(d), Addressing::Mp, vm),
            Sts if d == 0 => self.store_in_place(),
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
                if self.is_own_return_address(tag) {
                    self.move_return_address(Some(self.state.sp));
                }
            }
            Str => {
                let tag = if d == MP as Word { self.pop_mp() } else { self.pop() };
                self.set_register(d, tag, top(), vm);
            }
            Ldrr => {
                let tag = self.get_register(n, vm);
                self.set_register(d, tag, register_value(vm, n), vm);
            }
            Swp => self.swap(),
            Swpr => {
                let old = self.get_register(d, vm);
                let new = self.pop_unchecked().tag;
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

            Bra => self.take_branch(instruction, vm),
            Brf | Brt => {
                let condition = self.pop();
                self.checks.on_use(condition, Use::Branch, &self.state, vm);
                let is_taken = if opcode == Brf { top() == 0 } else { top() != 0 };
                if is_taken {
                    self.take_branch(instruction, vm);
                }
            }
            Bsr => {
                self.checks.on_branch(instruction, &self.state, vm);
                self.push(Tag::tainted(Taint::ReturnAddress, now), vm);
            }
            Jsr => {
                let pushed_at = self.state.memory.get(sp as Address).pushed_at();
                let target = self.pop();
                self.checks.on_computed_jump(target, pushed_at, top() as Address, &self.state, vm);
                self.push(Tag::tainted(Taint::ReturnAddress, now), vm);
            }
            Ret => {
                self.jumps = true;
                let popped = self.pop_unchecked();
                if !self.state.calls.is_too_deep() {
                    self.checks.on_ret(popped, &self.state, vm);
                }
            }

            Trap => self.pop_trap_operands(d, vm),
            Halt => self.checks.on_halt(&self.state, vm),
            Nop => {}
        }
    }

    /// Pushes the result of an operator. One that has a single operand gets it as both `a` and `b`.
    #[inline(always)]
    fn push_result(&mut self, opcode: Opcode, a: Operand, b: Operand, vm: &Vm) {
        let mut result = if a.tag.kind == Kind::Number && b.tag.kind == Kind::Number {
            Tag::new(Kind::Number, self.state.now)
        } else {
            combine(opcode, a, b, self.state.now)
        };
        if matches!(opcode, Opcode::Not | Opcode::Xor | Opcode::Eq | Opcode::Ne) && result.kind == Kind::Number {
            result = self.checks.on_logic(opcode, a, b, &self.state, vm).unwrap_or(result);
        }
        self.push(result, vm);
    }

    #[inline(always)]
    fn take_branch(&mut self, branch: Instruction, vm: &Vm) {
        self.jumps = true;
        if self.state.calls.is_empty() && branch.opcode == Opcode::Bra {
            self.state.calls.note_jump_outside_calls(self.state.now);
        }
        self.checks.on_branch(branch, &self.state, vm);
    }

    /// `instruction` has popped more than it has pushed.
    #[inline(always)]
    fn note_lower_stack(&mut self, instruction: Instruction) {
        self.state.calls.running_mut().last_pop = self.state.now;
        self.state.frames.note_lower_sp(self.state.sp, self.state.now);
        if self.state.sp == self.state.floor {
            self.checks.on_empty_stack(instruction, &self.state);
        } else {
            self.state.memory.note_on_top(self.state.sp as Address, self.state.now);
        }
    }
}
