//! The main loop: generate, test, and after a failure reduce, blame a feature and go on without it.

use std::ops::ControlFlow;

use ssm_checker::Rule;

use crate::case::{Case, Rules};
use crate::features::Feature;
use crate::findings::{Bug, Findings};
use crate::generate::{Planner, generate};
use crate::harness::{Code, Compiler, Failure, Harness, Outcome};
use crate::parallel::in_order;
use crate::report::{Coverage, Report, Unusable};
use crate::shrink::Shrinker;
use crate::{Observer, Options, Progress};

/// How many candidates the reduction of a generated program may test.
const BUG_BUDGET: usize = 1_000;
const REFUSAL_BUDGET: usize = 300;

/// The [size](crate::reduce::size) up to which a refused program is about a feature. That is some 25 lines.
const LARGEST_REFUSAL: usize = 120;

/// Later findings of the checker mostly follow from the first.
const MAX_NOTES: usize = 3;

/// A feature is switched off if the compiler refuses this many small programs with it, and has accepted none.
const SECOND_CHANCES: usize = 12;
const SECOND_CHANCE_SIZE: usize = 2;

/// After a bug has come back this often, its feature is left out altogether.
const MAX_RECURRENCES: usize = 2;

/// After a program whose code was too large, the next ones have at most this share of its expressions, down to a floor.
const SHRINK_PERCENT: usize = 80;
const FEWEST_EXPRESSIONS: usize = 40;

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
    let Search { mut findings, mut coverage, planner, .. } = search;
    findings.drop_explained_notes();
    coverage.generated = planner.generated;
    coverage.available = planner.available();
    coverage.doubtful = planner.doubtful - planner.avoided;
    Ok(Report::new(&harness, options, findings, Some(coverage)))
}

struct Search<'a> {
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
    lines: usize,
    outcome: Outcome,
    broken_rule: Option<Rule>,
}

/// Why the stream of programs is interrupted.
enum Event {
    Failure(Case, Failure),
    Finding(Case, Rule, Code),
    TooLarge(Case),
    Cancelled,
}

impl<'a> Search<'a> {
    fn new(harness: &'a Harness<'a>, options: &'a Options, observer: &'a dyn Observer) -> Search<'a> {
        let planner = options.planner();
        Search { harness, options, observer, planner, findings: Findings::default(), coverage: Coverage::default() }
    }

    fn run(&mut self) {
        let mut next = 0;
        loop {
            match self.try_programs(&mut next) {
                None | Some(Event::Cancelled) => return,
                Some(Event::TooLarge(case)) => self.take_too_large(&case),
                Some(Event::Finding(case, rule, code)) => {
                    let note = self.shrinker().note(case, rule, code);
                    self.findings.notes.push(note);
                }
                Some(Event::Failure(case, failure)) => {
                    if self.take_failure(case, failure).is_break() {
                        return;
                    }
                }
            }
        }
    }

    fn take_failure(&mut self, case: Case, failure: Failure) -> ControlFlow<()> {
        let is_refusal = matches!(failure, Failure::Refusal(_));
        let bug = self.shrinker().bug(case.clone(), failure, if is_refusal { REFUSAL_BUDGET } else { BUG_BUDGET });
        match bug.feature_to_avoid() {
            _ if is_refusal && self.observer.is_cancelled() => return ControlFlow::Break(()),
            // It is the size that the compiler objects to, or else most of the program could have gone.
            _ if is_refusal && bug.example.size > LARGEST_REFUSAL => self.take_too_large(&case),
            Some(feature) if is_refusal && !self.options.required.contains(feature) => self.take_refusal(bug, feature),
            Some(feature) => self.take_bug(bug, feature),
            // Without a feature to leave out, every later program could fail in the same way.
            None => {
                self.findings.add_bug(bug);
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    fn take_too_large(&mut self, case: &Case) {
        self.coverage.too_large += 1;
        let smaller = case.program.expressions().count() * SHRINK_PERCENT / 100;
        self.planner.max_expressions = smaller.max(FEWEST_EXPRESSIONS);
    }

    fn shrinker(&self) -> Shrinker<'_> {
        Shrinker {
            harness: self.harness,
            rules: self.rules(),
            jobs: self.options.jobs,
            observer: self.observer,
            progress: self.progress(),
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
            let is_new = |case: &Case| !case.features.includes_any(&planner.bad_combinations);
            let case = plans.find_map(|plan| generate(&plan, &rules, &harness.vocabulary).filter(is_new))?;
            let text = harness.text(&case);
            let outcome = harness.test_text(&text, &case.outputs, case.cost);
            let broken_rule = match &outcome {
                Outcome::Passed(code) if wants_notes => harness.broken_rule(code, case.cost),
                _ => None,
            };
            Some(Trial { case, lines: text.lines().count(), outcome, broken_rule })
        };
        in_order(self.options.jobs, *next..self.options.programs, try_one, |trial| {
            *next += 1;
            let event = trial.and_then(|trial| self.count(trial));
            self.observer.show(self.progress());
            match event {
                Some(event) => ControlFlow::Break(event),
                None if self.observer.is_cancelled() => ControlFlow::Break(Event::Cancelled),
                None => ControlFlow::Continue(()),
            }
        })
    }

    fn count(&mut self, Trial { case, lines, outcome, broken_rule }: Trial) -> Option<Event> {
        let event = match outcome {
            Outcome::Cancelled => return Some(Event::Cancelled),
            // It is most likely the refusal that is known.
            Outcome::Failed(Failure::Refusal(_)) if !(case.features & self.planner.doubtful).is_empty() => {
                self.coverage.refused += 1;
                None
            }
            Outcome::Failed(failure) => Some(Event::Failure(case, failure)),
            Outcome::TooLarge => Some(Event::TooLarge(case)),
            Outcome::Passed(code) => {
                self.coverage.passed += 1;
                self.coverage.lines += lines;
                self.coverage.tested = self.coverage.tested | case.features;
                let is_new = |rule: &Rule| self.findings.notes.iter().all(|note| note.rule != *rule);
                broken_rule.filter(is_new).map(|rule| Event::Finding(case, rule, code))
            }
        };
        self.coverage.programs += 1;
        event
    }

    fn progress(&self) -> Progress {
        Progress { programs: self.coverage.programs, bugs: self.findings.bugs.len(), shrinking: None }
    }

    /// Leaving out `feature` is the surest way not to meet the bug again. But if that works in other programs, and much
    /// is built on it, then at first only its combination with the rest of the small program is left out.
    fn take_bug(&mut self, bug: Bug, feature: Feature) {
        let combination = bug.example.features;
        // To meet a hang again would cost minutes.
        let allowed_recurrences = if bug.failure.is_hang() { 0 } else { MAX_RECURRENCES };
        let recurrences = self.findings.add_bug(bug);
        let is_foundation = self.planner.available().needing(feature) != feature.into();
        let can_do_without = !combination.is_subset_of(feature.with_needs());
        if is_foundation
            && can_do_without
            && self.coverage.tested.contains(feature)
            && recurrences < allowed_recurrences
        {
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
            let other_part = (refusal.example.features - self.planner.doubtful).last();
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
}
