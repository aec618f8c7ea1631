//! Stack frames, whether `link` builds them or the program does, and the rules about their borders.

use ssm_bytecode::Register::{MP, SP};
use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;

use crate::finding::{Draft, words};
use crate::instruction::word;
use crate::shadow::{Role, Shadow};
use crate::tag::{Kind, Tag, Taint};
use crate::words::Use;
use crate::{Checker, Rule};

/// Of more locals, only the first are marked as unset, so that a step stays quick.
const MOST_MARKED: Word = 4096;

/// The instructions that build a frame by hand start at most this far apart.
const PROLOGUE_WORDS: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    /// The `link`, or the instruction that pointed `MP` at the top of the stack.
    pub opened_at: Address,
    pub is_linked: bool,
    /// Its `MP`.
    pub base: Word,
    /// How many words above the base were reserved for locals.
    pub locals: Word,
    /// How many calls were open at the time.
    pub depth: u32,
}

impl Frame {
    pub(crate) fn top(self) -> Word {
        self.base.wrapping_add(self.locals)
    }

    fn reserves(self) -> String {
        match self.locals {
            0 => "this reserves no locals".to_owned(),
            count => format!("this reserves {}", words(count)),
        }
    }
}

impl Checker {
    /// The innermost frame, if the running call has opened it.
    #[inline(always)]
    pub(crate) fn frame_of_call(&self) -> Option<Frame> {
        self.frames.last().copied().filter(|frame| frame.depth as usize == self.calls.len())
    }

    /// That frame, if `MP` points to it.
    #[inline(always)]
    pub(crate) fn own_frame(&self, vm: &Vm) -> Option<Frame> {
        self.frame_of_call().filter(|frame| frame.base == vm.register(MP))
    }

    pub(crate) fn link(&mut self, locals: Word, vm: &Vm) {
        self.push(Tag::tainted(Taint::SavedMp, self.pc), vm);
        self.open_frame(self.sp, true, vm);
        self.reserve(locals);
    }

    /// An `ajs` that follows a frame built by hand stands for the operand of `link`.
    pub(crate) fn adjust(&mut self, distance: Word, vm: &Vm) {
        let is_prologue =
            |frame: Frame| frame.base == self.sp && self.pc.wrapping_sub(frame.opened_at) <= PROLOGUE_WORDS;
        if distance > 0 && self.own_frame(vm).is_some_and(is_prologue) {
            self.reserve(distance);
        } else if distance < 0 {
            self.activation.dropped_at = Some(self.pc);
        }
    }

    fn open_frame(&mut self, base: Word, is_linked: bool, vm: &Vm) {
        self.check_frame_is_not_closed(vm);
        self.excuse_height_since(self.pc.saturating_sub(PROLOGUE_WORDS));
        self.close_frames_above(base.wrapping_sub(1));
        self.frames.push(Frame { opened_at: self.pc, is_linked, base, locals: 0, depth: self.calls.len() as u32 });
    }

    fn set_locals(&mut self, locals: Word) {
        if let Some(frame) = self.frames.last_mut() {
            frame.locals = locals.max(0);
        }
    }

    fn reserve(&mut self, locals: Word) {
        self.set_locals(locals);
        for offset in 1..=locals.min(MOST_MARKED) {
            let Some(shadow) = self.memory.get_mut(self.sp.wrapping_add(offset) as Address) else { return };
            match shadow.role {
                // Some callers put the arguments above `SP`, where they become the first locals.
                Role::Unread { depth } if depth as usize + 1 == self.calls.len() => shadow.role = Role::Variable,
                role if role.is_data() => {}
                _ => {
                    let tag = Tag::tainted(Taint::UnsetLocal, self.pc);
                    *shadow = Shadow { tag, role: Role::Variable, writer: self.pc };
                }
            }
        }
    }

    fn close_frames_above(&mut self, base: Word) {
        while self.frames.pop_if(|frame| frame.base > base).is_some() {}
    }

    pub(crate) fn unlink(&mut self, vm: &Vm) {
        let mp = vm.register(MP);
        self.report_leak(vm);
        self.close_frame(mp, vm);
    }

    /// `MP` is being restored from the word at `base`.
    fn close_frame(&mut self, base: Word, vm: &Vm) {
        match self.frames.last().copied().filter(|frame| frame.base == base) {
            Some(frame) if (frame.depth as usize) < self.calls.len() => {
                self.report(Rule::UnlinkWithoutLink, vm, |checker| {
                    let draft = Draft::warning("a function closes the frame of its caller", "it has none of its own");
                    match checker.activation.closed_at {
                        Some(closed_at) => draft.cause(closed_at, "it closed its own here, and no `ret` followed"),
                        None => draft.cause(frame.opened_at, "so this is the frame that is closed"),
                    }
                });
            }
            Some(frame) => self.check_saved_mp(frame, vm),
            None => {}
        }
        self.close_frames_above(base.wrapping_sub(1));
        self.activation.closed_at = (self.frame_of_call().is_none() && !self.calls.is_empty()).then_some(self.pc);
    }

