//! What was measured, and the ratios and means that follow from it.

use std::collections::{BTreeMap, BTreeSet};

use crate::clock::{Clock, Time};
use crate::column::Column;
use crate::suite::Suite;

/// The results of one suite.
pub(crate) struct Section {
    pub suite: Suite,
    pub rows: Vec<Row>,
}

/// The results of one program.
pub(crate) struct Row {
    pub name: String,
    /// That of the reference is what the same instructions would take at its measured speed.
    pub times: BTreeMap<Column, Time>,
    /// How many instructions the assembly text executes, if the reference was measured.
    pub steps: Option<u64>,
}

impl Row {
    pub(crate) fn seconds(&self, column: Column, clock: Clock) -> Option<f64> {
        self.times.get(&column)?.on(clock)
    }

    pub(crate) fn ratio(&self, column: Column, base: Column, clock: Clock) -> Option<f64> {
        Some(self.seconds(column, clock)? / self.seconds(base, clock)?)
    }
}

/// The columns in which any of the rows has a time, in order.
pub(crate) fn columns_of<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<Column> {
    let columns: BTreeSet<_> = rows.into_iter().flat_map(|row| row.times.keys().copied()).collect();
    columns.into_iter().collect()
}

pub(crate) fn geometric_mean(numbers: impl Iterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<_> = numbers.map(f64::ln).collect();
    (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}
