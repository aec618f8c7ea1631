//! Recognises where a program opens, resizes and closes a frame, with `link` and `unlink` or by hand.
//!
//! By hand, `link n` is `ldr MP`, `ldrr MP SP`, `ajs n`, and `unlink` is `ldrr SP MP`, `str MP`.

use ssm_bytecode::Register::{MP, SP};
use ssm_bytecode::{Address, Opcode, Word};
use ssm_vm::Vm;

use super::Simulator;
use crate::checks::Use;
use crate::state::frames::{BuiltBy, Frame, PROLOGUE_WORDS};
use crate::state::memory::{Role, Shadow};
use crate::state::tag::{Kind, Tag, Taint};

/// At most this many words are marked when `SP` rises over them, so that one `link` or `ajs` cannot take long.
const MAX_MARKED_WORDS: Word = 4096;

impl Simulator {
    pub(super) fn link(&mut self, locals: Word, vm: &Vm) {
        self.push(Tag::tainted(Taint::SavedMp, self.state.now), vm);
        if !self.state.calls.is_too_deep() {
            self.open_frame(self.state.sp, BuiltBy::Link, vm);
            self.set_locals(locals);
            self.mark_as_unset(locals);
            if locals < 0 {
                self.adjust_stack_down(locals);
            }
        }
    }

    pub(super) fn unlink(&mut self, vm: &Vm) {
        let base = vm.register(MP);
        if self.state.calls.running().is_unwinding {
            self.throw(base);
        }
        self.checks.before_dropping_frame(base, &self.state, vm);
        self.close_frame(base, vm);
    }

    /// `ajs`. Straight after a frame has been opened, it sets the number of locals.
    pub(super) fn adjust_stack(&mut self, distance: Word, vm: &Vm) {
        let old_sp = self.state.sp;
        if let Some(frame) = self.frame_in_prologue(vm) {
            // After `link`, the words may also be room for a result or for arguments, so they lie above the floor.
            if distance > 0 && frame.locals == 0 {
                if frame.built_by == BuiltBy::Hand {
                    self.set_locals(distance);
                }
                return self.mark_as_unset(distance);
            }
            if distance < 0 && frame.locals.wrapping_add(distance) >= 0 {
                return self.set_locals(frame.locals + distance);
            }
        }
        if distance < 0 {
            self.adjust_stack_down(distance);
        } else if distance > 0 {
            self.state.sp = old_sp.wrapping_add(distance);
            // Some compilers store or print the top of the stack, and then get it back like this.
            let undoes_pop =
                self.state.calls.running().last_pop == self.state.previous && self.previous_opcode != Opcode::Ajs;
            self.take_back_words(old_sp, distance, undoes_pop);
            let has_recovered = self.checks.after_adjustment(&self.state);
            let adds_words = distance > 1 || !undoes_pop;
            if adds_words && !has_recovered {
                self.state.calls.running_mut().last_raise = self.state.now;
            }
        }
    }

    fn adjust_stack_down(&mut self, distance: Word) {
        let old_sp = self.state.sp;
        self.state.sp = old_sp.wrapping_add(distance);
        self.state.calls.running_mut().last_drop = self.state.now;
        self.checks.after_drop(old_sp, &self.state);
    }

    /// `SP` is set by hand. If it gets the value of `MP`, that is the first half of `unlink`.
    pub(super) fn set_sp(&mut self, tag: Tag, new: Word, vm: &Vm) {
        let is_from_mp = new == vm.register(MP) && tag.kind != Kind::MovedStackAddress;
        let may_throw = !is_from_mp || self.state.calls.running().is_unwinding || !is_restoring_mp_next(vm);
        if may_throw && new >= self.state.first_sp {
            self.throw(new);
        }
        if is_from_mp {
            self.checks.before_dropping_frame(new, &self.state, vm);
            if self.state.own_frame(vm).is_some() {
                self.set_locals(0);
            }
        } else {
            self.state.sp = new;
            self.checks.on_varying_height(&self.state);
            self.checks.after_adjustment(&self.state);
        }
    }

    /// `MP` is set by hand: to open a frame if it gets the value of `SP`, and otherwise to close one or return to one.
    pub(super) fn set_mp(&mut self, tag: Tag, new: Word, vm: &Vm) {
        if self.state.calls.is_too_deep() {
            return;
        }
        // Compilers differ by a word in where they let `MP` point.
        let is_at_top = new.wrapping_sub(self.state.sp).unsigned_abs() <= 1;
        let is_new_address = tag.is_stack_address() && tag.taint().is_none() && tag.kind != Kind::Mp;
        if is_at_top && is_new_address && !self.state.frames.has_own_at(new, &self.state.calls) {
            self.mark_saved_mp(new as Address);
            self.open_frame(new, BuiltBy::Hand, vm);
            return;
        }
        let old = vm.register(MP);
        let pops_base = vm.register(SP) == old && self.state.sp < old;
        if pops_base && self.state.frames.innermost().is_some_and(|frame| frame.base == old) {
            self.close_frame(old, vm);
        } else if tag.is_stack_address() {
            self.state.frames.close_above(new);
            self.state.calls.running_mut().is_unwinding = new < self.state.sp_at_entry() && new != old;
            self.state.update_floor();
        } else {
            self.checks.on_use(tag, Use::Address, &self.state, vm);
        }
    }

