//! The results with a row for each student and a column for each test, as most reports show them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::failure::FailureKind;
use crate::sheet::{Name, Outcome, Remark, Sheet, Verdict};
use crate::totals::Totals;

pub(super) struct Grid<'a> {
    /// The tests that count.
    pub names: Vec<&'a Name>,
    pub rows: Vec<Row<'a>>,
}

pub(super) struct Row<'a> {
    pub student: &'a str,
    pub totals: Totals,
    /// One for each name. None if this student does not have that test.
    pub cells: Vec<Option<&'a Outcome>>,
}

/// A kind of result that is counted for each student, besides the totals.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Category {
    Failed(FailureKind),
    Passed(Remark),
}

impl<'a> Grid<'a> {
    pub(super) fn of(sheets: &'a [Sheet]) -> Grid<'a> {
        let names: BTreeSet<&Name> = sheets.iter().flat_map(Sheet::counted).map(|test| &test.name).collect();
        let row = |sheet: &'a Sheet| {
            let outcomes: BTreeMap<_, _> = sheet.counted().map(|test| (&test.name, test.outcome())).collect();
            let cells = names.iter().map(|name| outcomes.get(name).copied()).collect();
            Row { student: sheet.student_name(), totals: Totals::of(&sheet.tests), cells }
        };
        let rows = sheets.iter().map(row).collect();
        Grid { names: names.into_iter().collect(), rows }
    }

    /// The outcomes of the test with this index.
    pub(super) fn column(&self, test: usize) -> impl Iterator<Item = &'a Outcome> {
        self.rows.iter().filter_map(move |row| row.cells[test])
    }

    /// The indices of the tests that every student of a class has failed.
    pub(super) fn failed_by_all(&self) -> BTreeSet<usize> {
        let has_failed = |outcome: &&Outcome| outcome.failure().is_some();
        let failed_by_all = |&test: &usize| self.column(test).filter(has_failed).count() == self.rows.len();
        if self.rows.len() > 1 { (0..self.names.len()).filter(failed_by_all).collect() } else { BTreeSet::new() }
    }

    /// Those that occur.
    pub(super) fn categories(&self) -> BTreeSet<Category> {
        self.rows.iter().flat_map(Row::outcomes).filter_map(Category::of).collect()
    }
}

impl<'a> Row<'a> {
    pub(super) fn outcomes(&self) -> impl Iterator<Item = &'a Outcome> {
        self.cells.iter().flatten().copied()
    }

    pub(super) fn count(&self, category: Category) -> usize {
        self.outcomes().filter(|outcome| Category::of(outcome) == Some(category)).count()
    }
}

impl Category {
    pub(super) fn of(outcome: &Outcome) -> Option<Category> {
        match &outcome.verdict {
            Verdict::Failed(failure) => Some(Category::Failed(failure.kind)),
            _ => outcome.remark.map(Category::Passed),
        }
    }

    pub(super) fn name(self) -> String {
        match self {
            Category::Failed(kind) => kind.name().to_owned(),
            Category::Passed(remark) => format!("passed {}", remark.text()),
        }
    }
}

/// Such as `5 refused, 2 crashed`. Plain passes are left out.
pub(super) fn tally<'a>(outcomes: impl Iterator<Item = &'a Outcome>) -> String {
    let mut counts = by_frequency(outcomes.filter_map(Category::of));
    counts.sort_by_key(|(category, _)| matches!(category, Category::Passed(_)));
    counts.iter().map(|(category, times)| format!("{times} {}", category.name())).collect::<Vec<_>>().join(", ")
}

/// Each different item with the number of times that it occurs, the most frequent first.
pub(super) fn by_frequency<T: Ord>(items: impl Iterator<Item = T>) -> Vec<(T, usize)> {
    let mut counts = BTreeMap::new();
    for item in items {
        *counts.entry(item).or_default() += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, times)| Reverse(times));
    counts
}

/// A few words for an outcome, such as `passed` or `bad assembly`.
pub(super) fn label(outcome: &Outcome) -> String {
    Category::of(outcome).map_or_else(|| outcome.verdict.word().to_owned(), Category::name)
}
