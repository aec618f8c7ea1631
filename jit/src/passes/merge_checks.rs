//! Lets one range check cover the fields of a record outside the heap, by widening the first.
//!
//! That may exit too early, but never too late. A pointer into the heap needs none of this: it has a margin.

use std::mem;

use super::Target;
use crate::analysis::{Available, Flow};
use crate::ir::{Access, BlockId, Condition, Op, Pointer, Purpose, Region, Temp, Value, Zone};
use crate::policy::MAX_MERGED_WORDS;

#[derive(Clone, Copy)]
struct Position {
    block: BlockId,
    index: usize,
}

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut checks = Available::<Temp, Position>::new(flow);
    for &id in &flow.order {
        checks.enter(id);
        for op in mem::take(&mut region[id].ops) {
            checks.pass(&op);
            if let Op::Guard(Condition::InRange(access), _) = op
                && let Pointer { base: Value::Temp(record), zone: Zone::Unaliased, .. } = access.first
                && access.purpose != Purpose::Allocate
            {
                if checks.all(&record).any(|earlier| widen(&mut region[earlier.block].ops[earlier.index], access)) {
                    continue;
                }
                checks.insert(record, Position { block: id, index: region[id].ops.len() });
            }
            region[id].ops.push(op);
        }
    }
}

/// Makes a check cover `later` too, if that is near enough. Says whether it did.
fn widen(check: &mut Op, later: Access) -> bool {
    let Op::Guard(Condition::InRange(earlier), _) = check else { return false };
    let end = |access: Access| i64::from(access.first.offset) + i64::from(access.count);
    let offset = earlier.first.offset.min(later.first.offset);
    let count = end(*earlier).max(end(later)) - i64::from(offset);
    if count > MAX_MERGED_WORDS {
        return false;
    }
    let purpose = if later.purpose == Purpose::Write { Purpose::Write } else { earlier.purpose };
    *earlier = Access { first: Pointer { offset, ..earlier.first }, count: count as u32, purpose };
    true
}
