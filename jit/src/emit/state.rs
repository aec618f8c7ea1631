//! Which places are held in machine registers, and which of those memory does not have yet.
//!
//! This is where exactness gets cheap. Setting a place emits nothing; a store is made only when
//! something may look at memory, and then only of the place's last value.

use std::collections::BTreeMap;

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use cranelift_frontend::FunctionBuilder;
use ssm_bytecode::Word;

use super::Emitter;
use super::abi::{CHECKED, Carried, WORD_BYTES, begin, offset_of};
use super::formula::FormulaId;
use super::knowledge::Knowledge;
use crate::ir::{Place, Value};

#[derive(Clone)]
pub(super) struct State {
    pub places: BTreeMap<Place, Held>,
    pub known: Knowledge,
    pub base: clif::Value,
    pub anchor: Anchor,
    pub budget: clif::Value,
    /// Steps that have been executed, but not yet taken off the budget.
    pub owed: i64,
}

/// The one slot whose address is in a machine register. The others are reached from there.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub slot: i32,
    /// The guest address, in 64 bits.
    pub address: clif::Value,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Held {
    pub datum: Datum,
    pub is_dirty: bool,
}

/// A word. Only the last kind takes up a machine register before it is used.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Datum {
    Const(Word),
    Frame(i32),
    Formula(FormulaId),
    Ssa(clif::Value),
}

impl State {
    pub(super) fn on_entry(builder: &mut FunctionBuilder<'_>) -> State {
        State::new(Carried::from_arguments(&begin(builder)), 0)
    }

    /// The state when other code has just handed over, with `SP` at `slot`.
    pub(super) fn new(Carried { base, sp, mp, rr, budget }: Carried, slot: i32) -> State {
        let held = [mp, rr].map(|value| Held { datum: Datum::Ssa(value), is_dirty: true });
        State {
            places: Place::PASSED.into_iter().zip(held).collect(),
            known: Knowledge::default(),
            base,
            anchor: Anchor { slot, address: sp },
            budget,
            owed: 0,
        }
    }

    pub(super) fn set(&mut self, place: Place, datum: Datum) {
        if self.places.get(&place).is_none_or(|held| held.datum != datum) {
            self.places.insert(place, Held { datum, is_dirty: true });
        }
    }

    /// The place turns out to hold `word`.
    pub(super) fn learn(&mut self, place: Place, word: Word) {
        self.places.entry(place).and_modify(|held| held.datum = Datum::Const(word));
    }

    pub(super) fn is_dirty(&self, place: Place) -> bool {
        self.places.get(&place).is_some_and(|held| held.is_dirty)
    }
}

impl Emitter<'_, '_> {
    pub(super) fn get(&mut self, place: Place) -> Datum {
        if let Some(held) = self.state.places.get(&place) {
            return held.datum;
        }
        let (address, offset) = self.address_of(place);
        let datum = Datum::Ssa(self.builder.ins().load(I32, CHECKED, address, offset));
        self.state.places.insert(place, Held { datum, is_dirty: false });
        datum
    }

    /// Stores the dirty places that are `wanted`.
    pub(super) fn write_back(&mut self, wanted: impl Fn(Place) -> bool) {
        let mut places = std::mem::take(&mut self.state.places);
        for (&place, held) in &mut places {
            if held.is_dirty && wanted(place) {
                let (word, (address, offset)) = (self.materialise(held.datum), self.address_of(place));
                self.builder.ins().store(CHECKED, word, address, offset);
                held.is_dirty = false;
            }
        }
        self.state.places = places;
    }

    /// Brings memory and the budget up to date, and gives the rest of the machine's state.
    pub(super) fn hand_in(&mut self, sp: Value) -> Carried {
        self.write_back(|place| !Place::PASSED.contains(&place));
        self.pay(0);
        let [mp, rr] = Place::PASSED.map(|place| {
            let datum = self.get(place);
            self.materialise(datum)
        });
        // This comes last, so that it can take over the anchor's machine register.
        let sp = match self.datum(sp) {
            Datum::Frame(slot) => self.slot_address(slot),
            _ => self.index(sp),
        };
        Carried { base: self.state.base, sp, mp, rr, budget: self.state.budget }
    }

    /// The guest address of a slot, in 64 bits.
    pub(super) fn slot_address(&mut self, slot: i32) -> clif::Value {
        let anchor = self.state.anchor;
        self.plus(anchor.address, i64::from(slot) - i64::from(anchor.slot))
    }

    fn address_of(&mut self, place: Place) -> (clif::Value, i32) {
        match place {
            Place::Slot(distance) => {
                // Cranelift folds this sum into each access. Sharing it only makes the function quicker to compile.
                let Anchor { slot, address } = self.state.anchor;
                let anchor = self.state.known.anchor.unwrap_or_else(|| self.host_address(Some(address), 0).0);
                self.state.known.anchor = Some(anchor);
                (anchor, (distance - slot) * WORD_BYTES as i32)
            }
            Place::Global(address) => self.host_address(None, address.into()),
            Place::Register(register) => (self.state.base, offset_of(register)),
        }
    }

    /// The host address of the guest word `index + offset`, as a value and a displacement.
    pub(super) fn host_address(&mut self, index: Option<clif::Value>, offset: i64) -> (clif::Value, i32) {
        let mut address = self.state.base;
        if let Some(index) = index {
            let bytes = self.builder.ins().ishl_imm_u(index, i64::from(WORD_BYTES.ilog2()));
            address = self.builder.ins().iadd(address, bytes);
        }
        match i32::try_from(offset * WORD_BYTES) {
            Ok(displacement) => (address, displacement),
            Err(_) => (self.builder.ins().iadd_imm_s(address, offset * WORD_BYTES), 0),
        }
    }

    pub(super) fn datum(&self, value: Value) -> Datum {
        match value {
            Value::Const(word) => Datum::Const(word),
            Value::Frame(distance) => Datum::Frame(distance),
            Value::Temp(temp) => self.temps[temp.0 as usize],
        }
    }

    pub(super) fn word(&mut self, value: Value) -> clif::Value {
        self.materialise(self.datum(value))
    }

    /// The value without its sign, in 64 bits.
    pub(super) fn index(&mut self, value: Value) -> clif::Value {
        let word = self.word(value);
        self.builder.ins().uextend(I64, word)
    }

    pub(super) fn materialise(&mut self, datum: Datum) -> clif::Value {
        match datum {
            Datum::Const(word) => self.builder.ins().iconst(I32, i64::from(word as u32)),
            Datum::Frame(distance) => {
                let Anchor { slot, address } = self.state.anchor;
                let address = self.builder.ins().ireduce(I32, address);
                self.plus(address, distance.wrapping_sub(slot).into())
            }
            Datum::Formula(id) => self.work_out(id),
            Datum::Ssa(value) => value,
        }
    }
}
