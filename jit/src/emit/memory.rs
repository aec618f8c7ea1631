//! Loads and stores. Guards have shown that each lies in guest memory.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use ssm_bytecode::Address;

use super::abi::{CHECKED, WORD_BYTES, offset_of};
use super::emitter::Emitter;
use super::frame::FramePointer;
use crate::ir::{Place, Pointer, Temp, Value};

/// A host address, as the processor's instructions take it.
#[derive(Clone, Copy)]
struct HostAddress {
    value: clif::Value,
    displacement: i32,
}

impl Emitter<'_, '_> {
    pub(super) fn load_place(&mut self, temp: Temp, place: Place) {
        match self.address_of(place) {
            Some(address) => self.load_word(temp, address),
            None => self.temps[temp] = Some(self.builder.use_var(self.depth)),
        }
    }

    pub(super) fn store_place(&mut self, place: Place, value: Value) {
        match self.address_of(place) {
            Some(address) => self.store_word(address, value),
            None => {
                let word = self.word(value);
                self.builder.def_var(self.depth, word);
            }
        }
    }

    pub(super) fn load(&mut self, temp: Temp, pointer: Pointer) {
        let address = self.target_of(pointer);
        self.load_word(temp, address);
    }

    pub(super) fn store(&mut self, pointer: Pointer, value: Value) {
        let address = self.target_of(pointer);
        self.store_word(address, value);
    }

    pub(super) fn move_words(&mut self, from: Pointer, to: Pointer, count: u32) {
        let [from, to] = [from, to].map(|pointer| {
            let HostAddress { value, displacement } = self.target_of(pointer);
            self.plus(value, displacement.into())
        });
        let bytes = self.builder.ins().iconst(I64, i64::from(count) * WORD_BYTES);
        self.builder.call_memmove(self.linkage.frontend, to, from, bytes);
    }

    fn load_word(&mut self, temp: Temp, address: HostAddress) {
        self.temps[temp] = Some(if self.indices.contains(temp) {
            let wide = self.builder.ins().uload32(CHECKED, address.value, address.displacement);
            self.loaded[temp] = Some(wide);
            self.builder.ins().ireduce(I32, wide)
        } else {
            self.builder.ins().load(I32, CHECKED, address.value, address.displacement)
        });
    }

    fn store_word(&mut self, address: HostAddress, value: Value) {
        let word = self.word(value);
        self.builder.ins().store(CHECKED, word, address.value, address.displacement);
    }

    fn address_of(&mut self, place: Place) -> Option<HostAddress> {
        Some(match place {
            Place::Slot(distance) => {
                // Cranelift folds this sum into each access. Sharing it only makes the function quicker to compile.
                let FramePointer { slot, address, host_address } = *self.machine.frame.segment_of(distance);
                let value = host_address.unwrap_or_else(|| self.host_address(Some(address), 0).value);
                self.machine.frame.segment_of(distance).host_address = Some(value);
                HostAddress { value, displacement: (distance - slot) * WORD_BYTES as i32 }
            }
            Place::Global(address) => self.host_address(None, address.into()),
            Place::Register(register) => HostAddress { value: self.machine.base, displacement: offset_of(register) },
            Place::Depth => return None,
        })
    }

    fn target_of(&mut self, pointer: Pointer) -> HostAddress {
        let (index, offset) = match pointer.base {
            Value::Const(base) => (None, i64::from(base.wrapping_add(pointer.offset) as Address)),
            _ if pointer.may_wrap => (Some(self.wrapped_address(pointer)), 0),
            base => (Some(self.index(base)), pointer.offset.into()),
        };
        self.host_address(index, offset)
    }

    /// The guest address, added up in 32 bits as the machine does, and then extended to 64.
    pub(super) fn wrapped_address(&mut self, pointer: Pointer) -> clif::Value {
        let base = self.word(pointer.base);
        let address = self.plus(base, pointer.offset.into());
        self.builder.ins().uextend(I64, address)
    }

    /// Where the guest word `index + offset` lies.
    fn host_address(&mut self, index: Option<clif::Value>, offset: i64) -> HostAddress {
        let mut value = self.machine.base;
        if let Some(index) = index {
            let bytes = self.builder.ins().ishl_imm_u(index, i64::from(WORD_BYTES.ilog2()));
            value = self.builder.ins().iadd(value, bytes);
        }
        match i32::try_from(offset * WORD_BYTES) {
            Ok(displacement) => HostAddress { value, displacement },
            Err(_) => HostAddress { value: self.plus(value, offset * WORD_BYTES), displacement: 0 },
        }
    }
}
