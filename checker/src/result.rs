//! Tells whether `RR` holds the result of the call that has just returned.

use ssm_bytecode::{Address, Opcode, Register};
use ssm_vm::observe::calls::Call;

use crate::Checker;
use crate::tag::{Tag, Taint};

#[derive(Default)]
pub(crate) struct LastResult {
    /// How many calls had been made, and how many were open, when `RR` was set.
    set_after: u32,
    set_at_depth: usize,
    /// Whether a caller has fetched it since, so that it is not being passed on.
    is_fetched: bool,
    /// The call that has just returned, if it has not set `RR` and only `ajs` has run since.
    missing_from: Option<Address>,
}

impl LastResult {
    #[inline(always)]
    pub(crate) fn note_instruction(&mut self, opcode: Opcode) {
        if !matches!(opcode, Opcode::Ajs | Opcode::Nop) {
            self.missing_from = None;
        }
    }

    /// `call` has returned. Calls are numbered from 1, and the numbers wrap.
    pub(crate) fn note_return(&mut self, call: Call, number: u32) {
        let is_set = self.set_after.wrapping_sub(number).cast_signed() >= 0 && !self.is_fetched;
        self.missing_from = (!is_set).then_some(call.site);
    }
}

impl Checker {
    pub(crate) fn note_result(&mut self) {
        let result = &mut self.result;
        (result.set_after, result.set_at_depth, result.is_fetched) = (self.calls_made, self.calls.len(), false);
    }

    /// Some compilers keep the address of their globals in `RR`, which no call is meant to set.
    pub(crate) fn read_result(&mut self) -> Tag {
        let (tag, result) = (self.registers[Register::RR as usize], &mut self.result);
        let is_base = tag.is_stack_address() || (result.set_at_depth == 0 && tag.taint().is_none());
        result.is_fetched |= self.calls.len() < result.set_at_depth;
        let missing_from = result.missing_from.filter(|_| !is_base);
        missing_from.map_or(tag, |site| Tag::tainted(Taint::UnsetResult, site)).loaded_at(self.pc)
    }
}
