//! Pushes, pops, loads, stores and allocations, on the shadow memory.

use ssm_bytecode::{Address, Machine, Opcode, Register, Word};
use ssm_vm::Vm;

use super::Simulator;
use crate::access::{Access, Addressing, Pointer};
use crate::checks::Use;
use crate::state::memory::{Block, BlockKind, Role, Shadow};
use crate::state::tag::{Kind, NOWHERE, Tag, Taint};
use crate::state::{State, word_at};

impl Simulator {
    #[inline(always)]
    pub(super) fn push(&mut self, tag: Tag, vm: &Vm) {
        let state = &mut self.state;
        state.sp = state.sp.wrapping_add(1);
        let Some(shadow) = state.memory.get_mut(state.sp as Address) else { return };
        let new = Shadow { tag, role: Role::UnreadOperand { depth: state.calls.depth() as u32 }, writer: state.pc };
        // Nearly every push lands on an old operand, which needs no check.
        if shadow.role.is_operand() {
            *shadow = new;
        } else {
            let old = std::mem::replace(shadow, new);
            self.checks.after_push_over(old, state, vm);
        }
    }

    #[inline(always)]
    pub(super) fn pop(&mut self, vm: &Vm) -> Tag {
        if self.state.frames.innermost().is_some_and(|frame| self.state.sp <= frame.top()) {
            self.before_pop_from_frame(vm);
        }
        self.pop_unchecked()
    }

    /// Pops a word that may be a part of a frame.
    #[inline(always)]
    pub(super) fn pop_unchecked(&mut self) -> Tag {
        let address = self.state.sp as Address;
        self.state.sp = self.state.sp.wrapping_sub(1);
        self.state.memory.read(address).unwrap_or(Tag::tainted(Taint::UnsetLocal, NOWHERE))
    }

    /// Pops the address that `opcode` loads from or stores to.
    #[inline(always)]
    pub(super) fn pop_pointer(&mut self, opcode: Opcode, vm: &Vm) -> Addressing {
        let value = word_at(vm, self.state.sp);
        let tag = self.pop(vm);
        // Many compilers follow a saved MP, as a static link.
        if tag.taint() != Some(Taint::SavedMp) {
            self.checks.on_use(tag, Use::Address, &self.state, vm);
        }
        Addressing::Pointer(Pointer { tag, value, is_meant_for_heap: matches!(opcode, Opcode::Ldh | Opcode::Ldmh) })
    }

    #[inline(always)]
    pub(super) fn load(&mut self, address: Word, addressing: Addressing, vm: &Vm) {
        let tag = self.read(address as Address, addressing, vm);
        self.push(tag, vm);
    }

    #[inline(always)]
    pub(super) fn store(&mut self, address: Word, addressing: Addressing, vm: &Vm) {
        let tag = self.pop(vm);
        self.write(address as Address, tag, addressing, vm);
    }

    pub(super) fn load_block(&mut self, from: Word, count: Word, addressing: Addressing, vm: &Vm) {
        let new_sp = self.state.sp.wrapping_add(count);
        // On `large` it is a fault for the stack to reach the heap, so nothing will be moved.
        if vm.layout().machine() == Machine::Large && new_sp as Address >= vm.layout().heap_start() {
            return;
        }
        // All words are read before any is pushed, because the two ranges may overlap.
        let count = words_to_move(count, from, self.state.sp.wrapping_add(1), vm);
        let mut tags = Vec::with_capacity(count as usize);
        for offset in 0..count {
            tags.push(self.read(from.wrapping_add(offset) as Address, addressing, vm));
        }
        for tag in tags {
            self.push(tag, vm);
        }
        self.state.sp = new_sp;
    }

    pub(super) fn store_block(&mut self, to: Word, count: Word, addressing: Addressing, vm: &Vm) {
        let tags = self.pop_block(count, to, vm);
        for (offset, tag) in (0..).zip(tags.into_iter().rev()) {
            self.write(to.wrapping_add(offset) as Address, tag, addressing, vm);
        }
    }

    /// `sth` or `stmh`: moves `count` words from the stack to a new heap block, and pushes a pointer to that.
    pub(super) fn allocate(&mut self, count: Word, vm: &Vm) {
        let pc = self.state.pc;
        let first = vm.register(Register::HP) as Address;
        let kind = if count == 1 { BlockKind::Field } else { BlockKind::Record };
        let block = Block { words: count as u32, allocated_at: pc, kind };

        let tags = self.pop_block(count, first as Word, vm);
        for (offset, tag) in (0..).zip(tags.into_iter().rev()) {
            let address = first.wrapping_add(offset);
            self.state.memory.note_use_of_pointer(tag);
            self.checks.before_allocating(address, &self.state, vm);
            let role = if offset == 0 { Role::Block(block) } else { Role::Heap };
            self.state.memory.set(address, Shadow { tag: tag.stored(), role, writer: pc });
        }

        let result = if count > 0 { Kind::Pointer(first) } else { Kind::Number };
        self.push(Tag::new(result, pc), vm);
    }

