//! Recognises where a program opens, resizes and closes a frame, with `link` and `unlink` or by hand.
//!
//! By hand, `link n` is `ldr MP`, `ldrr MP SP`, `ajs n`, and `unlink` is `ldrr SP MP`, `str MP`.

use ssm_bytecode::Register::{MP, SP};
use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;

use super::Simulator;
use crate::checks::Use;
use crate::state::frames::{BuiltBy, Frame, PROLOGUE_WORDS};
use crate::state::memory::{Role, Shadow};
use crate::state::tag::{Kind, Tag, Taint};

/// At most this many locals of a frame are marked as unset, so that one `link` cannot take long.
const MAX_MARKED_LOCALS: Word = 4096;

impl Simulator {
    pub(super) fn link(&mut self, locals: Word, vm: &Vm) {
        self.push(Tag::tainted(Taint::SavedMp, self.state.pc), vm);
        self.open_frame(self.state.sp, BuiltBy::Link, vm);
        self.reserve_locals(locals);
    }

    pub(super) fn unlink(&mut self, vm: &Vm) {
        self.checks.before_dropping_frame(&self.state, vm);
        self.close_frame(vm.register(MP), vm);
    }

    /// `ajs`. Straight after a frame has been opened, it reserves the locals.
    pub(super) fn adjust_stack(&mut self, distance: Word, vm: &Vm) {
        if distance > 0 && self.is_in_prologue(vm) {
            self.reserve_locals(distance);
        } else if distance < 0 {
            self.state.calls.note_drop(self.state.pc);
        }
    }

    /// `SP` is set by hand. If it gets the value of `MP`, that is the first half of `unlink`.
    pub(super) fn set_sp(&mut self, new: Word, vm: &Vm) {
        if new == vm.register(MP) {
            self.checks.before_dropping_frame(&self.state, vm);
        } else {
            self.checks.on_varying_height(&self.state);
        }
    }

    /// `MP` is set by hand: to open a frame if it gets the value of `SP`, and otherwise to close one.
    pub(super) fn set_mp(&mut self, tag: Tag, new: Word, vm: &Vm) {
        // Compilers differ by a word in where they let `MP` point.
        let is_at_top = new.wrapping_sub(self.state.sp).unsigned_abs() <= 1;
        if is_at_top && tag.is_stack_address() && tag.taint().is_none() {
            self.mark_saved_mp(new as Address);
            self.open_frame(new, BuiltBy::Hand, vm);
            return;
        }
        let old = vm.register(MP);
        let is_frame_empty = vm.register(SP) == old;
        if is_frame_empty && self.state.frames.innermost().is_some_and(|frame| frame.base == old) {
            self.close_frame(old, vm);
        } else if tag.is_stack_address() {
            self.state.frames.close_above(new);
        } else {
            self.checks.on_use(tag, Use::Address, &self.state, vm);
        }
    }

    /// A word is about to be popped that lies no higher than the last local of the innermost frame.
    #[cold]
    pub(super) fn before_pop_from_frame(&mut self, vm: &Vm) {
        let sp = self.state.sp;
        let Some(&frame) = self.state.own_frame(vm) else { return };
        if sp < frame.base {
            return;
        }
        // Hand-written code may use its last locals as operands, which makes the frame smaller. When a compiler's
        // code pops a local, it is a slip, and a call or an `ajs` has usually come before.
        let activation = self.state.calls.running();
        let looks_intended = activation.last_call.is_none() && activation.last_drop.is_none();
        if sp > frame.base && looks_intended {
            self.state.frames.set_locals(sp - frame.base - 1);
        } else {
            self.checks.on_pop_from_frame(frame, &self.state, vm);
        }
    }

    /// Whether the running call has just opened a frame, with nothing on top of it yet.
    fn is_in_prologue(&self, vm: &Vm) -> bool {
        let Some(&frame) = self.state.own_frame(vm) else { return false };
        frame.base == self.state.sp && self.state.pc.wrapping_sub(frame.opened_at) <= PROLOGUE_WORDS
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
        self.checks.before_opening_frame(&self.state, vm);
        let depth = self.state.calls.depth() as u32;
        self.state.frames.open(Frame { opened_at: self.state.pc, built_by, base, locals: 0, depth });
    }

    /// Makes the words above `SP` the locals of the innermost frame, and marks them as unset.
    fn reserve_locals(&mut self, locals: Word) {
        let state = &mut self.state;
        state.frames.set_locals(locals);
        let unset = Shadow { tag: Tag::tainted(Taint::UnsetLocal, state.pc), role: Role::Variable, writer: state.pc };
        for offset in 1..=locals.min(MAX_MARKED_LOCALS) {
            let Some(shadow) = state.memory.get_mut(state.sp.wrapping_add(offset) as Address) else { return };
            match shadow.role {
                // The caller has put this word above `SP`, as an argument that becomes a local. So it is set.
                Role::UnreadOperand { depth } if depth as usize + 1 == state.calls.depth() => {
                    shadow.role = Role::Variable;
                }
                // A global or a heap word keeps its role, so that a later store to it can be reported.
                role if role.is_data() => {}
                _ => *shadow = unset,
            }
        }
    }

    /// `MP` is being restored from the word at `base`.
    fn close_frame(&mut self, base: Word, vm: &Vm) {
        if let Some(&frame) = self.state.frames.innermost()
            && frame.base == base
        {
            self.checks.before_restoring_mp(frame, &self.state, vm);
        }
        self.state.frames.close_from(base);
        self.checks.after_restoring_mp(&self.state);
    }
}
