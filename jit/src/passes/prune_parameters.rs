//! Removes the parameters that always get the same value, or the same as another parameter.

use super::Target;
use crate::analysis::Flow;
use crate::ir::{BlockId, Region, Substitution, Value};

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut substitution = Substitution::default();
    // Removing one can make the arguments of another the same.
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for &id in &flow.order[1..] {
            for index in (0..region[id].parameters.len()).rev() {
                if let Some(value) = equal_value(region, flow, id, index, &substitution) {
                    substitution.replace(region[id].parameters[index], value);
                    remove(region, flow, id, index);
                    has_changed = true;
                }
            }
        }
    }
    substitution.apply(region);
}

/// A value that the parameter at `index` can be replaced by.
fn equal_value(region: &Region, flow: &Flow, id: BlockId, index: usize, known: &Substitution) -> Option<Value> {
    let parameter = |index: usize| Value::Temp(region[id].parameters[index]);
    let arguments = |index: usize| {
        flow.predecessors(id).iter().map(move |&from| known.resolve(region[from].edge_to(id).arguments[index]))
    };
    // A loop that passes the parameter on unchanged adds no other value.
    let mut others = arguments(index).filter(|&argument| argument != parameter(index));
    let only = others.next().filter(|&first| others.all(|other| other == first));
    only.or_else(|| (0..index).find(|&earlier| arguments(earlier).eq(arguments(index))).map(parameter))
}

/// Removes a parameter, and its argument on every edge.
pub(super) fn remove(region: &mut Region, flow: &Flow, id: BlockId, index: usize) {
    region[id].parameters.remove(index);
    for &from in flow.predecessors(id) {
        region[from].edge_to_mut(id).arguments.remove(index);
    }
}
