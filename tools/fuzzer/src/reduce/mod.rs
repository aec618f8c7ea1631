//! Makes a failing program small, by trying one edit of its tree after another and keeping those that still fail.
//!
//! An edit need not keep a program valid, nor keep its meaning: each result has to pass [`Case::new`], like a generated
//! program, and gets its own right output there. So the reducer cannot slip into something that is no bug.

mod edit;
mod expressions;
mod functions;
mod measure;
mod spelling;
mod statements;
mod types;
mod unused;
mod variables;

use std::collections::{HashMap, HashSet};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use self::edit::{Edit, Subject};
use self::measure::Goal;
pub(crate) use self::measure::size;
use crate::case::{Case, Rules};
use crate::parallel::in_order;
use crate::syntax::{Entry, Program, print};
use crate::{Language, Observer};

/// An edit that makes a program run this many times as long, and this many steps more, has probably made it endless.
const SLOWDOWN: u64 = 2;
const SPARE_STEPS: u64 = 1_000;

/// Each lists edits of one kind. Those that remove most come first.
const PASSES: [fn(&Subject<'_>) -> Vec<Edit>; 10] = [
    expressions::operators_alone,
    statements::deletions,
    statements::simplifications,
    expressions::replacements,
    unused::items,
    functions::edits,
    variables::edits,
    types::edits,
    spelling::edits,
    expressions::smaller_numbers,
];

/// What has happened with a candidate.
pub(crate) enum Tested<Evidence> {
    /// It goes wrong as the original does.
    Same(Evidence),
    /// Nothing goes wrong.
    Passes,
    /// Something else goes wrong.
    Differs,
    Cancelled,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// What a candidate must keep to.
    pub rules: Rules,
    /// How many candidates may be tested.
    pub budget: usize,
    /// What a candidate that is kept takes from the budget. A compiler that hangs makes those dear.
    pub cost_of_same: usize,
}

pub(crate) struct Reducer<'a, Evidence> {
    pub limits: Limits,
    pub jobs: NonZeroUsize,
    pub test: &'a (dyn Fn(&Case) -> Tested<Evidence> + Sync),
    pub observer: &'a dyn Observer,
    /// Is told of each program that is kept.
    pub on_progress: &'a dyn Fn(&Case),
}

pub(crate) struct Reduced<Evidence> {
    pub case: Case,
    pub evidence: Evidence,
    /// Whether no edit is left that would do.
    pub is_minimal: bool,
    /// The most similar program that was seen to pass, and that lacks the last feature of `case`.
    pub twin: Option<Case>,
}

/// The state of one reduction.
struct State<Evidence> {
    best: Case,
    evidence: Evidence,
    /// Whether the prints of each candidate are [numbered](spelling::number_the_prints).
    numbers_prints: bool,
    /// By their texts, the candidates that were not kept, and whether they have passed.
    rejected: HashMap<String, bool>,
    budget: usize,
}

/// The budget is used up, or the run is cancelled.
struct Stopped;

