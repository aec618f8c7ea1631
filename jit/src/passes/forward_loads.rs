//! Load forwarding: a word that is no place, and has just been loaded or stored, is not loaded again.

use std::collections::BTreeMap;

use ssm_bytecode::Word;

use super::Target;
use crate::analysis::Flow;
use crate::ir::{Op, Pointer, Region, Substitution, Value, Zone};

/// A pointer that reaches no place. Pointers with the same base point into the same *record*.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Field {
    record: Value,
    offset: Word,
}

/// What such words are known to hold.
type Contents = BTreeMap<Field, Value>;

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut substitution = Substitution::default();
    flow.propagate(|id, incoming: Vec<(_, Contents)>| {
        // The turn before may have stored anywhere.
        let known = incoming.into_iter().map(|(_, contents)| contents).filter(|_| flow.loop_at(id).is_none());
        let mut contents = known.reduce(intersection).unwrap_or_default();
        region[id].ops.retain(|op| {
            match *op {
                Op::Load(temp, pointer) if let Some(field) = field(pointer, &substitution) => {
                    if let Some(&value) = contents.get(&field) {
                        substitution.replace(temp, value);
                        return false;
                    }
                    contents.insert(field, Value::Temp(temp));
                }
                // Two records may overlap in any way, so only the other fields of the same one are sure to be unchanged.
                Op::Store(pointer, value) if let Some(field) = field(pointer, &substitution) => {
                    contents.retain(|other, _| other.record == field.record);
                    contents.insert(field, substitution.resolve(value));
                }
                _ if op.writes_memory() => contents.clear(),
                _ => {}
            }
            true
        });
        contents
    });
    substitution.apply(region);
}

fn field(pointer: Pointer, substitution: &Substitution) -> Option<Field> {
    (pointer.zone != Zone::Anywhere)
        .then(|| Field { record: substitution.resolve(pointer.base), offset: pointer.offset })
}

fn intersection(mut a: Contents, b: Contents) -> Contents {
    a.retain(|field, value| b.get(field) == Some(value));
    a
}
