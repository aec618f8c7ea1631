//! The checks that keep native code inside guest memory, and the accesses that they allow.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use ssm_bytecode::{Address, Word};
use ssm_vm::tier::{Ground, WATCHED};

use super::Emitter;
use super::abi::{CHECKED, WORD_BYTES};
use super::knowledge::Field;
use super::state::{Anchor, Datum};
use crate::ir::{Access, Exit, Point, Pointer, Purpose, Reason, Value, Zone};

const INSIDE: IntCC = IntCC::UnsignedLessThan;
const OUTSIDE: IntCC = IntCC::UnsignedGreaterThanOrEqual;

/// The window stays this far below the fence, and a pointer into the heap this far from the end of memory. So one
/// check of such a pointer is also good for the words around it: the other fields of the same record.
const MARGIN: i64 = 16;

impl Emitter<'_, '_> {
    /// The one check for all slots: the window lies above the code and the globals, and below the fence.
    pub(super) fn check_window(&mut self, point: Point) {
        let Ground { code_size, fence, .. } = self.setting.ground;
        let floor = self.region.globals.as_ref().map_or(code_size, |globals| code_size.max(globals.end() + 1));
        let lowest = i64::from(floor) - i64::from(*self.region.window.start());
        let end = i64::from(fence) - MARGIN - i64::from(*self.region.window.end());
        let Anchor { slot, address } = self.state.anchor;
        let is_outside = self.compare_range(OUTSIDE, address, -lowest - i64::from(slot), end - lowest);
        self.exit_if(is_outside, Exit { point, reason: Reason::Window });
    }

    pub(super) fn check(&mut self, access: Access, exit: Exit) {
        if access.first.zone == Zone::Heap { self.check_heap(access, exit) } else { self.check_memory(access, exit) }
    }

    fn check_heap(&mut self, Access { first, count, purpose }: Access, exit: Exit) {
        let Ground { fence, words, .. } = self.setting.ground;
        let field = self.field(first);
        let is_near = |&checked: &Word| {
            let distance = i64::from(field.offset.wrapping_sub(checked));
            -MARGIN <= distance && distance + i64::from(count) <= MARGIN + 1
        };
        // An allocation below the fence would be a collision, so the margin does not do for it.
        if purpose != Purpose::Allocate && self.state.known.checked.get(&field.record).is_some_and(is_near) {
            return;
        }
        let from_fence = self.address(first.base, first.offset.wrapping_sub(fence as Word));
        let starts = i64::from(words) - MARGIN.max(count.into()) - i64::from(fence);
        if !matches!(from_fence, Datum::Const(index) if i64::from(index as u32) < starts) {
            let index = self.materialise(from_fence);
            let is_outside = self.compare_range(OUTSIDE, index, 0, starts);
            self.exit_if(is_outside, exit);
        }
        self.state.known.checked.insert(field.record, field.offset);
    }

    fn check_memory(&mut self, Access { first, count, purpose }: Access, exit: Exit) {
        let Ground { code_size, heap_floor, words, .. } = self.setting.ground;
        let floor = match purpose {
            Purpose::Read => 0,
            Purpose::Write => code_size,
            Purpose::Allocate => heap_floor,
        };
        let starts = i64::from(words) - i64::from(count) + 1 - i64::from(floor);
        let from_floor = self.address(first.base, first.offset.wrapping_sub(floor as Word));
        if !matches!(from_floor, Datum::Const(index) if i64::from(index as u32) < starts) {
            let index = self.materialise(from_floor);
            let is_outside = self.compare_range(OUTSIDE, index, 0, starts);
            match (first.zone, purpose, count) {
                (Zone::Anywhere, Purpose::Write, 1) => self.allow_data_in_code(is_outside, first, exit),
                _ => self.exit_if(is_outside, exit),
            }
        }
        if first.zone == Zone::Elsewhere {
            let last = i64::from(first.offset) + i64::from(count) - 1;
            let (base, frame) = (self.word(first.base), self.word(Value::Frame(0)));
            let from_frame = self.builder.ins().isub(base, frame);
            let (window, globals) = (&self.region.window, self.region.globals.as_ref());
            let slots = (from_frame, i64::from(*window.start()), i64::from(*window.end()));
            let globals = globals.map(|globals| (base, i64::from(*globals.start()), i64::from(*globals.end())));
            for (address, lowest, highest) in [slots].into_iter().chain(globals) {
                let overlaps = self.compare_range(INSIDE, address, last - lowest, highest - lowest + i64::from(count));
                self.exit_if(overlaps, exit);
            }
        }
    }

