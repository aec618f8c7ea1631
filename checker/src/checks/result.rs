//! `unset-result`: follows the result of each call, from the register in which it travels to its use.

use ssm_bytecode::{Instruction, Opcode, Register, Word};
use ssm_vm::Vm;

use crate::analysis::call_sites::may_precede_result;
use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::rule::Rule;
use crate::state::State;
use crate::state::memory::Shadow;
use crate::state::moment::Moment;
use crate::state::tag::Tag;

/// A `return` reaches the end of its frame this soon after computing its value: at once, or by a jump to a label.
const STEPS_FROM_VALUE_TO_EPILOGUE: u64 = 3;

pub(super) struct Results {
    register: Register,
    /// The last write of the register.
    written_at: Moment,
    /// What it wrote was a constant, as many compilers put there at the end of a procedure.
    is_constant: bool,
    /// How many calls were open then.
    written_at_depth: usize,
    /// Something has read the register since.
    is_read: bool,
    /// A caller has. So the value may have been used up.
    is_read_by_caller: bool,
    /// The instruction that pushed the last word which was thrown away unread.
    abandoned: Moment,
    /// That word was pushed just before its frame was dropped.
    is_abandoned_at_end: bool,
    /// The call that returned last, unless another has been made since.
    last: Option<FinishedCall>,
    /// Nothing has followed that call but the dropping of its arguments.
    follows_call: bool,
}

#[derive(Clone, Copy)]
struct FinishedCall {
    call: Moment,
    returned_at: Moment,
    fate: Fate,
}

/// What has become of the result of a call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// The call has not set the register.
    Missing,
    /// The call has set it, but has also read it, as a scratch register.
    Scratch,
    /// It is waiting in the register.
    Unread,
    Loaded {
        at: Moment,
    },
    /// It was loaded, and then dropped before anything had read it.
    Dropped {
        loaded_at: Moment,
        dropped_at: Moment,
    },
}

impl Results {
    pub(super) fn new(register: Register) -> Results {
        Results {
            register,
            written_at: Moment::NEVER,
            is_constant: false,
            written_at_depth: 0,
            is_read: false,
            is_read_by_caller: false,
            abandoned: Moment::NEVER,
            is_abandoned_at_end: false,
            last: None,
            follows_call: false,
        }
    }

    #[inline(always)]
    pub(super) fn register(&self) -> Register {
        self.register
    }

    pub(super) fn is_constant(&self) -> bool {
        self.is_constant
    }

    #[inline(always)]
    pub(super) fn follows_call(&self) -> bool {
        self.follows_call
    }

    /// What has become of the result of `call`, if that is the last one.
    pub(super) fn fate_of(&self, call: Moment) -> Option<Fate> {
        self.last.filter(|last| last.call == call).map(|last| last.fate)
    }

    /// The last call, if its result is still waiting in the register.
    #[inline]
    pub(super) fn unread_call(&self) -> Option<Moment> {
        self.last.filter(|last| last.fate == Fate::Unread).map(|last| last.call)
    }

    #[inline]
    pub(super) fn note_write(&mut self, is_constant: bool, state: &State) {
        self.is_constant = is_constant;
        self.written_at = state.now;
        self.written_at_depth = state.calls.depth();
        self.is_read = false;
        self.is_read_by_caller = false;
    }

    /// `top` is thrown away with its frame.
    #[inline]
    pub(super) fn note_left_in_frame(&mut self, top: Shadow, state: &State) {
        self.note_discarded(top, state);
        // A local that was made by pushing may be unread too, but it is not pushed at the very end.
        self.is_abandoned_at_end =
            top.role.is_unread_operand() && top.writer.is_within(STEPS_FROM_VALUE_TO_EPILOGUE, state.now);
    }

    /// `top` is thrown away.
    #[inline]
    pub(super) fn note_discarded(&mut self, top: Shadow, state: &State) {
        if !top.role.is_unread_operand() {
            return;
        }
        self.abandoned = top.writer;
        self.is_abandoned_at_end = false;
        if let Some(last) = &mut self.last
            && last.fate == (Fate::Loaded { at: top.writer })
        {
            last.fate = Fate::Dropped { loaded_at: top.writer, dropped_at: state.now };
        }
    }

    #[inline]
    pub(super) fn note_call(&mut self) {
        self.last = None;
    }

    /// The current instruction has returned from `call`.
    #[inline]
    pub(super) fn note_return(&mut self, call: Moment, state: &State, vm: &Vm) {
        // A function may pass on the result of an inner call. Not if it has since computed a value of its own.
        let is_stale = self.written_at_depth > state.calls.depth() + 1
            && self.abandoned.is_after(self.written_at)
            && (self.is_read_by_caller || self.is_abandoned_at_end)
            && vm.instruction(self.abandoned.address).is_some_and(|pusher| pusher.opcode != Opcode::Ldr);
        let fate = if !self.written_at.is_after(call) || is_stale {
            Fate::Missing
        } else if self.is_read {
            Fate::Scratch
        } else {
            Fate::Unread
        };
        self.last = Some(FinishedCall { call, returned_at: state.now, fate });
        self.follows_call = true;
    }

    /// A caller reads the result straight after the call, or after dropping the arguments. A later read is not checked.
    #[inline(always)]
    pub(super) fn note_instruction(&mut self, instruction: Instruction) {
        if self.follows_call && !may_precede_result(instruction) {
            self.follows_call = false;
        }
    }

    /// Notes a read of the register, whose tag is `tag`. There is a doubt if the call before has not set it.
    #[inline]
    pub(super) fn read(&mut self, tag: Tag, state: &State) -> Option<Doubt> {
        self.is_read = true;
        if state.calls.depth() < self.written_at_depth {
            self.is_read_by_caller = true;
        }
        let last = self.last.as_mut()?;
        if matches!(last.fate, Fate::Unread | Fate::Scratch) {
            last.fate = Fate::Loaded { at: state.now };
        }
        // Some compilers keep the address of their globals in `RR`, which no call is meant to set.
        let is_set_outside_calls = self.written_at != Moment::NEVER && self.written_at_depth == 0;
        let may_point_to_globals = tag.is_stack_address() || (is_set_outside_calls && tag.taint().is_none());
        if !self.follows_call || last.fate != Fate::Missing || may_point_to_globals {
            return None;
        }
        let last = *last;
        self.missing_result(last, state)
    }

    fn missing_result(&self, FinishedCall { call, returned_at, .. }: FinishedCall, state: &State) -> Option<Doubt> {
        let register = self.register;
        // Only what the callee has thrown away last can be its result.
        let is_of_callee = self.abandoned.is_after(call) && returned_at.is_after(self.abandoned);
        let abandoned = if is_of_callee { self.abandoned } else { Moment::NEVER };
        // Until something has set it, only a lost value shows that another register than `RR` is meant for results.
        if register != Register::RR && self.written_at == Moment::NEVER && !is_of_callee {
            return None;
        }
        Some(Doubt::new(Rule::UnsetResult, Place::at(call, state), move || {
            let name = name_in_code(register);
            let draft = Draft::warning(
                format!("the result of a call is used, but the function has not put one in {name}"),
                format!("{name} is loaded after this call"),
            );
            draft
                .cause(abandoned, "this pushes a word that is never read")
                .cause(returned_at, "the function returns here")
                .advice(format!("a `return` lacks its `str {name}`, or a function ends without a `return`"))
        }))
    }
}

/// A program that passes results in `HP` does not use it for the heap, and calls it `R3`.
pub(super) fn name_in_code(register: Register) -> String {
    if register == Register::HP { format!("R{}", register as Word) } else { register.to_string() }
}
