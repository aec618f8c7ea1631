//! The events of words: their uses, loads and stores, in memory and in registers.

use ssm_bytecode::{Address, Opcode, Register, Word};
use ssm_vm::Vm;

use crate::access::{Access, Addressing};
use crate::checks::result::Fate;
use crate::checks::{Checks, Reuse, Use, bad_pointers, bounds, code_access, overwrites, taint, truth};
use crate::doubt::{Doubt, Place};
use crate::state::State;
use crate::state::memory::{Role, Shadow};
use crate::state::moment::Moment;
use crate::state::tag::{Operand, Tag, Taint};

impl Checks {
    /// A word decides something.
    #[inline(always)]
    pub(crate) fn on_use(&mut self, tag: Tag, usage: Use, state: &State, vm: &Vm) {
        taint::check_use(tag, usage, state, vm, &mut self.reporter);
    }

    /// An operator takes `a` and `b`, which for `not` are the same. Returns the tag of the result, if that is doubted.
    #[inline]
    pub(crate) fn on_logic(&mut self, opcode: Opcode, a: Operand, b: Operand, state: &State, vm: &Vm) -> Option<Tag> {
        let doubt =
            if opcode == Opcode::Not { truth::check_not(a, state) } else { truth::check_pair(opcode, a, b, state, vm) };
        self.carry(doubt, state)
    }

    /// Returns the tag that `register` counts as having, given the tag that was last put in it.
    #[inline]
    pub(crate) fn on_read_register(&mut self, register: Register, tag: Tag, state: &State) -> Tag {
        if register != self.results.register() {
            return tag;
        }
        let doubt = self.results.read(tag, state);
        self.carry(doubt, state).unwrap_or(tag)
    }

    #[inline]
    pub(crate) fn on_write_register(&mut self, register: Register, is_constant: bool, state: &State) {
        if register == self.results.register() {
            self.results.note_write(is_constant, state);
        }
        if register == Register::HP {
            self.code_access.note_write_of_hp(state);
        }
    }

    /// `SP` or `MP` is given `value`, whose tag is `tag`.
    #[inline]
    pub(crate) fn on_write_stack_register(
        &mut self,
        register: Register,
        tag: Tag,
        value: Word,
        state: &State,
        vm: &Vm,
    ) {
        match bad_pointers::check_register(register, tag, value, state, vm) {
            Some(doubt) if register == Register::MP => self.frame_pointer.note_wrong(value, doubt),
            Some(doubt) => self.reporter.confirm(&doubt, state, vm),
            None => {}
        }
    }

    /// A word that has been read as a local is popped as an operand. Returns the tag that it then has.
    #[cold]
    pub(crate) fn on_pop_of_local(&mut self, address: Word, read_at: Moment, state: &State) -> Option<Tag> {
        let doubt = bounds::operand_read_as_local(address, read_at, state);
        self.carry(doubt, state)
    }

    /// A word that was stored above its frame is taken into the stack.
    #[inline]
    pub(crate) fn on_use_of_word_above_frame(&mut self) {
        self.lost_stores.note_read();
    }

    /// The word at `address`, which had the shadow `old`, is read. Returns the tag of the copy, if that is
    /// doubted.
    #[inline(always)]
    pub(crate) fn on_load(
        &mut self,
        address: Address,
        old: Shadow,
        addressing: Addressing,
        state: &State,
        vm: &Vm,
    ) -> Option<Tag> {
        let doubt = match addressing {
            Addressing::Sp | Addressing::Mp if self.is_missing_argument(address as Word, addressing, state) => {
                self.underflow.doubt_about_caller(state)
            }
            Addressing::Sp => None,
            Addressing::Mp => self.check_local(address as Word, old, state, vm),
            Addressing::Pointer(pointer) if address >= vm.code_size() => {
                bounds::check_heap_access(Access::Read, address, pointer, state)
            }
            Addressing::Pointer(pointer) if old.role == Role::Untouched => {
                code_access::check_load(address, pointer, state, vm)
            }
            Addressing::Pointer(_) => None,
        };
        let is_at_base = state.frames.innermost().is_some_and(|frame| frame.base == address as Word);
        if matches!(old.role, Role::AboveFrame { .. }) || (is_at_base && old.role.is_variable()) {
            self.lost_stores.note_read();
        }
        if address < vm.code_size() && old.role != Role::Untouched {
            self.code_access.note_read_back(addressing.pointer());
        }
        self.carry(doubt, state)
    }

