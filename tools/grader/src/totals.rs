//! Counts the outcomes of tests.

use crate::sheet::{Remark, Sheet, Test, Verdict, all_tests};

/// How many tests have each [`Verdict`].
#[derive(Default)]
#[non_exhaustive]
pub struct Totals {
    /// [`Verdict::Passed`].
    pub passed: usize,
    /// [`Verdict::Blessed`].
    pub blessed: usize,
    /// [`Verdict::Failed`].
    pub failed: usize,
    /// [`Verdict::Skipped`].
    pub skipped: usize,
    /// [`Verdict::NotRun`].
    pub not_run: usize,
    /// Those that have [warnings](crate::Outcome::warnings), whatever their verdict.
    pub warned: usize,
    /// The passed ones that have [`Remark::OtherFormat`].
    pub in_other_format: usize,
    /// The steps of the tests that have passed, so that an endless loop does not drown the rest.
    pub steps: u64,
}

impl Totals {
    pub(crate) fn of<'a>(tests: impl IntoIterator<Item = &'a Test>) -> Totals {
        let mut totals = Totals::default();
        for outcome in tests.into_iter().map(Test::outcome) {
            if !outcome.warnings.is_empty() {
                totals.warned += 1;
            }
            if outcome.remark == Some(Remark::OtherFormat) {
                totals.in_other_format += 1;
            }
            match outcome.verdict {
                Verdict::Passed => {
                    totals.passed += 1;
                    totals.steps += outcome.steps().unwrap_or(0);
                }
                Verdict::Blessed => totals.blessed += 1,
                Verdict::Failed(_) => totals.failed += 1,
                Verdict::Skipped(_) => totals.skipped += 1,
                Verdict::NotRun => totals.not_run += 1,
            }
        }
        totals
    }

    /// Of the tests of all students.
    pub fn of_all(sheets: &[Sheet]) -> Totals {
        Totals::of(all_tests(sheets).map(|(_, test)| test))
    }

    /// What reports show as passed, which includes the blessed ones.
    pub(crate) fn marks(&self) -> usize {
        self.passed + self.blessed
    }

    /// All but the skipped ones.
    pub fn counted(&self) -> usize {
        self.marks() + self.failed + self.not_run
    }
}
