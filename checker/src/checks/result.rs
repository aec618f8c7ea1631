//! Tells whether `RR` holds the result of the call that has just returned. If not, what is read from it is tainted.

use ssm_bytecode::{Address, Opcode};
use ssm_vm::observe::calls::Call;

use crate::state::calls::{ActivationId, CallStack};
use crate::state::tag::{Tag, Taint};

#[derive(Default)]
pub(super) struct ResultRegister {
    /// How many calls had been made when `RR` was last written.
    written_after_calls: u32,
    /// How many calls were open when `RR` was last written.
    written_at_depth: usize,
    /// A caller has read the value since. So it has been used, and is not being passed on as that caller's own result.
    is_read_by_caller: bool,
    /// The site of the call that has just returned, if that call did not set `RR`.
    call_without_result: Option<Address>,
}

impl ResultRegister {
    #[inline]
    pub(super) fn note_write(&mut self, calls: &CallStack) {
        self.written_after_calls = calls.calls_made();
        self.written_at_depth = calls.depth();
        self.is_read_by_caller = false;
    }

    /// `call`, which ran as `callee`, has returned.
    #[inline]
    pub(super) fn note_return(&mut self, call: Call, callee: ActivationId) {
        // The count of calls wraps around, so the two numbers are compared by their difference.
        let is_written_during_call = self.written_after_calls.wrapping_sub(callee.call_number()).cast_signed() >= 0;
        let has_result = is_written_during_call && !self.is_read_by_caller;
        self.call_without_result = if has_result { None } else { Some(call.site) };
    }

    /// A caller reads the result straight after the call, or after dropping the arguments. A later read is not checked.
    #[inline(always)]
    pub(super) fn note_instruction(&mut self, opcode: Opcode) {
        if !matches!(opcode, Opcode::Ajs | Opcode::Nop) {
            self.call_without_result = None;
        }
    }

    /// Notes a read of `RR`, whose tag is `tag`, and returns the tag that the word counts as having.
    #[inline]
    pub(super) fn read(&mut self, tag: Tag, calls: &CallStack) -> Tag {
        if calls.depth() < self.written_at_depth {
            self.is_read_by_caller = true;
        }
        // Some compilers keep the address of their globals in `RR`, which no call is meant to set.
        let is_set_outside_calls = self.written_at_depth == 0 && tag.taint().is_none();
        let may_point_to_globals = tag.is_stack_address() || is_set_outside_calls;
        match self.call_without_result {
            Some(site) if !may_point_to_globals => Tag::tainted(Taint::UnsetResult, site),
            _ => tag,
        }
    }
}
