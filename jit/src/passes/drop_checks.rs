//! Removes the guards and branches whose outcome is known: from constants, or from an earlier one on every path.

use ssm_bytecode::BinaryOp::Ne;
use ssm_bytecode::{Address, Word};

use super::Target;
use crate::analysis::{Available, Definitions, Flow};
use crate::ir::{Access, Condition, End, Op, Purpose, Region, Test, Value, Zone};
use crate::policy::HEAP_MARGIN;

pub(super) fn run(region: &mut Region, flow: &Flow, target: Target) {
    let mut known = Knowledge {
        target,
        definitions: Definitions::of(region, flow),
        holding: Available::new(flow),
        checked: Available::across_calls(flow),
    };
    for &id in &flow.order {
        known.holding.enter(id);
        known.checked.enter(id);
        if let Some(test) = flow.test_before(region, id) {
            known.holding.insert(Condition::Holds(test), ());
        }
        region[id].ops.retain(|op| {
            known.holding.pass(op);
            let Op::Guard(condition, _) = *op else { return true };
            let is_needed = !known.implies(condition);
            if is_needed {
                known.add(condition);
            }
            is_needed
        });
        if let End::Branch { test, edges: [first, second], .. } = &region[id].end {
            let ways = [(*test, first, second), (test.negated(), second, first)];
            let certain = ways.into_iter().find(|&(test, ..)| known.implies(Condition::Holds(test)));
            // Without one of its entries, an irreducible loop could get another head, which has no preheader.
            if let Some((_, taken, dropped)) = certain
                && (flow.is_reducible() || region[dropped.target].ends_in_exit())
            {
                region[id].end = End::Jump(taken.clone());
            }
        }
    }
}

struct Knowledge<'a> {
    target: Target,
    definitions: Definitions,
    holding: Available<'a, Condition, ()>,
    /// For the base of a pointer, the offsets at which it has been found to point into the heap.
    checked: Available<'a, Value, Word>,
}

impl Knowledge<'_> {
    fn add(&mut self, condition: Condition) {
        match condition {
            Condition::InRange(Access { first, .. }) if first.zone == Zone::Heap => {
                // A call may move the frame.
                if first.base.as_frame().is_none() {
                    self.checked.insert(first.base, first.offset);
                }
            }
            Condition::Holds(_) | Condition::InRange(_) => self.holding.insert(condition, ()),
            Condition::WindowFits | Condition::GapIsOpen | Condition::StackHasRoom | Condition::StepsLeft => {}
        }
    }

    fn implies(&self, condition: Condition) -> bool {
        match condition {
            Condition::Holds(test) if let Some(outcome) = test.outcome() => outcome,
            Condition::Holds(Test(Ne, pointer, Value::Const(null))) if self.is_not_at(pointer, null) => true,
            Condition::InRange(access) if self.is_constant_in_range(access) => true,
            Condition::InRange(access) if access.first.zone == Zone::Heap => self.is_near_checked(access),
            _ => self.holding.get(&condition).is_some(),
        }
    }

    /// A pointer into the heap is no null pointer, and neither is that to one of its record's fields.
    fn is_not_at(&self, pointer: Value, address: Word) -> bool {
        let (record, offset) = match self.definitions.terms(pointer) {
            Some([record, Value::Const(offset)]) => (record, offset),
            _ => (pointer, 0),
        };
        let heap = self.target.ground.fence..self.target.ground.words;
        let would_have_checked = |checked: Word| address.wrapping_sub(offset).wrapping_add(checked) as Address;
        self.checked.all(&record).any(|checked| !heap.contains(&would_have_checked(checked)))
    }

    /// Whether an unaliased pointer meets a slot depends on the frame, so that is never known from the address alone.
    fn is_constant_in_range(&self, access: Access) -> bool {
        let Value::Const(base) = access.first.base else { return false };
        let address = base.wrapping_add(access.first.offset) as u32;
        access.first.zone != Zone::Unaliased && access.allowed_starts(self.target.ground).contains(&address.into())
    }

    /// The words around a pointer into the heap lie in one of the two margins at worst. The lower one does not
    /// do for an allocation, which is a collision below the fence.
    fn is_near_checked(&self, Access { first, count, purpose }: Access) -> bool {
        let reach_below = if purpose == Purpose::Allocate { 0 } else { HEAP_MARGIN };
        self.checked.all(&first.base).any(|checked| {
            let distance = i64::from(first.offset.wrapping_sub(checked));
            -reach_below <= distance && distance + i64::from(count) <= HEAP_MARGIN + 1
        })
    }
}
