//! Has the reducer make a bug or a note small, by telling it what counts as the same trouble.

use std::num::NonZeroUsize;

use ssm_checker::Rule;

use crate::case::{Case, Rules};
use crate::findings::{Bug, Cause, Example, Note};
use crate::harness::{Code, Failure, Harness, Outcome};
use crate::reduce::{Limits, Reduced, Reducer, Tested};
use crate::{Observer, Progress};

/// How many candidates may be tested for a note.
const NOTE_BUDGET: usize = 150;

/// A candidate on which the compiler hangs counts for this many.
const COST_OF_A_HANG: usize = 15;

pub(crate) struct Shrinker<'a> {
    pub harness: &'a Harness<'a>,
    pub rules: Rules,
    pub jobs: NonZeroUsize,
    pub observer: &'a dyn Observer,
    /// Of the whole run.
    pub progress: Progress,
}

impl Shrinker<'_> {
    /// It tests at most `budget` candidates.
    pub(crate) fn bug(&self, case: Case, failure: Failure, budget: usize) -> Bug {
        let is_hang = failure.is_hang();
        let test = |candidate: &Case| match if is_hang {
            self.harness.test_with_short_timeout(candidate)
        } else {
            self.harness.test(candidate)
        } {
            Outcome::Failed(other) if other.is_like(&failure) => Tested::Same(other),
            Outcome::Failed(_) | Outcome::TooLarge => Tested::Differs,
            Outcome::Passed(_) => Tested::Passes,
            Outcome::Cancelled => Tested::Cancelled,
        };
        let limits = Limits { rules: self.rules, budget, cost_of_same: if is_hang { COST_OF_A_HANG } else { 1 } };
        let mut reduced = self.reduce(case.clone(), failure.clone(), &test, limits);
        if is_hang {
            match self.harness.test(&reduced.case) {
                Outcome::Failed(confirmed) if confirmed.is_hang() => reduced.evidence = confirmed,
                _ => return Bug::new(Example::of(&case, self.harness), failure, Cause::Unknown),
            }
        }
        Bug::of(reduced, self.harness)
    }

    /// `code` is that of `case`, and breaks `rule`.
    pub(crate) fn note(&self, case: Case, rule: Rule, code: Code) -> Note {
        let test = |candidate: &Case| match self.harness.test(candidate) {
            Outcome::Passed(code) if self.harness.broken_rule(&code, candidate.cost) == Some(rule) => {
                Tested::Same(code)
            }
            Outcome::Cancelled => Tested::Cancelled,
            _ => Tested::Differs,
        };
        let reduced =
            self.reduce(case, code, &test, Limits { rules: self.rules, budget: NOTE_BUDGET, cost_of_same: 1 });
        Note { rule, example: Example::of(&reduced.case, self.harness), code: reduced.evidence }
    }

    fn reduce<Evidence: Send>(
        &self,
        case: Case,
        evidence: Evidence,
        test: &(dyn Fn(&Case) -> Tested<Evidence> + Sync),
        limits: Limits,
    ) -> Reduced<Evidence> {
        let on_progress = &|case: &Case| {
            self.observer.show(Progress { shrinking: Some(self.harness.text(case).lines().count()), ..self.progress });
        };
        Reducer { limits, jobs: self.jobs, test, observer: self.observer, on_progress }.reduce(case, evidence)
    }
}