    /// Somebody has given a word a new value by hand.
    pub(crate) fn trust_word(&mut self, address: Address) {
        self.state.memory.trust(address);
    }

    /// Pops the `count` words that are moved to the address `to`. The top word comes first.
    fn pop_block(&mut self, count: Word, to: Word, vm: &Vm) -> Vec<Tag> {
        let new_sp = self.state.sp.wrapping_sub(count);
        let count = words_to_move(count, new_sp.wrapping_add(1), to, vm);
        let mut tags = Vec::with_capacity(count as usize);
        for _ in 0..count {
            tags.push(self.pop(vm));
        }
        self.state.sp = new_sp;
        tags
    }

    /// The tag of a copy of the word at `address`.
    #[inline(always)]
    fn read(&mut self, address: Address, addressing: Addressing, vm: &Vm) -> Tag {
        let pc = self.state.pc;
        let is_in_bounds = self.begin_access(Access::Read, address, addressing, vm);
        let stored = self.state.memory.read(address);
        if addressing.pointer_tag().is_some_and(|pointer| pointer.kind == Kind::Scanned) {
            return Tag::new(Kind::Scanned, pc);
        }
        // The access has been reported. A plain number as its result avoids a second finding for the same slip.
        if !is_in_bounds {
            return Tag::new(Kind::Number, pc);
        }
        match stored {
            Some(tag) => tag.loaded_at(pc),
            None => read_untouched(address, addressing, pc, vm),
        }
    }

    #[inline(always)]
    fn write(&mut self, address: Address, tag: Tag, addressing: Addressing, vm: &Vm) {
        self.begin_access(Access::Write, address, addressing, vm);
        self.state.memory.note_use_of_pointer(tag);
        let pointer = addressing.pointer_tag();
        let old_role = self.state.memory.get(address).role;
        self.checks.before_store(address, old_role, pointer, &self.state, vm);
        let role = role_after_store(address, old_role, pointer, &self.state, vm);
        self.state.memory.set(address, Shadow { tag: tag.stored(), role, writer: self.state.pc });
    }

    /// What every read and write starts with. Returns whether it stays within the frame or block that it is meant for.
    #[inline(always)]
    fn begin_access(&mut self, access: Access, address: Address, addressing: Addressing, vm: &Vm) -> bool {
        if let Some(pointer) = addressing.pointer_tag() {
            self.state.memory.note_use_of_pointer(pointer);
        }
        self.checks.before_access(access, address, addressing, &self.state, vm)
    }
}

/// What the word at `address` is used for, judging by a store to it. `pointer` is what the store goes through, if any.
#[inline(always)]
fn role_after_store(address: Address, old_role: Role, pointer: Option<Tag>, state: &State, vm: &Vm) -> Role {
    let is_on_stack = state.is_on_stack(address, vm);
    match pointer {
        None if is_on_stack => Role::Variable,
        _ if old_role.is_data() => old_role,
        Some(pointer) if pointer.is_heap_address() => Role::Heap,
        Some(_) if is_on_stack => Role::Variable,
        Some(pointer) if pointer.kind == Kind::Number => Role::Global,
        _ => Role::UnreadOperand { depth: state.calls.depth() as u32 },
    }
}

/// The tag that the instruction at `pc` gets when it reads a word that was never written.
///
/// Memory starts as zeros, and many compilers rely on that for their globals. So whether such a word counts as unset
/// depends on how it is addressed.
#[cold]
fn read_untouched(address: Address, addressing: Addressing, pc: Address, vm: &Vm) -> Tag {
    let number = Tag::new(Kind::Number, pc);
    if vm.word(address).is_none() {
        return number;
    }
    let Addressing::Pointer(pointer) = addressing else {
        return Tag::tainted(Taint::UnsetLocal, NOWHERE).loaded_at(pc);
    };
    let tainted = |taint| Tag::tainted(taint, pointer.tag.made_at).loaded_at(pc);
    if address < vm.code_size() {
        // A program may read its own code on purpose, but not through a null pointer or as if it were the heap.
        let is_null = pointer.value == 0;
        if pointer.tag.kind != Kind::CodeAddress && (is_null || pointer.is_meant_for_heap) {
            return tainted(Taint::Code);
        }
    } else if pointer.is_meant_for_heap || pointer.tag.is_heap_address() {
        return tainted(Taint::UnsetHeapWord);
    }
    number
}

/// How many words a move of `count` words copies. It copies none if it would leave memory, because that is a fault.
fn words_to_move(count: Word, from: Word, to: Word, vm: &Vm) -> Word {
    let fits = |start: Word| start >= 0 && i64::from(start) + i64::from(count) <= vm.layout().words().into();
    if count > 0 && fits(from) && fits(to) { count } else { 0 }
}
