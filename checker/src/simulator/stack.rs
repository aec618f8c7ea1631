//! Pushes and pops, on the shadow memory.

use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;

use super::Simulator;
use crate::checks::Reuse;
use crate::state::memory::{Role, Shadow};
use crate::state::moment::Moment;
use crate::state::tag::{Tag, Taint};

impl Simulator {
    #[inline(always)]
    pub(super) fn push(&mut self, tag: Tag, vm: &Vm) {
        let state = &mut self.state;
        state.sp = state.sp.wrapping_add(1);
        let Some(shadow) = state.memory.get_mut(state.sp as Address) else { return };
        let new = Shadow { tag, role: Role::UnreadOperand { depth: state.calls.depth() as u32 }, writer: state.now };
        // Nearly every push lands on an old operand, which needs no check.
        if shadow.role.is_operand() {
            *shadow = new;
        } else {
            let old = std::mem::replace(shadow, new);
            self.checks.after_push_over(old, state, vm);
        }
    }

    /// Pops an operand.
    #[inline(always)]
    pub(super) fn pop(&mut self) -> Tag {
        let address = self.state.sp;
        // Nearly every pop takes a word that has just been pushed, which needs no check.
        if address > self.state.floor
            && let Some(shadow) = self.state.memory.get_mut(address as Address)
            && shadow.role.is_unread_operand()
        {
            shadow.role = Role::READ_OPERAND;
            self.state.sp = address - 1;
            return shadow.tag;
        }
        self.pop_slowly()
    }

    #[inline(never)]
    fn pop_slowly(&mut self) -> Tag {
        let address = self.state.sp;
        let popped = self.pop_unchecked();
        if address <= self.state.floor {
            return self.take_missing_operand(popped);
        }
        if let Role::PushedLocal { read_at } = popped.role {
            return self.checks.on_pop_of_local(address, read_at, &self.state).unwrap_or(popped.tag);
        }
        self.check_reuse(address as Address, popped, false).unwrap_or(popped.tag)
    }

    /// Pops a word that is only moved to another place of the stack. That may be a part of a frame.
    #[inline(always)]
    pub(super) fn pop_to_move(&mut self) -> Tag {
        if self.state.sp <= self.state.floor {
            self.checks.on_pop_below_floor(&self.state);
            return self.pop_unchecked().tag;
        }
        self.pop()
    }

    /// `sts 0` puts the word back where it was, so it only lowers `SP`.
    pub(super) fn store_in_place(&mut self) {
        if self.state.sp <= self.state.floor {
            self.checks.on_pop_below_floor(&self.state);
        }
        self.pop_unchecked();
    }

    /// Pops the word for `str MP`. Closing a frame by hand pops the saved MP, which is no underflow.
    #[inline]
    pub(super) fn pop_mp(&mut self) -> Tag {
        if self.state.sp > self.state.floor { self.pop() } else { self.pop_unchecked().tag }
    }

    /// Pops any word, and returns its shadow.
    #[inline(always)]
    pub(super) fn pop_unchecked(&mut self) -> Shadow {
        let address = self.state.sp as Address;
        self.state.sp = self.state.sp.wrapping_sub(1);
        let mut popped = self.state.memory.read(address);
        if popped.role == Role::Untouched {
            popped.tag = Tag::tainted(Taint::UnsetLocal, Moment::NEVER);
        }
        popped
    }

    /// `swp`.
    pub(super) fn swap(&mut self) {
        let top = self.state.sp;
        let below = top.wrapping_sub(1);
        self.state.memory.swap(below as Address, top as Address);
        match self.state.calls.running().return_slot {
            Some(slot) if slot == top => self.move_return_address(Some(below)),
            Some(slot) if slot == below => self.move_return_address(Some(top)),
            _ => {}
        }
    }

    /// The word at `address`, which had the shadow `old`, is read. Returns a doubted tag if it is a stale argument.
    #[inline(always)]
    pub(super) fn check_reuse(&mut self, address: Address, old: Shadow, is_as_local: bool) -> Option<Tag> {
        let Role::Argument { call, read_at } = old.role else { return None };
        let activation = self.state.calls.running();
        // A static link or a saved MP serves the callee and then the caller.
        let is_plain_value = old.tag.taint().is_none() && !old.tag.is_stack_address();
        let is_of_open_call = call == activation.called_at || address as Word <= activation.callers_floor;
        if !is_plain_value || is_of_open_call {
            return None;
        }
        self.checks.on_reuse(Reuse { address, call, read_at, is_as_local }, &self.state)
    }

    /// The tag of a word that has been popped from below the floor, in place of an operand.
    #[cold]
    fn take_missing_operand(&mut self, popped: Shadow) -> Tag {
        let sunk_at = self.checks.on_pop_below_floor(&self.state);
        let is_written_since = !sunk_at.is_after(popped.writer);
        let activation = self.state.calls.running();
        let is_pushed_operand = popped.role.is_operand() && is_written_since;
        // Hand-written code may set its last locals and then use them as operands. When a compiler's code pops a local,
        // it has usually been read before, or a call or an `ajs` has come between.
        let looks_intended = popped.role == Role::UNREAD_VARIABLE
            && !is_written_since
            && popped.tag.taint().is_none()
            && activation.last_call == Moment::NEVER
            && activation.last_drop == Moment::NEVER;
        // A return address keeps its tag, since a function may compute with it and still return.
        if is_pushed_operand || looks_intended || self.is_own_return_address(popped.tag) {
            return popped.tag;
        }
        self.checks.on_missing_operand(&self.state).unwrap_or(popped.tag)
    }
}
