//! The checks that keep native code inside guest memory, and the accesses that they allow.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use ssm_bytecode::{Address, Word};
use ssm_vm::tier::{Ground, WATCHED};

use super::Emitter;
use super::abi::CHECKED;
use super::state::Datum;
use crate::ir::{Access, Exit, Point, Pointer, Purpose, Reason, Value, Zone};

impl Emitter<'_, '_> {
    /// The one check for all slots: the window lies above the code and the globals, and below the fence.
    pub(super) fn check_window(&mut self, point: Point) {
        let Ground { code_size, fence, .. } = self.setting.ground;
        let floor = self.region.globals.as_ref().map_or(code_size, |globals| code_size.max(globals.end() + 1));
        let lowest = i64::from(floor) - i64::from(*self.region.window.start());
        let end = i64::from(fence) - i64::from(*self.region.window.end());
        let is_inside = self.is_within(self.state.frame, -lowest, end - lowest);
        self.require(is_inside, Exit { point, reason: Reason::Window });
    }

    pub(super) fn check(&mut self, Access { first, count, purpose }: Access, exit: Exit) {
        let Ground { code_size, fence, heap_floor, words, .. } = self.setting.ground;
        let floor = match (first.zone, purpose) {
            (Zone::Heap, _) => fence,
            (_, Purpose::Read) => 0,
            (_, Purpose::Write) => code_size,
            (_, Purpose::Allocate) => heap_floor,
        };
        let starts = i64::from(words) - i64::from(count) + 1 - i64::from(floor);
        let from_floor = first.offset.wrapping_sub(floor as Word);
        let is_sure = matches!(self.datum(first.base), Datum::Const(base) if i64::from(base.wrapping_add(from_floor) as u32) < starts);
        let base = self.word(first.base);
        if !is_sure {
            let is_inside = self.is_within(base, from_floor.into(), starts);
            match (first.zone, purpose, count) {
                (Zone::Anywhere, Purpose::Write, 1) => self.allow_data_in_code(is_inside, first, exit),
                _ => self.require(is_inside, exit),
            }
        }
        if first.zone == Zone::Elsewhere {
            let last = i64::from(first.offset) + i64::from(count) - 1;
            let frame = self.word(Value::Frame(0));
            let from_frame = self.builder.ins().isub(base, frame);
            let (window, globals) = (&self.region.window, self.region.globals.as_ref());
            let slots = (from_frame, i64::from(*window.start()), i64::from(*window.end()));
            let globals = globals.map(|globals| (base, i64::from(*globals.start()), i64::from(*globals.end())));
            for (address, lowest, highest) in [slots].into_iter().chain(globals) {
                let overlaps = self.is_within(address, last - lowest, highest - lowest + i64::from(count));
                let (hit, next) = (self.exit_block(exit), self.builder.create_block());
                self.builder.ins().brif(overlaps, hit, &[], next, &[]);
                self.builder.switch_to_block(next);
            }
        }
    }

    /// A write that is not beyond the code is still fine if no translation depends on the word.
    fn allow_data_in_code(&mut self, is_beyond_code: clif::Value, pointer: Pointer, exit: Exit) {
        let (next, in_doubt) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(is_beyond_code, next, &[], in_doubt, &[]);
        self.builder.switch_to_block(in_doubt);
        let address = self.exact_index(pointer);
        let is_code = self.is_within(address, 0, self.setting.ground.code_size.into());
        self.require(is_code, exit);
        let entry = self.builder.ins().iadd_imm_s(address, self.setting.code_map as i64);
        let history = self.builder.ins().uload8(I32, CHECKED, entry, 0);
        let watched = self.builder.ins().band_imm_u(history, i64::from(WATCHED));
        let rewrites_code = self.exit_block(exit);
        self.builder.ins().brif(watched, rewrites_code, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Whether `value + offset`, wrapping in the value's own width, lies in `0..length`.
    fn is_within(&mut self, value: clif::Value, offset: i64, length: i64) -> clif::Value {
        let is_word = self.builder.func.dfg.value_type(value) == I32;
        let shifted = self.builder.ins().iadd_imm_s(value, if is_word { (offset as Word).into() } else { offset });
        self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, shifted, length.max(0))
    }

    pub(super) fn load(&mut self, pointer: Pointer) -> clif::Value {
        let (address, displacement) = self.checked_address(pointer);
        self.builder.ins().load(I32, CHECKED, address, displacement)
    }

    pub(super) fn store(&mut self, pointer: Pointer, value: Value) {
        let (word, (address, displacement)) = (self.word(value), self.checked_address(pointer));
        self.builder.ins().store(CHECKED, word, address, displacement);
    }

    fn checked_address(&mut self, pointer: Pointer) -> (clif::Value, i32) {
        // The sum is at least the fence and below 2^30, so with such an offset it has not wrapped, and
        // the offset can go into the displacement. That takes an addition out of walking a list.
        let cannot_wrap = pointer.zone == Zone::Heap && pointer.offset.unsigned_abs() <= self.setting.ground.fence;
        let (index, offset) = match self.datum(pointer.base) {
            Datum::Const(base) => (None, i64::from(base.wrapping_add(pointer.offset) as Address)),
            _ if cannot_wrap => (Some(self.index(pointer.base)), pointer.offset.into()),
            _ => (Some(self.exact_index(pointer)), 0),
        };
        self.host_address(index, offset)
    }

    fn exact_index(&mut self, pointer: Pointer) -> clif::Value {
        let base = self.word(pointer.base);
        let address = self.builder.ins().iadd_imm_s(base, i64::from(pointer.offset));
        self.builder.ins().uextend(I64, address)
    }
}
