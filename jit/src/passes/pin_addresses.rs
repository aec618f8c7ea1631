//! In a region whose frame shifts, gives each address in the frame that is computed with a temporary of its own.
//!
//! `frame+3` is another word after a shift, but a temporary stays what it is. So the later passes can move and share
//! arithmetic without knowing of shifts. Stores and exits keep their addresses: `sink_stores` renames those.

use std::mem;

use super::Target;
use crate::analysis::Flow;
use crate::ir::{BlockId, End, Op, Region, Value};

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    if !flow.order.iter().any(|&id| region[id].shifts()) {
        return;
    }
    for &id in &flow.order {
        for mut op in mem::take(&mut region[id].ops) {
            if !matches!(op, Op::Set(..) | Op::Call(_)) {
                op.operands_mut(|value| pin(region, id, value));
            }
            region[id].ops.push(op);
        }
        if matches!(region[id].end, End::Jump(_) | End::Branch { .. }) {
            let mut end = region[id].end.clone();
            end.operands_mut(|value| pin(region, id, value));
            region[id].end = end;
        }
    }
}

fn pin(region: &mut Region, id: BlockId, value: &mut Value) {
    if let Value::Frame(distance) = *value {
        let temp = region.new_temp();
        region[id].ops.push(Op::Address(temp, distance));
        *value = Value::Temp(temp);
    }
}
