//! Decides where arithmetic is done: as late as possible, once, and outside loops.
//!
//! Many results only ever sit above `SP`, where nothing but an exit looks at them: the truth value
//! of every comparison, for one. So an operation first just becomes a formula, which is worked out
//! on the paths that turn out to need it.

use std::collections::BTreeMap;

use cranelift_codegen::ir as clif;
use rustc_hash::FxHashMap;
use ssm_bytecode::BinaryOp::{self, Add, Div, Mod, Sub};
use ssm_bytecode::{TRUE, Word};

use super::Emitter;
use super::knowledge::Field;
use super::state::{Anchor, Datum};
use crate::ir::{Test, Value};

/// Each value that is worked out before a loop takes a machine register all through it.
const MAX_HOISTED: usize = 4;

/// A taller formula is worked out at once. Its leaves would each hold a register, and every exit would repeat it.
const MAX_HEIGHT: u32 = 5;

const ZERO: Datum = Datum::Const(0);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FormulaId(usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Formula {
    Binary(BinaryOp, Datum, Datum),
    /// A comparison, and the values for when it holds and when it does not.
    Select((BinaryOp, Datum, Datum), Datum, Datum),
}

/// Equal formulas get the same id, which finds common subexpressions.
#[derive(Default)]
pub(super) struct Formulas {
    all: Vec<Formula>,
    heights: Vec<u32>,
    ids: FxHashMap<Formula, FormulaId>,
}

/// The block through which a loop is entered.
pub(super) struct Porch {
    /// The jump that ends it.
    pub jump: clif::Inst,
    pub anchor: Anchor,
    /// Values are numbered in the order of their making, so those before this one do not change in the loop.
    pub first_inside: usize,
    pub computed: BTreeMap<FormulaId, clif::Value>,
    pub hoisted: usize,
}

impl Formulas {
    fn intern(&mut self, formula: Formula) -> Datum {
        let below = match formula {
            Formula::Binary(_, x, y) => self.height(x).max(self.height(y)),
            Formula::Select((_, x, y), a, b) => {
                [x, y, a, b].into_iter().fold(0, |most, part| self.height(part).max(most))
            }
        };
        Datum::Formula(*self.ids.entry(formula).or_insert_with(|| {
            self.all.push(formula);
            self.heights.push(below + 1);
            FormulaId(self.all.len() - 1)
        }))
    }

    fn height(&self, datum: Datum) -> u32 {
        if let Datum::Formula(id) = datum { self.heights[id.0] } else { 0 }
    }

    fn as_sum(&self, datum: Datum) -> Option<(Datum, Datum)> {
        let Datum::Formula(id) = datum else { return None };
        if let Formula::Binary(Add, x, y) = self.all[id.0] { Some((x, y)) } else { None }
    }

    /// Takes the constant off a sum.
    fn split(&self, datum: Datum) -> (Datum, Word) {
        match (datum, self.as_sum(datum)) {
            (Datum::Const(constant), _) => (ZERO, constant),
            (_, Some((rest, Datum::Const(constant)))) => (rest, constant),
            _ => (datum, 0),
        }
    }

    /// `x + y` or `x - y`, with all constants gathered at the end. So `a + (i + 1)` is seen to lie next to `a + i`.
    fn add_or_subtract(&mut self, op: BinaryOp, x: Datum, y: Datum) -> Datum {
        let ((x, a), (y, b)) = (self.split(x), self.split(y));
        let (rest, constant) = match op {
            Add => (self.sum(x, y), a.wrapping_add(b)),
            _ if y == ZERO => (x, a.wrapping_sub(b)),
            _ if x == ZERO => return self.intern(Formula::Binary(Sub, Datum::Const(a.wrapping_sub(b)), y)),
            _ => (self.intern(Formula::Binary(Sub, x, y)), a.wrapping_sub(b)),
        };
        self.sum(rest, Datum::Const(constant))
    }

    /// `x + y`, grouped as it is given.
    fn sum(&mut self, x: Datum, y: Datum) -> Datum {
        match (x, y) {
            (_, ZERO) => x,
            (Datum::Const(a), Datum::Const(b)) => Datum::Const(a.wrapping_add(b)),
            (Datum::Const(_), _) => self.sum(y, x),
            _ => self.intern(Formula::Binary(Add, x, y)),
        }
    }

    pub(super) fn field(&self, base: Datum, offset: Word) -> Field {
        let (record, constant) = self.split(base);
        Field { record, offset: constant.wrapping_add(offset) }
    }

    fn is_invariant(&self, datum: Datum, porch: &Porch) -> bool {
        match datum {
            Datum::Const(_) | Datum::Frame(_) => true,
            Datum::Ssa(value) => (value.as_u32() as usize) < porch.first_inside,
            Datum::Formula(id) => match self.all[id.0] {
                _ if porch.computed.contains_key(&id) => true,
                // The guards that keep a division from trapping stay in the loop.
                Formula::Binary(Div | Mod, _, divisor) if !matches!(divisor, Datum::Const(1..)) => false,
                Formula::Binary(_, x, y) => self.is_invariant(x, porch) && self.is_invariant(y, porch),
                Formula::Select(..) => false,
            },
        }
    }

    /// Sorts the terms of a sum into the constants, what else a loop leaves alone, and what it changes.
    fn sort_terms(&mut self, datum: Datum, porch: &Porch, sums: &mut [Datum; 3]) {
        let is_invariant = self.is_invariant(datum, porch);
        match self.as_sum(datum).filter(|_| !is_invariant) {
            Some((x, y)) => [x, y].into_iter().for_each(|term| self.sort_terms(term, porch, sums)),
            None => {
                let kind = if matches!(datum, Datum::Const(_)) { 0 } else { 2 - usize::from(is_invariant) };
                sums[kind] = self.sum(sums[kind], datum);
            }
        }
    }
}

impl Emitter<'_, '_> {
    pub(super) fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Datum {
        let result = match (op, self.datum(a), self.datum(b)) {
            (_, Datum::Const(x), Datum::Const(y)) if let Some(result) = op.apply(x, y) => Datum::Const(result),
            (Add | Sub, x, y) => self.formulas.add_or_subtract(op, x, y),
            (_, x, y) => self.formulas.intern(Formula::Binary(op, x, y)),
        };
        self.kept_low(result)
    }

    pub(super) fn select(&mut self, Test(op, x, y): Test, a: Value, b: Value) -> Datum {
        let formula = Formula::Select((op, self.datum(x), self.datum(y)), self.datum(a), self.datum(b));
        let result = self.formulas.intern(formula);
        self.kept_low(result)
    }

    pub(super) fn is_known(&mut self, Test(op, a, b): Test) -> bool {
        match (self.datum(a), self.datum(b)) {
            (Datum::Const(x), Datum::Const(y)) => op.apply(x, y) == Some(TRUE),
            (x, y) => self.state.known.truths.contains(&self.formulas.intern(Formula::Binary(op, x, y))),
        }
    }

    pub(super) fn assume(&mut self, Test(op, a, b): Test) {
        let truth = self.formulas.intern(Formula::Binary(op, self.datum(a), self.datum(b)));
        self.state.known.truths.insert(truth);
    }

    fn kept_low(&mut self, datum: Datum) -> Datum {
        if self.formulas.height(datum) > MAX_HEIGHT { Datum::Ssa(self.materialise(datum)) } else { datum }
    }

    /// `base + offset`. In a loop, `array + (row + column)` is regrouped so that only one addition stays inside.
    pub(super) fn address(&mut self, base: Value, offset: Word) -> Datum {
        let plain = self.formulas.add_or_subtract(Add, self.datum(base), Datum::Const(offset));
        let Some(porch) = self.current_loop.and_then(|head| self.porches.get(&head)) else { return plain };
        let mut sums = [ZERO; 3];
        self.formulas.sort_terms(plain, porch, &mut sums);
        let [constant, invariant, changing] = sums;
        let fixed = self.formulas.sum(invariant, constant);
        self.formulas.sum(changing, fixed)
    }

    pub(super) fn work_out(&mut self, id: FormulaId) -> clif::Value {
        if let Some(&value) = self.state.known.computed.get(&id) {
            return value;
        }
        let value = self.hoist(id).unwrap_or_else(|| self.evaluate(self.formulas.all[id.0]));
        self.state.known.computed.insert(id, value);
        value
    }

    /// An operand of an addition. If it is a sum too, the processor does both at once, unless it is kept for later.
    pub(super) fn term(&mut self, datum: Datum) -> clif::Value {
        match datum {
            Datum::Formula(id)
                if self.formulas.as_sum(datum).is_some() && !self.state.known.computed.contains_key(&id) =>
            {
                let value = self.work_out(id);
                self.state.known.computed.remove(&id);
                value
            }
            _ => self.materialise(datum),
        }
    }

    /// Works the formula out before the current loop, if it is the same in every turn.
    fn hoist(&mut self, id: FormulaId) -> Option<clif::Value> {
        let head = self.current_loop?;
        let porch = self.porches.get_mut(&head)?;
        if let Some(&value) = porch.computed.get(&id) {
            return Some(value);
        }
        if porch.hoisted == MAX_HOISTED || !self.formulas.is_invariant(Datum::Formula(id), porch) {
            return None;
        }
        porch.hoisted += 1;
        let (jump, block) = (porch.jump, self.builder.current_block()?);
        let in_loop = std::mem::replace(&mut self.state.known.computed, std::mem::take(&mut porch.computed));
        let anchor = std::mem::replace(&mut self.state.anchor, porch.anchor);
        let last_before = self.builder.func.layout.last_inst(block);
        self.current_loop = None;
        let value = self.work_out(id);
        (self.current_loop, self.state.anchor) = (Some(head), anchor);
        self.porches.get_mut(&head)?.computed = std::mem::replace(&mut self.state.known.computed, in_loop);

        // The builder only appends to the current block, so the new instructions are moved afterwards.
        let layout = &mut self.builder.func.layout;
        while let Some(inst) = last_before.map_or(layout.first_inst(block), |last| layout.next_inst(last)) {
            layout.remove_inst(inst);
            layout.insert_inst(inst, jump);
        }
        Some(value)
    }
}
