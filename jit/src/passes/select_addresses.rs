//! Address mode selection: lets a range check and its accesses share one addition, or do without any.
//!
//! The processor adds a displacement to an index for free, but in 64 bits, whereas the machine's addresses wrap at 32.
//! The two agree if the index is known to lie near a valid address, since memory has at most 2^30 words.

use std::mem;

use cranelift_entity::EntitySet;
use ssm_bytecode::BinaryOp::Add;
use ssm_bytecode::{Layout, Word};

use super::Target;
use crate::analysis::{Available, Definitions, Flow};
use crate::ir::Value::{self, Const};
use crate::ir::{Access, BlockId, Condition, Expr, Op, Pointer, Region, Temp, Zone};
use crate::policy::{HEAP_MARGIN, MAX_ADDRESS_TERMS};

/// An address this close to a valid one is on the same side of every multiple of 2^32, unless it is not valid itself.
const NEAR: u32 = Layout::MAX_WORDS / 4;

pub(super) fn run(region: &mut Region, flow: &Flow, target: Target) {
    let mut selector = Selector {
        definitions: Definitions::of(region, flow),
        needed_anyway: needed_apart_from_addresses(region, flow),
        region,
        flow,
        fence: target.ground.fence as Word,
        indices: Available::new(flow),
    };
    for &id in &flow.order {
        selector.indices.enter(id);
        for mut op in mem::take(&mut selector.region[id].ops) {
            selector.indices.pass(&op);
            if let Op::Guard(Condition::InRange(Access { first, .. }), _) = op {
                match selector.without_wrapping(first) {
                    Some(Pointer { base: base @ Value::Temp(_), offset, .. })
                        if base == first.base && offset == first.offset =>
                    {
                        selector.indices.insert(base, Index { checked: offset, value: base, displacement: offset });
                    }
                    Some(_) => {}
                    None => selector.add_index(id, first),
                }
            }
            op.pointers_mut(|pointer| *pointer = selector.without_wrapping(*pointer).unwrap_or(*pointer));
            selector.region[id].ops.push(op);
        }
    }
}

struct Selector<'a> {
    region: &'a mut Region,
    flow: &'a Flow,
    definitions: Definitions,
    needed_anyway: EntitySet<Temp>,
    fence: Word,
    /// For the base of a pointer, the indices that range checks have been made on.
    indices: Available<'a, Value, Index>,
}

/// The pointer with the offset `checked` is `value + displacement`, and has passed its range check.
#[derive(Clone, Copy)]
struct Index {
    checked: Word,
    value: Value,
    displacement: Word,
}

impl Selector<'_> {
    /// The same address as an index and a displacement, if that takes no new arithmetic.
    fn without_wrapping(&self, pointer: Pointer) -> Option<Pointer> {
        let Pointer { base, offset, zone, .. } = pointer;
        // The address is at least this, so the base of a smaller offset is not negative.
        let lowest = if zone == Zone::Heap { (i64::from(self.fence) - HEAP_MARGIN).max(0) } else { 0 };
        let is_plain = self.definitions.terms(base).is_none() && (-i64::from(NEAR)..=lowest).contains(&offset.into());
        if let Const(base) = base {
            return Some(Pointer { base: Const(base.wrapping_add(offset)), offset: 0, zone, may_wrap: false });
        } else if is_plain {
            return Some(Pointer { may_wrap: false, ..pointer });
        }
        let index = self.indices.all(&base).find(|index| offset.wrapping_sub(index.checked).unsigned_abs() <= NEAR)?;
        let offset = index.displacement + offset.wrapping_sub(index.checked);
        Some(Pointer { base: index.value, offset, zone, may_wrap: false })
    }

    /// Computes what the range check compares: for the heap, the distance from the fence.
    fn add_index(&mut self, id: BlockId, pointer: Pointer) {
        let displacement = if pointer.zone == Zone::Heap { self.fence } else { 0 };
        let constant = Const(pointer.offset.wrapping_sub(displacement));
        // In a loop, `array + (row + column)` is regrouped so that only one addition has to stay inside.
        let value = match self.flow.innermost_loop(id).filter(|turn| turn.keeps_values()) {
            Some(turn) => {
                let is_invariant = |value| self.definitions.is_invariant(value, turn, self.flow);
                let terms = self.terms(pointer.base, is_invariant);
                let (mut invariant, mut changing): (Vec<_>, Vec<_>) = terms.into_iter().partition(|&t| is_invariant(t));
                if invariant.is_empty() {
                    changing = vec![pointer.base];
                }
                invariant.push(constant);
                changing.push(self.sum(id, invariant));
                self.sum(id, changing)
            }
            None => self.sum(id, vec![pointer.base, constant]),
        };
        self.indices.insert(pointer.base, Index { checked: pointer.offset, value, displacement });
    }

    /// Takes a sum apart, as far as its parts change in the loop and serve no other purpose.
    fn terms(&self, sum: Value, is_invariant: impl Fn(Value) -> bool) -> Vec<Value> {
        let mut terms = Vec::new();
        let mut pending = vec![sum];
        while let Some(value) = pending.pop() {
            let is_needed = value != sum && value.as_temp().is_some_and(|temp| self.needed_anyway.contains(temp));
            let has_room = terms.len() + pending.len() + 2 <= MAX_ADDRESS_TERMS;
            match self.definitions.terms(value) {
                Some([a, b]) if has_room && !is_needed && !is_invariant(value) => pending.extend([b, a]),
                _ => terms.push(value),
            }
        }
        terms
    }

    fn sum(&mut self, id: BlockId, terms: Vec<Value>) -> Value {
        let add = |a, b| {
            let temp = self.region.new_temp();
            self.region[id].ops.push(Op::Compute(temp, Expr::Binary(Add, a, b)));
            self.definitions.add(temp, Expr::Binary(Add, a, b), id, self.flow);
            Value::Temp(temp)
        };
        terms.into_iter().filter(|&term| term != Const(0)).reduce(add).unwrap_or(Const(0))
    }
}

/// The temporaries that native code would compute even if no pointer and no exit used them.
fn needed_apart_from_addresses(region: &mut Region, flow: &Flow) -> EntitySet<Temp> {
    let mut needed = EntitySet::new();
    for &id in flow.order.iter().rev() {
        region[id].end.uses(|temp| _ = needed.insert(temp));
        for mut op in region[id].ops.iter().copied().rev() {
            op.pointers_mut(|pointer| pointer.base = Const(0));
            if !matches!(op, Op::Compute(temp, _) if !needed.contains(temp)) {
                op.uses(|temp| _ = needed.insert(temp));
            }
        }
    }
    needed
}