    /// A write that is not beyond the code is still fine if no translation depends on the word.
    fn allow_data_in_code(&mut self, is_outside_data: clif::Value, pointer: Pointer, exit: Exit) {
        // Both ways need the address, so it is worked out before they part.
        let address = self.exact_index(pointer);
        let (next, in_doubt) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(is_outside_data, in_doubt, &[], next, &[]);
        self.builder.switch_to_block(in_doubt);
        let is_outside_memory = self.compare_range(OUTSIDE, address, 0, self.setting.ground.code_size.into());
        self.exit_if(is_outside_memory, exit);
        let entry = self.builder.ins().iadd_imm_s(address, self.setting.code_map as i64);
        let history = self.builder.ins().uload8(I32, CHECKED, entry, 0);
        let watched = self.builder.ins().band_imm_u(history, i64::from(WATCHED));
        let rewrites_code = self.exit_block(exit);
        self.builder.ins().brif(watched, rewrites_code, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Whether `value + offset`, wrapping in the value's own width, lies [`INSIDE`] or [`OUTSIDE`] of `0..length`.
    fn compare_range(&mut self, side: IntCC, value: clif::Value, offset: i64, length: i64) -> clif::Value {
        let is_word = self.builder.func.dfg.value_type(value) == I32;
        let shifted = self.plus(value, if is_word { (offset as Word).into() } else { offset });
        self.builder.ins().icmp_imm_u(side, shifted, length.max(0))
    }

    fn field(&self, pointer: Pointer) -> Field {
        self.formulas.field(self.datum(pointer.base), pointer.offset)
    }

    pub(super) fn load(&mut self, pointer: Pointer) -> Datum {
        let field = Some(self.field(pointer)).filter(|_| pointer.zone == Zone::Heap);
        if let Some(&datum) = field.and_then(|field| self.state.known.contents.get(&field)) {
            return datum;
        }
        let (address, displacement) = self.checked_address(pointer);
        let datum = Datum::Ssa(self.builder.ins().load(I32, CHECKED, address, displacement));
        self.state.known.contents.extend(field.map(|field| (field, datum)));
        datum
    }

    pub(super) fn store(&mut self, pointer: Pointer, value: Value) {
        match pointer.zone {
            Zone::Heap => {
                let (field, datum) = (self.field(pointer), self.datum(value));
                self.state.known.note_store(field, datum);
            }
            _ => self.state.known.contents.clear(),
        }
        let (word, (address, displacement)) = (self.word(value), self.checked_address(pointer));
        self.builder.ins().store(CHECKED, word, address, displacement);
    }

    pub(super) fn move_words(&mut self, from: Pointer, to: Pointer, count: u32) {
        let [from, to] = [from, to].map(|pointer| {
            let (address, displacement) = self.checked_address(pointer);
            self.plus(address, displacement.into())
        });
        self.state.known.contents.clear();
        let bytes = self.builder.ins().iconst(I64, i64::from(count) * WORD_BYTES);
        self.builder.call_memmove(self.setting.target, to, from, bytes);
    }

    fn checked_address(&mut self, pointer: Pointer) -> (clif::Value, i32) {
        let fence = self.setting.ground.fence;
        let lowest = (i64::from(fence) - MARGIN).max(0);
        let (index, offset) = match self.datum(pointer.base) {
            Datum::Const(base) => (None, i64::from(base.wrapping_add(pointer.offset) as Address)),
            _ if pointer.zone != Zone::Heap => (Some(self.exact_index(pointer)), 0),
            // The sum is at least `lowest` and below 2^30, so with such an offset it has not wrapped, and
            // the offset can go into the displacement. That takes an addition out of walking a list.
            Datum::Ssa(_) if i64::from(pointer.offset).abs() <= lowest => {
                (Some(self.index(pointer.base)), pointer.offset.into())
            }
            // The check has worked out the distance from the fence already, for this word or one nearby.
            _ => {
                let field = self.field(pointer);
                let distance = field.offset.wrapping_sub(self.state.known.checked[&field.record]);
                let offset = pointer.offset.wrapping_sub(distance).wrapping_sub(fence as Word);
                (Some(self.exact_index(Pointer { offset, ..pointer })), i64::from(fence) + i64::from(distance))
            }
        };
        self.host_address(index, offset)
    }

    fn exact_index(&mut self, pointer: Pointer) -> clif::Value {
        let address = self.address(pointer.base, pointer.offset);
        let address = self.materialise(address);
        self.builder.ins().uextend(I64, address)
    }
}
