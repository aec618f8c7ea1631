//! Reading and writing registers. Each register has a tag, like a word of memory.

use ssm_bytecode::Register::{HP, MP, PC, RR, SP};
use ssm_bytecode::{Address, Opcode, Register, Word};
use ssm_vm::Vm;

use super::Simulator;
use crate::state::moment::Moment;
use crate::state::tag::{Kind, Tag, Taint};

/// The tag of the word that was last put in each register.
pub(super) struct RegisterTags([Tag; 8]);

impl RegisterTags {
    /// `RR` starts as unset. Programs may rely on the first value of each other register.
    pub(super) fn new() -> RegisterTags {
        let mut tags = RegisterTags([Tag::default(); 8]);
        tags.set(RR, Tag::tainted(Taint::UnsetResult, Moment::NEVER));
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
        let now = self.state.now;
        let Some(register) = Register::from_word(number) else { return Tag::default() };
        let tag = match register {
            PC => Tag::new(Kind::CodeAddress, now),
            SP => Tag::new(Kind::StackAddress, now),
            MP => Tag::new(Kind::Mp, now),
            HP => self.get_hp(vm),
            _ => self.registers.get(register).loaded_at(now),
        };
        self.checks.on_read_register(register, tag, &self.state)
    }

    /// The register that has this number gets `value`, whose tag is `tag`.
    pub(super) fn set_register(&mut self, number: Word, tag: Tag, value: Word, vm: &Vm) {
        let Some(register) = Register::from_word(number) else { return };
        match register {
            PC => {
                self.jumps = true;
                self.checks.on_computed_jump(tag, Moment::NEVER, value as Address, &self.state, vm);
            }
            SP => self.set_sp(tag, value, vm),
            MP => self.set_mp(tag, value, vm),
            HP => self.set_hp(tag, value, vm),
            _ => {}
        }
        if self.is_own_return_address(tag) {
            self.move_return_address(None);
        }
        if matches!(register, SP | MP) {
            self.checks.on_write_stack_register(register, tag, value, &self.state, vm);
        }
        let is_constant = self.previous_opcode == Opcode::Ldc && tag.made_at == self.state.previous;
        self.checks.on_write_register(register, is_constant, &self.state);
        self.registers.set(register, tag.stored());
    }

    /// Whether the program has pointed `MP` into its code, to patch that.
    #[inline(always)]
    pub(super) fn is_mp_from_pc(&self) -> bool {
        self.registers.get(MP).kind == Kind::CodeAddress
    }

    /// Somebody has given a register a new value by hand.
    pub(crate) fn trust_register(&mut self, register: Register) {
        self.registers.set(register, Tag::default());
        self.checks.on_write_register(register, false, &self.state);
        if register == SP {
            self.checks.on_varying_height(&self.state);
        }
    }

    /// `HP` is not always a heap address, because some compilers keep other things in that register.
    fn get_hp(&self, vm: &Vm) -> Tag {
        let hp = vm.register(HP) as Address;
        let is_in_heap = hp >= vm.layout().heap_start() && vm.word(hp).is_some();
        let tag = self.registers.get(HP);
        match tag.kind {
            Kind::Number | Kind::HeapAddress(_) if is_in_heap => Tag::new(Kind::HeapAddress(hp), self.state.now),
            _ => tag.loaded_at(self.state.now),
        }
    }

    /// Adding to `HP` reserves a block.
    fn set_hp(&mut self, tag: Tag, new: Word, vm: &Vm) {
        let old = vm.register(HP);
        let is_computed_from_old = tag.kind == Kind::HeapAddress(old as Address);
        if !is_computed_from_old || new <= old {
            return;
        }
        // The first words that are reserved outside all calls hold the globals, which may start at 0.
        if self.state.calls.is_empty() && old as Address == vm.layout().heap_start() {
            self.heap_globals = old as Address..new as Address;
        } else {
            self.state.memory.reserve_block(old as Address, new.abs_diff(old), self.state.now);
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
