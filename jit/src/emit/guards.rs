//! The conditions of guards, which keep native code inside guest memory and its own stack.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use ssm_bytecode::Word;
use ssm_vm::tier::{Ground, WATCHED};

use super::abi::{CHECKED, Scratch};
use super::emitter::{Emitter, Landing};
use super::frame::FramePointer;
use crate::ir::{Access, Condition, ExitId, Pointer, Purpose, Zone};
use crate::policy::HEAP_MARGIN;

const INSIDE: IntCC = IntCC::UnsignedLessThan;
const OUTSIDE: IntCC = IntCC::UnsignedGreaterThanOrEqual;

impl Emitter<'_, '_> {
    pub(super) fn guard(&mut self, condition: Condition, exit: ExitId) {
        let block = self.landing_for(exit);
        let fails = match condition {
            Condition::Holds(test) => self.test(test.negated()),
            Condition::InRange(access) => return self.check_access(access, block),
            Condition::WindowFits => self.is_window_outside_stack(),
            Condition::GapIsOpen => {
                let &[.., below, top] = self.machine.frame.segments() else { unreachable!("there is a gap") };
                let closed = self.address_in(below, top.slot);
                self.builder.ins().icmp(IntCC::SignedLessThan, top.address, closed)
            }
            Condition::StackHasRoom => {
                let native_sp = self.builder.ins().get_stack_pointer(I64);
                let limit = self.builder.ins().load(I64, CHECKED, self.machine.base, Scratch::StackLimit.offset());
                self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, native_sp, limit)
            }
            Condition::StepsLeft => self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, self.machine.budget, 0),
        };
        self.leave_if(fails, block);
    }

    /// The cold block that leaves by the exit.
    pub(super) fn landing_for(&mut self, exit: ExitId) -> clif::Block {
        let block = self.cold_block();
        self.exits.push((exit, Landing { block, machine: self.machine }));
        block
    }

    /// The one check for all slots: the window lies above the code and the globals, and below the fence.
    fn is_window_outside_stack(&mut self) -> clif::Value {
        let Ground { code_size, fence, .. } = self.linkage.ground;
        let floor = self.region.globals.as_ref().map_or(code_size, |globals| code_size.max(globals.end() + 1));
        let lowest = i64::from(floor) - i64::from(*self.region.window.start());
        let end = i64::from(fence) - HEAP_MARGIN - i64::from(*self.region.window.end());
        let FramePointer { slot, address, .. } = *self.machine.frame.top();
        self.compare_range(OUTSIDE, address, -lowest - i64::from(slot), end - lowest)
    }

    fn check_access(&mut self, access: Access, exit: clif::Block) {
        let Access { first, count, purpose } = access;
        let starts = access.allowed_starts(self.linkage.ground);
        let base = self.word(first.base);
        let is_outside =
            self.compare_range(OUTSIDE, base, i64::from(first.offset) - starts.start, starts.end - starts.start);
        match (first.zone, purpose, count) {
            (Zone::Anywhere, Purpose::Write, 1) => self.allow_data_in_code(is_outside, first, exit),
            _ => self.leave_if(is_outside, exit),
        }
        if first.zone == Zone::Unaliased {
            if let Some(slots) = &self.region.slots {
                let FramePointer { slot, address, .. } = *self.machine.frame.top();
                let address = self.builder.ins().ireduce(I32, address);
                let distance = self.builder.ins().isub(base, address);
                let [lowest, highest] = [slots.start(), slots.end()].map(|&end| i64::from(end) - i64::from(slot));
                self.exit_on_overlap(distance, access, lowest, highest, exit);
            }
            if let Some(globals) = &self.region.globals {
                self.exit_on_overlap(base, access, (*globals.start()).into(), (*globals.end()).into(), exit);
            }
        }
    }

    /// Exits if the access, from `base`, touches a word from `lowest` to `highest`.
    fn exit_on_overlap(&mut self, base: clif::Value, access: Access, lowest: i64, highest: i64, exit: clif::Block) {
        let count = i64::from(access.count);
        let last = i64::from(access.first.offset) + count - 1;
        let overlaps = self.compare_range(INSIDE, base, last - lowest, highest - lowest + count);
        self.leave_if(overlaps, exit);
    }

    /// A write that is not beyond the code is still fine if no translation depends on the word.
    fn allow_data_in_code(&mut self, is_outside_data: clif::Value, pointer: Pointer, exit: clif::Block) {
        let next = self.builder.create_block();
        let in_doubt = self.builder.create_block();
        self.builder.ins().brif(is_outside_data, in_doubt, &[], next, &[]);
        self.builder.switch_to_block(in_doubt);
        let address = self.wrapped_address(pointer);
        let is_outside_memory = self.compare_range(OUTSIDE, address, 0, self.linkage.ground.code_size.into());
        self.leave_if(is_outside_memory, exit);
        let entry = self.builder.ins().iadd_imm_s(address, self.linkage.code_map as i64);
        let history = self.builder.ins().uload8(I32, CHECKED, entry, 0);
        let is_watched = self.builder.ins().band_imm_u(history, i64::from(WATCHED));
        self.builder.ins().brif(is_watched, exit, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Whether `value + offset`, wrapping in the value's own width, lies [`INSIDE`] or [`OUTSIDE`] of `0..length`.
    fn compare_range(&mut self, side: IntCC, value: clif::Value, offset: i64, length: i64) -> clif::Value {
        let is_word = self.builder.func.dfg.value_type(value) == I32;
        let shifted = self.plus(value, if is_word { (offset as Word).into() } else { offset });
        self.builder.ins().icmp_imm_u(side, shifted, length.max(0))
    }
}
