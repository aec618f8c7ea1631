//! The main loop: generate, test, and after a failure reduce, blame a feature and go on without it.

use std::ops::ControlFlow;

use ssm_checker::Rule;

use crate::case::{Case, Rules};
use crate::features::Feature;
use crate::findings::{Bug, Example, Findings, Note};
use crate::generate::{Planner, generate};
use crate::harness::{Code, Compiler, CrashKind, Failure, Harness, Outcome};
use crate::parallel::in_order;
use crate::reduce::{Limits, Reduced, Reducer, Tested};
use crate::report::{Coverage, Report, Unusable};
use crate::{Observer, Options, Progress};

/// How many candidates the reduction of a generated program may test. Most take under a hundred.
const BUG_BUDGET: usize = 1_000;
const NOTE_BUDGET: usize = 150;

/// A candidate on which the compiler hangs counts for this many.
const COST_OF_A_TIMEOUT: usize = 60;

/// Later findings of the checker mostly follow from the first.
const MAX_NOTES: usize = 3;

/// A feature is switched off if the compiler refuses this many small programs with it, and has accepted none.
const SECOND_CHANCES: usize = 12;
const SECOND_CHANCE_SIZE: usize = 2;

/// After a bug has come back this often, its feature is left out altogether.
const MAX_RECURRENCES: usize = 2;

/// If a plan gives no program, this many others are tried in its place.
const SPARE_PLANS: usize = 3;

/// Tests `compiler` with generated programs. The report is the same for any number of [`jobs`](Options::jobs).
pub fn fuzz(compiler: &dyn Compiler, options: &Options, observer: &dyn Observer) -> Result<Report, Unusable> {
    let harness = match Harness::new(compiler, &options.build, &options.rules()) {
        Ok(harness) => harness,
        Err(unfit) => return Report::of_unfit(unfit, options),
    };
    let mut search = Search::new(&harness, options, observer);
    search.run();
    let Search { findings, mut coverage, planner, .. } = search;
    coverage.generated = planner.generated;
    coverage.available = planner.available();
    coverage.doubtful = planner.doubtful - planner.avoided;
    Ok(Report::new(&harness, options, findings, Some(coverage)))
}

pub(crate) struct Search<'a> {
    harness: &'a Harness<'a>,
    options: &'a Options,
    observer: &'a dyn Observer,
    planner: Planner,
    findings: Findings,
    coverage: Coverage,
}

/// One generated program, with what has become of it.
struct Trial {
    case: Case,
    outcome: Outcome,
    broken_rule: Option<Rule>,
}

/// Why the stream of programs is interrupted.
enum Event {
    Failure(Case, Failure),
    Finding(Case, Rule, Code),
    Cancelled,
}

