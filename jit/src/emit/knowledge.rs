//! What has been found out on the way to the point being emitted, and so need not be done again.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_codegen::ir as clif;
use ssm_bytecode::Word;

use super::formula::FormulaId;
use super::state::Datum;

/// An address in the heap, as a part that is not constant and one that is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Field {
    pub record: Datum,
    pub offset: Word,
}

#[derive(Clone, Default)]
pub(super) struct Knowledge {
    /// The host address of the anchor.
    pub anchor: Option<clif::Value>,
    /// The formulas that have been worked out.
    pub computed: BTreeMap<FormulaId, clif::Value>,
    /// The comparisons that have turned out to be true.
    pub truths: BTreeSet<Datum>,
    /// For a record, the offset of the field that has passed the range check.
    pub checked: BTreeMap<Datum, Word>,
    /// What words of the heap hold.
    pub contents: BTreeMap<Field, Datum>,
}

impl Knowledge {
    /// Keeps what is also known along another path.
    pub(super) fn intersect(&mut self, other: &Knowledge) {
        self.anchor = self.anchor.filter(|&anchor| other.anchor == Some(anchor));
        self.computed.retain(|formula, value| other.computed.get(formula) == Some(value));
        self.truths.retain(|truth| other.truths.contains(truth));
        self.checked.retain(|record, offset| other.checked.get(record) == Some(offset));
        self.contents.retain(|field, datum| other.contents.get(field) == Some(datum));
    }

    /// Two records may overlap in any way, so only the other fields of the same one are sure to be unchanged.
    pub(super) fn note_store(&mut self, field: Field, datum: Datum) {
        self.contents.retain(|other, _| other.record == field.record);
        self.contents.insert(field, datum);
    }
}
