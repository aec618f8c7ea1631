//! Loads, stores and allocations, on the shadow memory.

use ssm_bytecode::{Address, Machine, Opcode, Register, Word};
use ssm_vm::Vm;

use super::Simulator;
use crate::access::{Addressing, Pointer};
use crate::checks::Use;
use crate::state::frames::Frame;
use crate::state::memory::{Block, BlockKind, Role, Shadow};
use crate::state::moment::Moment;
use crate::state::tag::{Kind, Tag, Taint};
use crate::state::{State, word_at};

impl Simulator {
    /// Pops the address that `opcode` loads from or stores to.
    #[inline(always)]
    pub(super) fn pop_pointer(&mut self, opcode: Opcode, vm: &Vm) -> Addressing {
        let value = word_at(vm, self.state.sp);
        let pushed_at = self.state.memory.get(self.state.sp as Address).pushed_at();
        let tag = self.pop();
        // Many compilers reach every local with `ldla`, which is then just another way to count from `MP`.
        if self.previous_opcode == Opcode::Ldla && !self.state.calls.is_empty() {
            return Addressing::Mp;
        }
        // Many compilers follow a saved MP, as a static link.
        if tag.taint() != Some(Taint::SavedMp) {
            self.checks.on_use(tag, Use::Address, &self.state, vm);
        }
        self.state.memory.note_use_of_pointer(tag);
        let is_meant_for_heap = matches!(opcode, Opcode::Ldh | Opcode::Ldmh);
        let pointer = Pointer { tag, value, pushed_at, is_meant_for_heap };
        self.last_pointer = Some((self.state.now, pointer));
        Addressing::Pointer(pointer)
    }

    #[inline(always)]
    pub(super) fn load(&mut self, address: Word, addressing: Addressing, vm: &Vm) {
        let tag = self.read(address as Address, addressing, vm);
        self.push(tag, vm);
    }

    #[inline(always)]
    pub(super) fn store(&mut self, address: Word, addressing: Addressing, vm: &Vm) {
        let tag = self.pop_for(addressing);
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
        // If one word is read from the wrong place, so are the others.
        if let Some(&doubted) = tags.iter().find(|&&tag| tag == Tag::tainted(Taint::Doubted, self.state.now)) {
            tags.fill(doubted);
        }
        for tag in tags {
            self.push(tag, vm);
        }
        self.state.sp = new_sp;
    }

    pub(super) fn store_block(&mut self, to: Word, count: Word, addressing: Addressing, vm: &Vm) {
        let tags = self.pop_block(count, to, |simulator| simulator.pop_for(addressing), vm);
        for (offset, tag) in (0..).zip(tags.into_iter().rev()) {
            self.write(to.wrapping_add(offset) as Address, tag, addressing, vm);
        }
    }

    /// `sth` or `stmh`: moves `count` words from the stack to a new heap block, and pushes a pointer to that.
    pub(super) fn allocate(&mut self, count: Word, vm: &Vm) {
        let now = self.state.now;
        let first = vm.register(Register::HP) as Address;
        let kind = if count == 1 { BlockKind::Field } else { BlockKind::Record };
        let block = Block { words: count as u32, allocated_at: now, kind };

        let tags = self.pop_block(count, first as Word, Simulator::pop_for_heap, vm);
        for (offset, tag) in (0..).zip(tags.into_iter().rev()) {
            let address = first.wrapping_add(offset);
            self.state.memory.note_use_of_pointer(tag);
            self.checks.before_allocating(address, &self.state, vm);
            let role = if offset == 0 { Role::Block(block) } else { Role::Heap };
            self.state.memory.set(address, Shadow { tag: tag.stored(), role, writer: now });
        }

        let result = if count > 0 { Kind::Pointer(first) } else { Kind::Number };
        self.push(Tag::new(result, now), vm);
    }

    /// Somebody has given a word a new value by hand.
    pub(crate) fn trust_word(&mut self, address: Address) {
        self.state.memory.trust(address);
    }

    /// Pops a word that is stored with this addressing.
    #[inline(always)]
    fn pop_for(&mut self, addressing: Addressing) -> Tag {
        if matches!(addressing, Addressing::Sp) { self.pop_to_move() } else { self.pop() }
    }

    /// Pops a word that goes to a new heap block. Some compilers keep their frames there, return address and all.
    fn pop_for_heap(&mut self) -> Tag {
        let tag = self.pop();
        if self.is_own_return_address(tag) {
            self.move_return_address(None);
        }
        tag
    }

    /// Pops the `count` words that are moved to the address `to`, each with `pop`. The top word comes first.
    fn pop_block(&mut self, count: Word, to: Word, pop: impl Fn(&mut Simulator) -> Tag, vm: &Vm) -> Vec<Tag> {
        let new_sp = self.state.sp.wrapping_sub(count);
        let count = words_to_move(count, new_sp.wrapping_add(1), to, vm);
        let mut tags = Vec::with_capacity(count as usize);
        for _ in 0..count {
            tags.push(pop(self));
        }
        self.state.sp = new_sp;
        tags
    }