impl<'a> Search<'a> {
    pub(crate) fn new(harness: &'a Harness<'a>, options: &'a Options, observer: &'a dyn Observer) -> Search<'a> {
        let planner = options.planner();
        Search { harness, options, observer, planner, findings: Findings::default(), coverage: Coverage::default() }
    }

    fn run(&mut self) {
        let mut next = 0;
        loop {
            match self.try_programs(&mut next) {
                None | Some(Event::Cancelled) => return,
                Some(Event::Finding(case, rule, code)) => self.take_note(case, rule, code),
                Some(Event::Failure(case, failure)) => {
                    let bug = self.shrink(case, failure, self.rules(), BUG_BUDGET);
                    let Some(feature) = bug.feature_to_avoid() else {
                        // Without a feature to leave out, every later program could fail in the same way.
                        self.findings.add_bug(bug);
                        return;
                    };
                    if matches!(bug.failure, Failure::Refusal(_)) && !self.options.required.contains(feature) {
                        self.take_refusal(bug, feature);
                    } else {
                        self.take_bug(bug, feature);
                    }
                }
            }
        }
    }

    fn rules(&self) -> Rules {
        Rules { features: self.planner.generated - self.planner.avoided, ..self.options.rules() }
    }

    /// Goes on from the program with the number `next`. None when all have been tried.
    fn try_programs(&mut self, next: &mut usize) -> Option<Event> {
        let (harness, planner, rules) = (self.harness, self.planner.clone(), self.rules());
        let wants_notes = self.findings.notes.len() < MAX_NOTES;
        let try_one = |number: usize| {
            let spare_plans = (1..=SPARE_PLANS).map(|spare| planner.swarm_plan(number ^ spare.reverse_bits()));
            let mut plans = [planner.plan(number)].into_iter().chain(spare_plans);
            let is_new = |case: &Case| !planner.has_bad_combination(case.features);
            let case = plans.find_map(|plan| generate(&plan, &rules, &harness.vocabulary).filter(is_new))?;
            let outcome = harness.test(&case);
            let broken_rule = match &outcome {
                Outcome::Passed(code) if wants_notes => harness.broken_rule(code, case.cost),
                _ => None,
            };
            Some(Trial { case, outcome, broken_rule })
        };
        in_order(self.options.jobs, *next..self.options.programs, try_one, |trial| {
            *next += 1;
            let event = trial.and_then(|trial| self.count(trial));
            self.observer.show(self.progress(None));
            match event {
                Some(event) => ControlFlow::Break(event),
                None if self.observer.is_cancelled() => ControlFlow::Break(Event::Cancelled),
                None => ControlFlow::Continue(()),
            }
        })
    }

    fn count(&mut self, Trial { case, outcome, broken_rule }: Trial) -> Option<Event> {
        let event = match outcome {
            Outcome::Cancelled => return Some(Event::Cancelled),
            // It is most likely the refusal that is known.
            Outcome::Failed(Failure::Refusal(_)) if !(case.features & self.planner.doubtful).is_empty() => {
                self.coverage.refused += 1;
                None
            }
            Outcome::Failed(failure) => Some(Event::Failure(case, failure)),
            Outcome::TooLarge => {
                self.coverage.too_large += 1;
                None
            }
            Outcome::Passed(code) => {
                self.coverage.passed += 1;
                self.coverage.lines += self.harness.text(&case).lines().count();
                self.coverage.tested = self.coverage.tested | case.features;
                let is_new = |rule: &Rule| self.findings.notes.iter().all(|note| note.rule != *rule);
                broken_rule.filter(is_new).map(|rule| Event::Finding(case, rule, code))
            }
        };
        self.coverage.programs += 1;
        event
    }

    fn progress(&self, shrinking: Option<usize>) -> Progress {
        Progress { programs: self.coverage.programs, bugs: self.findings.bugs.len(), shrinking }
    }

    /// Leaving out `feature` is the surest way not to meet the bug again. But if that works in other programs, and much
    /// is built on it, then at first only its combination with the rest of the small program is left out.
    fn take_bug(&mut self, bug: Bug, feature: Feature) {
        let combination = bug.example.features;
        let recurrences = self.findings.add_bug(bug);
        let is_foundation = self.planner.available().needing(feature) != feature.into();
        let can_do_without = !combination.is_subset_of(feature.with_needs());
        if is_foundation && can_do_without && self.coverage.tested.contains(feature) && recurrences < MAX_RECURRENCES {
            self.planner.bad_combinations.push(combination);
        } else {
            self.planner.avoided.insert(feature);
        }
    }

    /// Compilers often refuse a feature in just one setting. Switching it off then would leave much untested.
    fn take_refusal(&mut self, refusal: Bug, feature: Feature) {
        self.coverage.refused += 1;
        if self.planner.doubtful.contains(feature) {
            // The program did not have it at first, so the refusal has another part to it.
            let other_part = (refusal.example.features - self.planner.doubtful).iter().next_back();
            self.planner.doubtful.insert(other_part.unwrap_or(feature));
            return;
        }
        self.findings.refusals.push(refusal);
        if self.coverage.tested.contains(feature) || self.is_ever_accepted(feature) {
            self.planner.doubtful.insert(feature);
        } else {
            self.planner.avoided.insert(feature);
        }
    }

    /// Tries it alone, and with each feature that builds on it.
    fn is_ever_accepted(&self, feature: Feature) -> bool {
        let (harness, planner, rules) = (self.harness, &self.planner, self.rules());
        let settings: Vec<_> = planner.available().needing(feature).iter().take(SECOND_CHANCES / 2).collect();
        let is_accepted = |(number, &focus)| {
            let case = generate(&planner.focused_plan(focus, number, SECOND_CHANCE_SIZE), &rules, &harness.vocabulary);
            let case = case.filter(|case| case.features.contains(feature));
            case.is_some_and(|case| !matches!(harness.test(&case), Outcome::Failed(Failure::Refusal(_))))
        };
        let stop_if = |is_accepted| if is_accepted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let chances = settings.iter().cycle().take(SECOND_CHANCES).enumerate();
        in_order(self.options.jobs, chances, is_accepted, stop_if).is_some()
    }

    pub(crate) fn shrink(&self, case: Case, failure: Failure, rules: Rules, budget: usize) -> Bug {
        let test = |candidate: &Case| {
            if self.planner.has_bad_combination(candidate.features) {
                return Tested::Differs;
            }
            match self.harness.test(candidate) {
                Outcome::Failed(other) if other.is_like(&failure) => Tested::Same(other),
                Outcome::Failed(_) | Outcome::TooLarge => Tested::Differs,
                Outcome::Passed(_) => Tested::Passes,
                Outcome::Cancelled => Tested::Cancelled,
            }
        };
        let hangs = matches!(&failure, Failure::Crash(crash) if crash.kind == CrashKind::Timeout);
        let cost_of_same = if hangs { COST_OF_A_TIMEOUT } else { 1 };
        Bug::of(self.reduce(case, failure.clone(), &test, Limits { rules, budget, cost_of_same }), self.harness)
    }

    fn take_note(&mut self, case: Case, rule: Rule, code: Code) {
        let test = |candidate: &Case| match self.harness.test(candidate) {
            Outcome::Passed(code) if self.harness.broken_rule(&code, candidate.cost) == Some(rule) => {
                Tested::Same(code)
            }
            Outcome::Cancelled => Tested::Cancelled,
            _ => Tested::Differs,
        };
        let reduced =
            self.reduce(case, code, &test, Limits { rules: self.rules(), budget: NOTE_BUDGET, cost_of_same: 1 });
        self.findings.notes.push(Note {
            rule,
            example: Example::of(&reduced.case, self.harness),
            code: reduced.evidence,
        });
    }

    fn reduce<Evidence: Send>(
        &self,
        case: Case,
        evidence: Evidence,
        test: &(dyn Fn(&Case) -> Tested<Evidence> + Sync),
        limits: Limits,
    ) -> Reduced<Evidence> {
        let on_progress =
            &|case: &Case| self.observer.show(self.progress(Some(self.harness.text(case).lines().count())));
        Reducer { limits, jobs: self.options.jobs, test, observer: self.observer, on_progress }.reduce(case, evidence)
    }
}
