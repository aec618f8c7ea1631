//! What each instruction does to the shadows. It mirrors `Vm::step`, on tags instead of numbers.

use ssm_bytecode::Register::{HP, MP, PC, RR, SP};
use ssm_bytecode::{Address, Instruction, Opcode, Register, Trap, Word};
use ssm_vm::Vm;

use crate::Checker;
use crate::tag::{Kind, Tag, Taint, combine};
use crate::words::{Route, Use};

impl Checker {
    #[inline(always)]
    pub(crate) fn simulate(&mut self, Instruction { opcode, operands: [d, n] }: Instruction, vm: &Vm) {
        let (pc, sp, mp) = (self.pc, self.sp, vm.register(MP));
        let top = || word(vm, sp);

        use Opcode::*;
        match opcode {
            Add | Sub | Mul | Div | Mod | And | Or | Xor | Lsl | Lsr | Rol | Ror | Eq | Ne | Lt | Gt | Le | Ge => {
                let (b, a) = (self.pop(vm), self.pop(vm));
                if matches!(opcode, Div | Mod) {
                    self.check_use(b, Use::Divisor, vm);
                }
                let result = match (a.kind, b.kind) {
                    (Kind::Number, Kind::Number) => Tag::new(Kind::Number, pc),
                    _ => combine(opcode, (a, word(vm, sp.wrapping_sub(1))), (b, top()), pc),
                };
                self.push(result, vm);
            }
            Neg | Not => {
                let operand = self.pop(vm);
                self.push(combine(opcode, (operand, top()), (operand, top()), pc), vm);
            }

            Ldc => self.push(Tag::new(Kind::Number, pc), vm),
            Ldl => self.load(mp.wrapping_add(d), Route::Mp, vm),
            Lds => self.load(sp.wrapping_add(d), Route::Sp, vm),
            Ldla | Ldsa => self.push(Tag::new(Kind::StackAddress, pc), vm),
            Lda | Ldh => {
                let route = self.pop_address(opcode, vm);
                self.load(top().wrapping_add(d), route, vm);
            }
            Ldaa => {
                let address = self.pop(vm);
                self.push(address.offset(), vm);
            }
            Stl => self.store(mp.wrapping_add(d), Route::Mp, vm),
            Sts => self.store(sp.wrapping_add(d), Route::Sp, vm),
            Sta => {
                let route = self.pop_address(opcode, vm);
                self.store(top().wrapping_add(d), route, vm);
            }

            Ldml => self.load_block(mp.wrapping_add(d), n, Route::Mp, vm),
            Ldms => self.load_block(sp.wrapping_add(d), n, Route::Sp, vm),
            Ldma | Ldmh => {
                let route = self.pop_address(opcode, vm);
                let offset = if opcode == Ldma { d } else { Word::wrapping_sub(1, d).wrapping_sub(n) };
                self.load_block(top().wrapping_add(offset), n, route, vm);
            }
            Stml => self.store_block(mp.wrapping_add(d), n, Route::Mp, vm),
            Stms => self.store_block(sp.wrapping_add(d), n, Route::Sp, vm),
            Stma => {
                let route = self.pop_address(opcode, vm);
                self.store_block(top().wrapping_add(d), n, route, vm);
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
                self.set_register(d, tag, register(vm, n), vm);
            }
            Swp => self.swap(),
            Swpr => {
                let (old, new) = (self.get_register(d, vm), self.pop_unchecked());
                self.push(old, vm);
                self.set_register(d, new, top(), vm);
            }
            Swprr => {
                let (first, second) = (self.get_register(d, vm), self.get_register(n, vm));
                self.set_register(d, second, register(vm, n), vm);
                self.set_register(n, first, register(vm, d), vm);
            }

            Ajs => self.adjust(d, vm),
            Link => self.link(d, vm),
            Unlink => self.unlink(vm),

            Brf | Brt => {
                let condition = self.pop(vm);
                self.check_use(condition, Use::Branch, vm);
                self.has_jumped = (top() == 0) == (opcode == Brf);
            }
            Bsr => self.push(Tag::tainted(Taint::ReturnAddress, pc), vm),
            Jsr => {
                let target = self.pop(vm);
                self.check_jump(target, top() as Address, vm);
                self.push(Tag::tainted(Taint::ReturnAddress, pc), vm);
            }
            Ret => {
                self.has_jumped = true;
                self.check_return(vm);
            }

            Trap => self.pop_trap_operands(d, vm),
            Halt => self.report_leaks(vm),
            Bra => self.has_jumped = true,
            Nop => {}
        }
    }