impl<Evidence: Send> Reducer<'_, Evidence> {
    /// First makes the program small. Then it removes every feature that it can, even where that takes a line more, so
    /// that those which remain are needed.
    pub(crate) fn reduce(&self, case: Case, evidence: Evidence) -> Reduced<Evidence> {
        (self.on_progress)(&case);
        let budget = self.limits.budget;
        let mut state = State { best: case, evidence, numbers_prints: false, rejected: HashMap::new(), budget };
        let is_minimal = self.run(&mut state).is_ok();
        let twin = if is_minimal { self.twin(&state) } else { None };
        Reduced { case: state.best, evidence: state.evidence, is_minimal, twin }
    }

    fn run(&self, state: &mut State<Evidence>) -> Result<(), Stopped> {
        self.pursue(Goal::Small, state)?;
        // By now every `print` prints 0, so code that takes a wrong way can still give the right output.
        let mut numbered = state.best.program.clone();
        spelling::number_the_prints(&mut numbered);
        if let Ok(case) = Case::new(numbered, &self.rules_after(&state.best))
            && let Tested::Same(evidence) = (self.test)(&case)
        {
            state.best = case;
            state.evidence = evidence;
            state.numbers_prints = true;
        }
        self.pursue(Goal::Plain, state)
    }

    /// Runs the passes in turn until none finds anything.
    fn pursue(&self, goal: Goal, state: &mut State<Evidence>) -> Result<(), Stopped> {
        let mut fruitless = 0;
        for pass in PASSES.into_iter().cycle() {
            let mut next = 0;
            fruitless += 1;
            // The edits before the one that was kept have mostly just been tried, so the pass goes on from there.
            while let Some(kept) = self.try_pass(pass, next, goal, state)? {
                next = kept;
                fruitless = 0;
                self.try_pass(unused::everything, 0, goal, state)?;
            }
            if fruitless == PASSES.len() {
                break;
            }
        }
        Ok(())
    }

    /// Keeps the first edit that will do, from the index `from` on, and returns its index.
    fn try_pass(
        &self,
        pass: fn(&Subject<'_>) -> Vec<Edit>,
        from: usize,
        goal: Goal,
        state: &mut State<Evidence>,
    ) -> Result<Option<usize>, Stopped> {
        let numbers_prints = state.numbers_prints;
        let State { best, rejected, budget, .. } = state;
        let best = &*best;
        let test = self.test;
        let language = self.limits.rules.language;
        let rules = self.rules_after(best);
        let edits = pass(&Subject::new(best, &rules));
        let mut seen: HashSet<String> = rejected.keys().cloned().collect();
        let programs =
            edits.iter().enumerate().skip(from).map(|(index, edit)| (index, candidate(edit, best, numbers_prints)));
        let with_texts = programs.map(|(index, program)| (index, text(&program, language), program));
        let candidates = with_texts.filter(|(_, text, _)| seen.insert(text.clone()));
        let try_one = |(index, text, program)| {
            let case = Case::new(program, &rules).ok().filter(|case| goal.prefers(case, best))?;
            let tested = test(&case);
            Some((index, text, case, tested))
        };
        let kept = in_order(self.jobs, candidates, try_one, |result| {
            if *budget == 0 || self.observer.is_cancelled() {
                return ControlFlow::Break(Err(Stopped));
            }
            let Some((index, text, case, tested)) = result else { return ControlFlow::Continue(()) };
            match tested {
                Tested::Same(evidence) => return ControlFlow::Break(Ok((index, case, evidence))),
                Tested::Cancelled => return ControlFlow::Break(Err(Stopped)),
                Tested::Passes => rejected.insert(text, true),
                Tested::Differs => rejected.insert(text, false),
            };
            *budget -= 1;
            ControlFlow::Continue(())
        });
        let Some((index, case, evidence)) = kept.transpose()? else { return Ok(None) };
        (self.on_progress)(&case);
        state.budget = state.budget.saturating_sub(self.limits.cost_of_same);
        state.best = case;
        state.evidence = evidence;
        Ok(Some(index))
    }

    /// A candidate may keep what `best` has, even if that is not generated, but may not be more ambiguous.
    fn rules_after(&self, best: &Case) -> Rules {
        Rules {
            features: self.limits.rules.features | best.features,
            max_steps: SLOWDOWN * best.cost.steps + SPARE_STEPS,
            max_outputs: best.outputs.len(),
            ..self.limits.rules
        }
    }

    fn twin(&self, state: &State<Evidence>) -> Option<Case> {
        let best = &state.best;
        let blamed = best.features.last()?;
        let rules = self.rules_after(best);
        let subject = Subject::new(best, &rules);
        let programs =
            PASSES.into_iter().flat_map(|pass| pass(&subject)).map(|edit| candidate(&edit, best, state.numbers_prints));
        let passing = programs.filter(|program| state.rejected.get(&text(program, rules.language)) == Some(&true));
        let cases = passing.filter_map(|program| Case::new(program, &rules).ok());
        let distance = |case: &Case| (size(&case.program).abs_diff(size(&best.program)), case.outputs != best.outputs);
        cases.filter(|case| !case.features.contains(blamed)).min_by_key(distance)
    }
}

fn candidate(edit: &Edit, best: &Case, numbers_prints: bool) -> Program {
    let mut program = edit.apply(&best.program);
    if numbers_prints {
        spelling::number_the_prints(&mut program);
    }
    program
}

/// What tells two candidates apart.
fn text(program: &Program, language: Language) -> String {
    print(program, language, Entry::Main)
}
