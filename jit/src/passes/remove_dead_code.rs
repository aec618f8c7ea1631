//! Dead code elimination: removes the arithmetic, loads and parameters that nothing uses.

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::SmallVec;

use super::{Target, prune_parameters};
use crate::analysis::Flow;
use crate::ir::{Op, Region, Temp, Value};

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let used = used_temps(region, flow);
    for &id in &flow.order {
        region[id].ops.retain(|op| removable_result(op).is_none_or(|temp| used.contains(temp)));
    }
    for &id in &flow.order[1..] {
        for index in (0..region[id].parameters.len()).rev() {
            if !used.contains(region[id].parameters[index]) {
                prune_parameters::remove(region, flow, id, index);
            }
        }
    }
}

/// The result of an operation that has no other effect.
fn removable_result(op: &Op) -> Option<Temp> {
    match *op {
        Op::Get(temp, _) | Op::Compute(temp, _) | Op::Address(temp, _) | Op::Load(temp, _) => Some(temp),
        _ => None,
    }
}

/// Marks what the effects use, and then what that is made from.
fn used_temps(region: &mut Region, flow: &Flow) -> EntitySet<Temp> {
    let mut pending = Vec::new();
    let mut sources = SecondaryMap::<Temp, SmallVec<[Temp; 2]>>::new();
    for &id in &flow.order {
        for op in &region[id].ops {
            match removable_result(op) {
                Some(result) => op.uses(|temp| sources[result].push(temp)),
                None => op.uses(|temp| pending.push(temp)),
            }
        }
        for edge in region[id].end.edges() {
            for (&parameter, argument) in region[edge.target].parameters.iter().zip(&edge.arguments) {
                sources[parameter].extend(argument.as_temp());
            }
        }
        let mut mark = |value: &mut Value| pending.extend(value.as_temp());
        region.blocks[id].exits().for_each(|exit| region.exits[exit].operands_mut(&mut mark));
        region[id].end.own_operands_mut(mark);
    }
    let mut used = EntitySet::new();
    while let Some(temp) = pending.pop() {
        if used.insert(temp) {
            pending.extend(&sources[temp]);
        }
    }
    used
}