    #[inline(always)]
    fn pop_address(&mut self, opcode: Opcode, vm: &Vm) -> Route {
        let (base, tag) = (word(vm, self.sp), self.pop(vm));
        let route = Route::Pointer { tag, base, wants_heap: matches!(opcode, Opcode::Ldh | Opcode::Ldmh) };
        // A saved MP is a static link in many compilers.
        if tag.taint() != Some(Taint::SavedMp) {
            self.check_use(tag, Use::Address, vm);
        }
        route
    }

    fn get_register(&mut self, number: Word, vm: &Vm) -> Tag {
        match Register::from_word(number) {
            Some(PC) => Tag::new(Kind::CodeAddress, self.pc),
            Some(SP) => Tag::new(Kind::StackAddress, self.pc),
            Some(MP) => Tag::new(Kind::Mp, self.pc),
            Some(HP) => self.heap_pointer(vm),
            Some(RR) => self.read_result(),
            Some(other) => self.registers[other as usize].loaded_at(self.pc),
            None => Tag::default(),
        }
    }

    fn set_register(&mut self, number: Word, tag: Tag, value: Word, vm: &Vm) {
        let Some(register) = Register::from_word(number) else { return };
        match register {
            PC => {
                self.has_jumped = true;
                self.check_jump(tag, value as Address, vm);
            }
            SP => self.set_sp(value, vm),
            MP => self.set_mp(tag, value, vm),
            HP => self.set_hp(tag, value, vm),
            RR => self.note_result(),
            _ => {}
        }
        self.registers[register as usize] = tag.kept();
    }

    fn pop_trap_operands(&mut self, number: Word, vm: &Vm) {
        let Some(trap) = Trap::from_word(number) else { return };
        let operands = match trap {
            Trap::ReadInteger | Trap::ReadCharacter | Trap::ReadString | Trap::Fail => 0,
            Trap::PrintInteger | Trap::PrintCharacter | Trap::ReadFile | Trap::CloseFile => 1,
            Trap::WriteFile => 2,
            Trap::PrintString | Trap::OpenToRead | Trap::OpenToWrite => {
                let stack = vm.memory().get(..=self.sp as Address as usize).unwrap_or_default();
                stack.iter().rev().take_while(|&&word| word != 0).count() + 1
            }
        };
        for _ in 0..operands {
            let operand = self.pop(vm);
            self.check_use(operand, Use::Output, vm);
        }
        // A string has any length, and a file trap that fails pushes nothing.
        if trap == Trap::PrintString || (Trap::ReadString as Word..=Trap::CloseFile as Word).contains(&number) {
            self.let_height_vary();
        }
    }

    /// Only the executed trap shows how many words it pushes.
    pub(crate) fn push_input(&mut self, vm: &Vm) {
        for _ in self.sp..vm.register(SP) {
            self.push(Tag::new(Kind::Number, self.pc), vm);
        }
    }
}

/// 0 outside memory, where the machine faults or reads 0 too.
#[inline(always)]
pub(crate) fn word(vm: &Vm, address: Word) -> Word {
    vm.word(address as Address).unwrap_or(0)
}

/// A register as `ldrr` and `swprr` see it, with `PC` past them.
fn register(vm: &Vm, number: Word) -> Word {
    match Register::from_word(number) {
        Some(PC) => vm.pc().wrapping_add(Opcode::Ldrr.size()) as Word,
        register => register.map_or(0, |register| vm.register(register)),
    }
}