    fn check_saved_mp(&mut self, frame: Frame, vm: &Vm) {
        let Shadow { tag, writer, .. } = self.memory.get(frame.base as Address);
        if !tag.is_stack_address() && tag.kind != Kind::Scanned {
            self.report(Rule::SavedMpOverwritten, vm, |_| {
                let found = word(vm, frame.base);
                Draft::warning("the saved MP has been overwritten", format!("this restores MP to {found}"))
                    .cause(writer, "this overwrote it")
                    .cause(frame.opened_at, "it was saved here")
            });
        }
    }

    /// `MP` is set by hand: to open a frame if it gets the value of `SP`, and otherwise to close one.
    pub(crate) fn set_mp(&mut self, tag: Tag, new: Word, vm: &Vm) {
        let is_from_sp = tag.is_stack_address() && new.wrapping_sub(self.sp).unsigned_abs() <= 1;
        if is_from_sp && tag.taint().is_none() {
            if let Some(saved) = self.memory.get_mut(new as Address)
                && saved.tag.kind == Kind::Mp
            {
                saved.tag = Tag::tainted(Taint::SavedMp, saved.writer);
            }
            return self.open_frame(new, false, vm);
        }
        let base = vm.register(MP);
        if base == vm.register(SP) && self.frames.last().is_some_and(|frame| frame.base == base) {
            self.close_frame(base, vm);
        } else if tag.is_stack_address() {
            self.close_frames_above(new);
        } else {
            self.check_use(tag, Use::Address, vm);
        }
    }

    pub(crate) fn set_sp(&mut self, new: Word, vm: &Vm) {
        if new == vm.register(MP) { self.report_leak(vm) } else { self.let_height_vary() }
    }

    /// Whether an access through `MP` stays within the frame and its arguments.
    #[inline(always)]
    pub(crate) fn check_local(&mut self, address: Word, verb: &str, vm: &Vm) -> bool {
        let Some(frame) = self.own_frame(vm) else { return true };
        let offset = address.wrapping_sub(frame.base);
        // Pushing is another way to make a local.
        if offset > frame.locals && (address > self.sp || self.is_operand(address, frame)) {
            self.report(Rule::LocalBeyondFrame, vm, |_| {
                Draft::warning(format!("local {offset} lies beyond the frame"), format!("this {verb} it"))
                    .cause(frame.opened_at, frame.reserves())
            });
            return false;
        }
        if offset < -1
            && let [.., outer, _] = self.frames[..]
            && outer.depth < frame.depth
            && outer.depth > 0
            && address <= outer.top()
        {
            self.report(Rule::BeyondArguments, vm, |checker| {
                let title = format!("MP{offset} is no argument, but lies in the frame of the caller");
                let draft = Draft::warning(title, format!("this {verb} it"));
                let Some(call) = checker.calls.last() else { return draft };
                let pushed = match i64::from(call.slot) - 1 - i64::from(outer.top()) {
                    ..=0 => "nothing".to_owned(),
                    count => words(count),
                };
                draft.cause(call.site, format!("the caller had pushed {pushed} for this call"))
            });
            return false;
        }
        true
    }

    fn is_operand(&self, address: Word, frame: Frame) -> bool {
        frame.locals > 0 && frame.is_linked && matches!(self.memory.get(address as Address).role, Role::Unread { .. })
    }

    /// The top of the stack is about to be used up.
    #[inline(always)]
    pub(crate) fn check_pop(&mut self, vm: &Vm) {
        if self.frames.last().is_some_and(|frame| self.sp <= frame.top()) {
            self.check_pop_from_frame(vm);
        }
    }

    #[cold]
    fn check_pop_from_frame(&mut self, vm: &Vm) {
        if let Some(frame) = self.own_frame(vm).filter(|frame| self.sp >= frame.base) {
            // Hand-written code uses its last locals as operands. In a compiler's, that follows a call or an `ajs`.
            if self.sp > frame.base && self.activation.last_call.or(self.activation.dropped_at).is_none() {
                return self.set_locals(self.sp - frame.base - 1);
            }
            let what = if self.sp == frame.base { "the saved MP" } else { "a local" };
            self.report_underflow(format!("an operand is missing, so {what} is popped"), "this pops it", frame, vm);
        }
    }

    /// A push has landed on a word that was a variable.
    #[inline]
    pub(crate) fn check_push_over_variable(&mut self, old: Shadow, vm: &Vm) {
        if let Some(frame) = self.own_frame(vm).filter(|frame| self.sp <= frame.top() && self.sp > frame.base)
            && old.tag.taint() != Some(Taint::UnsetLocal)
        {
            let title = format!("SP has sunk into the frame, so a push overwrites local {}", self.sp - frame.base);
            self.report_underflow(title, "this pushes", frame, vm);
        }
    }

    #[cold]
    fn report_underflow(&mut self, title: String, here: &str, frame: Frame, vm: &Vm) {
        if std::mem::replace(&mut self.activation.is_unbalanced, true) {
            return;
        }
        self.report(Rule::StackUnderflow, vm, |checker| {
            let mut draft = Draft::warning(title, here);
            if let Some(adjustment) = checker.activation.dropped_at {
                draft = draft.cause(adjustment, "this was the last `ajs` to lower SP");
            }
            if let Some(call) = checker.activation.last_call {
                draft = draft.cause(call, "this was the last call");
            }
            draft.cause(frame.opened_at, frame.reserves())
        });
    }
}