    /// An argument is used again after its call. Returns the tag that it then has, if it is doubted.
    #[cold]
    pub(crate) fn on_reuse(&mut self, reuse: Reuse, state: &State) -> Option<Tag> {
        let fate = match self.results.fate_of(reuse.call) {
            // Nobody needs to read the constant that a procedure gives.
            Some(Fate::Unread) if self.results.is_constant() => Some(Fate::Scratch),
            fate => fate,
        };
        let doubt = self.arguments.check(reuse, fate, state);
        self.carry(doubt, state)
    }

    /// The word at `address`, which has the shadow `old`, is about to be overwritten.
    #[inline(always)]
    pub(crate) fn before_store(
        &mut self,
        address: Address,
        old: Shadow,
        addressing: Addressing,
        state: &State,
        vm: &Vm,
    ) {
        let doubt = match addressing {
            Addressing::Sp => None,
            Addressing::Mp => bounds::check_frame_access(Access::Write, address as Word, state, vm),
            Addressing::Pointer(pointer) => bounds::check_heap_access(Access::Write, address, pointer, state),
        };
        // Unlike a load, a store has done its harm at once.
        if let Some(doubt) = doubt {
            self.reporter.confirm(&doubt, state, vm);
        }
        self.unset_locals.note_store(address, old, state);
        if let (Addressing::Mp, Some(&frame)) = (addressing, state.own_frame(vm)) {
            let address = address as Word;
            if address > frame.top().max(state.sp) {
                self.lost_stores.note_store(|| bounds::store_above_frame(Place::here(state), address, frame));
            } else if address == frame.base && old.tag.is_fresh(Taint::SavedMp) {
                self.lost_stores.note_store_at_base(frame, state);
            }
        }
        if address < vm.code_size() {
            self.code_access.note_store(address, addressing.pointer(), state, vm);
        } else if addressing.pointer().is_none() && old.role.is_data() && state.is_on_stack(address) {
            self.report_stack_over_data(address, old, state, vm);
        }
    }

    /// The word at `address` is about to become a part of a new heap block.
    #[inline]
    pub(crate) fn before_allocating(&mut self, address: Address, state: &State, vm: &Vm) {
        if address < vm.code_size() {
            self.code_access.check_allocation(address, state, vm, &mut self.reporter);
        } else {
            overwrites::check_allocation(address, state, vm, &mut self.reporter);
        }
    }

    /// The word at `address`, which has the shadow `old`, is read through `MP`.
    #[inline(always)]
    fn check_local(&mut self, address: Word, old: Shadow, state: &State, vm: &Vm) -> Option<Doubt> {
        self.heights.check_local(address, state, vm, &mut self.reporter);
        if let Some(frame) = state.own_frame(vm)
            && frame.has_local(address)
        {
            if old.tag.is_fresh(Taint::UnsetLocal) {
                return Some(self.unset_locals.doubt(address, *frame, state));
            }
            if old.role.is_operand() && self.underflow.has_overwritten_local() {
                return self.underflow.doubt(state);
            }
            return None;
        }
        bounds::check_frame_access(Access::Read, address, state, vm)
    }

    /// Whether the word at `address` is taken for an argument of the running call, but is no operand of the caller.
    #[inline(always)]
    fn is_missing_argument(&self, address: Word, addressing: Addressing, state: &State) -> bool {
        let slot = state.sp_at_entry();
        address <= state.calls.running().callers_floor
            && address < slot
            && (matches!(addressing, Addressing::Sp) || state.frame_of_call().is_some())
            && (address >= slot.wrapping_sub(state.count_arguments()) || self.underflow.has_caller_sunk(state))
    }

    /// The tag with which the word that the current instruction makes carries `doubt`, if there is one.
    #[inline(always)]
    pub(super) fn carry(&mut self, doubt: Option<Doubt>, state: &State) -> Option<Tag> {
        Some(self.reporter.doubt_word(doubt?, state))
    }
}