    /// The tag of a copy of the word at `address`.
    #[inline(always)]
    fn read(&mut self, address: Address, addressing: Addressing, vm: &Vm) -> Tag {
        let now = self.state.now;
        if addressing.pointer().is_some_and(|pointer| pointer.tag.kind == Kind::Scanned) {
            self.state.memory.read(address);
            return Tag::new(Kind::Scanned, now);
        }
        let old = self.state.memory.read(address);
        let mut doubted = self.checks.on_load(address, old, addressing, &self.state, vm);
        self.note_local(address, addressing);
        if addressing.pointer().is_none() && old.role.is_operand() && address as Word <= self.state.sp {
            if doubted.is_none()
                && let Some(tag) = self.check_reuse(address, old, matches!(addressing, Addressing::Mp))
            {
                // Each later read of the word is as wrong as this one.
                self.state.memory.set(address, Shadow { tag, ..old });
                doubted = Some(tag);
            }
            self.note_argument(address, addressing);
            self.note_pushed_local(address, old, addressing);
        }
        match doubted {
            // An older doubt is about an earlier departure.
            Some(_) if old.tag.taint() == Some(Taint::Doubted) => old.tag,
            Some(tag) => tag,
            None if old.role == Role::Untouched && self.heap_globals.contains(&address) => Tag::new(Kind::Number, now),
            None if old.role == Role::Untouched => read_untouched(address, addressing, now, vm),
            None => old.tag.loaded_at(now),
        }
    }

    /// A word on the stack that is accessed through `MP` is a local, even if it was made by pushing.
    #[inline(always)]
    fn note_local(&mut self, address: Address, addressing: Addressing) {
        let state = &mut self.state;
        let is_above_floor = state.floor < address as Word && address as Word <= state.sp;
        if matches!(addressing, Addressing::Mp) && is_above_floor && state.frame_of_call().is_some() {
            state.frames.note_local(address as Word);
        }
    }

    /// An operand that is read through `MP` may be the local of a block. What pops it will tell.
    #[inline(always)]
    fn note_pushed_local(&mut self, address: Address, old: Shadow, addressing: Addressing) {
        let state = &mut self.state;
        if matches!(addressing, Addressing::Mp)
            && old.role.is_unread_operand()
            && address as Word > state.floor
            && state.frame_of_call().is_some_and(Frame::has_linked_locals)
        {
            state.memory.set_role(address, Role::PushedLocal { read_at: state.now });
        }
    }

    /// An operand of the caller that is read where it lies is an argument.
    #[inline(always)]
    fn note_argument(&mut self, address: Address, addressing: Addressing) {
        let state = &mut self.state;
        let activation = state.calls.running();
        let is_of_caller = activation.callers_floor < address as Word && (address as Word) < state.sp_at_entry();
        let is_through_other_frame = matches!(addressing, Addressing::Mp) && state.frame_of_call().is_none();
        if is_of_caller && !is_through_other_frame && !state.calls.is_empty() {
            state.memory.set_role(address, Role::Argument { call: activation.called_at, read_at: state.now.address });
        }
    }

    #[inline(always)]
    fn write(&mut self, address: Address, tag: Tag, addressing: Addressing, vm: &Vm) {
        let now = self.state.now;
        self.state.memory.note_use_of_pointer(tag);
        let old = self.state.memory.get(address);
        if !(matches!(addressing, Addressing::Mp) && self.is_mp_from_pc()) {
            self.checks.before_store(address, old, addressing, &self.state, vm);
        }
        self.note_local(address, addressing);
        self.state.frames.note_store(address as Word, now);
        self.follow_return_address(address, tag);
        let role = role_after_store(address, old.role, addressing, &self.state, vm);
        // If a return address is later taken for a number, the instruction that has moved it may be to blame.
        let tag = if tag.taint() == Some(Taint::ReturnAddress) { tag.loaded_at(now) } else { tag.stored() };
        self.state.memory.set(address, Shadow { tag, role, writer: now });
    }
}

/// What the word at `address` is used for, judging by a store to it.
#[inline(always)]
fn role_after_store(address: Address, old_role: Role, addressing: Addressing, state: &State, vm: &Vm) -> Role {
    let is_on_stack = state.is_on_stack(address);
    let pointer = addressing.pointer().map(|pointer| pointer.tag);
    match pointer {
        None if is_on_stack => Role::UNREAD_VARIABLE,
        _ if old_role.is_data() => old_role,
        Some(pointer) if pointer.is_heap_address() => Role::Heap,
        Some(_) if is_on_stack => Role::UNREAD_VARIABLE,
        Some(pointer) if pointer.kind == Kind::Number => Role::Global,
        _ => match (addressing, state.own_frame(vm)) {
            (Addressing::Mp, Some(frame)) if frame.has_local(address as Word) => Role::UNREAD_VARIABLE,
            (Addressing::Mp, Some(frame)) if address as Word > frame.top() => {
                Role::AboveFrame { opened_at: frame.opened_at }
            }
            _ => Role::UnreadOperand { depth: state.calls.depth() as u32 },
        },
    }
}

/// The tag that a word which was never written gets, when it is read `now`.
///
/// Memory starts as zeros, and many compilers rely on that for their globals. So whether such a word counts as unset
/// depends on how it is addressed.
#[cold]
fn read_untouched(address: Address, addressing: Addressing, now: Moment, vm: &Vm) -> Tag {
    let number = Tag::new(Kind::Number, now);
    if vm.word(address).is_none() {
        return number;
    }
    let Some(pointer) = addressing.pointer() else {
        return Tag::tainted(Taint::UnsetLocal, Moment::NEVER).loaded_at(now);
    };
    if address >= vm.code_size() && (pointer.is_meant_for_heap || pointer.tag.is_heap_address()) {
        return Tag::tainted(Taint::UnsetHeapWord, pointer.tag.made_at).loaded_at(now);
    }
    number
}

/// How many words a move of `count` words copies. It copies none if it would leave memory, because that is a fault.
fn words_to_move(count: Word, from: Word, to: Word, vm: &Vm) -> Word {
    let fits = |start: Word| start >= 0 && i64::from(start) + i64::from(count) <= vm.layout().words().into();
    if count > 0 && fits(from) && fits(to) { count } else { 0 }
}
