//! Reading and writing registers. Each register has a tag, like a word of memory.

use ssm_bytecode::Register::{HP, MP, PC, RR, SP};
use ssm_bytecode::{Address, Opcode, Register, Word};
use ssm_vm::Vm;

use super::Simulator;
use crate::state::tag::{Kind, NOWHERE, Tag, Taint};

/// The tag of the word that was last put in each register.
pub(super) struct RegisterTags([Tag; 8]);

impl RegisterTags {
    /// `RR` starts as unset. Programs may rely on the first value of each other register.
    pub(super) fn new() -> RegisterTags {
        let mut tags = RegisterTags([Tag::default(); 8]);
        tags.set(RR, Tag::tainted(Taint::UnsetResult, NOWHERE));
        tags
    }

    #[inline]
    fn get(&self, register: Register) -> Tag {
        self.0[register as usize]
    }

    #[inline]
    fn set(&mut self, register: Register, tag: Tag) {
        self.0[register as usize] = tag;
    }
}

impl Simulator {
    /// The tag of a copy of the register that has this number.
    pub(super) fn get_register(&mut self, number: Word, vm: &Vm) -> Tag {
        let pc = self.state.pc;
        match Register::from_word(number) {
            Some(PC) => Tag::new(Kind::CodeAddress, pc),
            Some(SP) => Tag::new(Kind::StackAddress, pc),
            Some(MP) => Tag::new(Kind::Mp, pc),
            Some(HP) => self.get_hp(vm),
            Some(RR) => self.checks.on_read_rr(self.registers.get(RR), &self.state).loaded_at(pc),
            Some(other) => self.registers.get(other).loaded_at(pc),
            None => Tag::default(),
        }
    }

    /// The register that has this number gets `value`, whose tag is `tag`.
    pub(super) fn set_register(&mut self, number: Word, tag: Tag, value: Word, vm: &Vm) {
        let Some(register) = Register::from_word(number) else { return };
        match register {
            PC => {
                self.jumps = true;
                self.checks.on_computed_jump(tag, value as Address, &self.state, vm);
            }
            SP => self.set_sp(value, vm),
            MP => self.set_mp(tag, value, vm),
            HP => self.set_hp(tag, value, vm),
            RR => self.checks.on_write_rr(&self.state),
            _ => {}
        }
        self.registers.set(register, tag.stored());
    }

    /// Somebody has given a register a new value by hand.
    pub(crate) fn trust_register(&mut self, register: Register) {
        self.registers.set(register, Tag::default());
        match register {
            RR => self.checks.on_write_rr(&self.state),
            SP => self.checks.on_varying_height(&self.state),
            _ => {}
        }
    }

    /// `HP` is not always a heap address, because some compilers keep other things in that register.
    fn get_hp(&self, vm: &Vm) -> Tag {
        let hp = vm.register(HP) as Address;
        let is_in_heap = hp >= vm.layout().heap_start() && vm.word(hp).is_some();
        let tag = self.registers.get(HP);
        match tag.kind {
            Kind::Number | Kind::HeapAddress(_) if is_in_heap => Tag::new(Kind::HeapAddress(hp), self.state.pc),
            _ => tag.loaded_at(self.state.pc),
        }
    }

    /// Adding to `HP` reserves a block.
    fn set_hp(&mut self, tag: Tag, new: Word, vm: &Vm) {
        let old = vm.register(HP);
        let is_computed_from_old = tag.kind == Kind::HeapAddress(old as Address);
        if is_computed_from_old && new > old {
            self.state.memory.reserve_block(old as Address, new.abs_diff(old), self.state.pc);
        }
    }
}

/// The value that `ldrr` or `swprr` reads from a register. By then, `PC` has moved past the instruction.
pub(super) fn register_value(vm: &Vm, number: Word) -> Word {
    match Register::from_word(number) {
        Some(PC) => vm.pc().wrapping_add(Opcode::Ldrr.size()) as Word,
        Some(other) => vm.register(other),
        None => 0,
    }
}