    /// The frame that the running call has just opened, if nothing is on top of it yet.
    fn frame_in_prologue(&self, vm: &Vm) -> Option<Frame> {
        let state = &self.state;
        let frame = *state.own_frame(vm)?;
        let is_near_start = state.now.address.wrapping_sub(frame.opened_at.address) <= PROLOGUE_WORDS;
        let has_called = state.calls.running().last_call.is_after(frame.opened_at);
        if is_near_start && !has_called && frame.top() == state.sp { Some(frame) } else { None }
    }

    /// A copy of `MP` at the base of a new frame turns out to be a saved MP.
    fn mark_saved_mp(&mut self, base: Address) {
        if let Some(shadow) = self.state.memory.get_mut(base)
            && shadow.tag.kind == Kind::Mp
        {
            shadow.tag = Tag::tainted(Taint::SavedMp, shadow.writer);
        }
    }

    fn open_frame(&mut self, base: Word, built_by: BuiltBy, vm: &Vm) {
        self.checks.before_opening_frame(base, &self.state, vm);
        if self.state.calls.is_empty() && self.previous_opcode == Opcode::Bra {
            self.state.calls.running_mut().entered_by = self.state.previous;
        }
        self.state.frames.open(Frame::new(base, built_by, self.state.now, self.state.calls.depth()));
        self.state.update_floor();
    }

    fn set_locals(&mut self, locals: Word) {
        self.state.frames.set_locals(locals, self.state.now);
        self.state.update_floor();
    }

    /// Marks the words above `SP` as unset locals.
    fn mark_as_unset(&mut self, locals: Word) {
        let state = &mut self.state;
        let tag = Tag::tainted(Taint::UnsetLocal, state.now);
        let callers_frame = state.frames.enclosing().map(|frame| frame.opened_at);
        for offset in 1..=locals.min(MAX_MARKED_WORDS) {
            let Some(shadow) = state.memory.get_mut(state.sp.wrapping_add(offset) as Address) else { return };
            match shadow.role {
                // The caller has put this word above `SP`, as an argument that becomes a local. So it is set.
                Role::UnreadOperand { depth } if depth as usize + 1 == state.calls.depth() => {
                    shadow.role = Role::UNREAD_VARIABLE;
                }
                Role::AboveFrame { opened_at } if callers_frame == Some(opened_at) => {
                    shadow.role = Role::UNREAD_VARIABLE;
                    self.checks.on_use_of_word_above_frame();
                }
                // A global or a heap word keeps its role, so that a later store to it can be reported.
                role if role.is_data() => {}
                _ => *shadow = Shadow { tag, role: Role::UNREAD_VARIABLE, writer: state.now },
            }
        }
    }

    /// `SP` rises from `old_sp` over `count` words, which lose the roles that they had above it.
    fn take_back_words(&mut self, old_sp: Word, count: Word, undoes_pop: bool) {
        for offset in 1..=count.min(MAX_MARKED_WORDS) {
            let address = old_sp.wrapping_add(offset) as Address;
            let shadow = self.state.memory.get(address);
            match shadow.role {
                Role::Argument { .. } if !undoes_pop => self.state.memory.set_role(address, Role::READ_OPERAND),
                Role::AboveFrame { .. } => {
                    self.state.memory.set_role(address, Role::UNREAD_VARIABLE);
                    self.checks.on_use_of_word_above_frame();
                }
                // If what a finished call has left there is used, this instruction is to blame.
                Role::ReadOperand { .. }
                    if !undoes_pop
                        && shadow.tag.is_fresh(Taint::ReturnAddress)
                        && !self.is_own_return_address(shadow.tag) =>
                {
                    self.state.memory.set(address, Shadow { tag: shadow.tag.loaded_at(self.state.now), ..shadow });
                }
                _ => {}
            }
        }
    }

    /// `MP` is being restored from the word at `base`.
    fn close_frame(&mut self, base: Word, vm: &Vm) {
        if self.state.calls.is_too_deep() {
            return;
        }
        if let Some(&frame) = self.state.frames.innermost()
            && frame.base == base
        {
            self.checks.before_restoring_mp(frame, &self.state, vm);
        }
        self.state.frames.close_from(base);
        self.state.update_floor();
    }
}

/// Whether the instruction after the current one does the second half of `unlink`, or returns so that the caller can.
fn is_restoring_mp_next(vm: &Vm) -> bool {
    let next = vm.instruction(vm.pc()).and_then(|current| vm.instruction(vm.pc().wrapping_add(current.size())));
    next.is_some_and(|next| next.sets_register(MP) || matches!(next.opcode, Opcode::Ret | Opcode::Sts))
}
