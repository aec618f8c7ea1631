//! A test that a user has written: whether its output is certain, and how small it can be made.

mod doubts;
mod prints;
mod read;

use ssm_source::{Diagnostic, FileId, Sources};

use crate::case::{Case, Rules};
use crate::evaluate::{Run, evaluate_all};
use crate::features::{Feature, Features};
use crate::findings::{Bug, Cause, Example, Findings};
use crate::harness::{Failure, Harness, Outcome, Spacing, Symptom};
use crate::parallel::STACK_BYTES;
use crate::report::{Report, Unusable};
use crate::shrink::Shrinker;
use crate::syntax::{Program, Type, snippet};
use crate::{Compiler, Language, Observer, Options, Progress};

/// The most expressions that the evaluator takes for one reading.
const MAX_STEPS: u64 = 5_000_000;

/// How many candidates the reduction may test.
const BUDGET: usize = 5_000;

/// A program from a file, in the course's SPL or C#, with what is known about its output.
pub struct OwnTest {
    text: String,
    doubts: Vec<Diagnostic>,
    /// None if a reading allows anything.
    case: Option<Case>,
    /// Whether `case` prints Ints where the file prints other values.
    has_other_prints: bool,
}

impl OwnTest {
    /// The language that a file seems to be in: C# by its name, and the kind of SPL by its first signature.
    pub fn guess_language(sources: &Sources, file: FileId) -> Language {
        read::guess_language(sources, file)
    }

    /// The errors say why `file` is no program of the course's language, or has no right output under any reading.
    pub fn read(sources: &mut Sources, file: FileId, options: &Options) -> Result<OwnTest, Vec<Diagnostic>> {
        stacker::grow(STACK_BYTES, || {
            let mut program = read::read(sources, file, options.language)?;
            let rules = rules(options);
            let runs: Vec<Run> = evaluate_all(&program, rules.readings, rules.max_steps).collect();
            if let Err(invalid) = runs[0].result
                && runs.iter().all(|run| run.result.is_err())
            {
                return Err(vec![read::diagnostic(invalid)]);
            }
            let doubts = doubts::find(&program, &runs, &rules);
            let has_other_prints = runs.iter().any(|run| run.free_form_print.is_some());
            if has_other_prints {
                prints::print_only(&[Type::Int, Type::Char], &mut program);
            }
            let case = rewritten_case(program, options);
            Ok(OwnTest { text: sources.text(file).to_owned(), doubts, case, has_other_prints })
        })
    }

    /// A warning for each thing that the output depends on, and on which correct compilers differ.
    pub fn doubts(&self) -> &[Diagnostic] {
        &self.doubts
    }

    /// What every correct compiler prints, apart from white space. None if there are [doubts](Self::doubts).
    pub fn output(&self, options: &Options) -> Option<String> {
        let case = self.case.as_ref().filter(|_| self.doubts.is_empty())?;
        Some(Spacing::usual(options.language).write(&case.outputs[0]))
    }

    /// Tests `compiler` with it, and makes it small if it fails under every reading. None if some reading allows any
    /// output, so that no compiler can be wrong.
    pub fn shrink(
        &self,
        compiler: &dyn Compiler,
        options: &Options,
        observer: &dyn Observer,
    ) -> Option<Result<Report, Unusable>> {
        let case = self.case.as_ref()?;
        Some(stacker::grow(STACK_BYTES, || match Harness::new(compiler, &options.build, &options.rules()) {
            Ok(harness) => Ok(match without_printed_chars(case, &harness, options) {
                Some(rewritten) => self.judge(&rewritten, true, &harness, options, observer),
                None => self.judge(case, self.has_other_prints, &harness, options, observer),
            }),
            Err(unfit) => Report::of_unfit(unfit, options),
        }))
    }

    /// `has_other_prints` says whether `case` prints Ints where the file prints other values.
    fn judge(
        &self,
        case: &Case,
        has_other_prints: bool,
        harness: &Harness<'_>,
        options: &Options,
        observer: &dyn Observer,
    ) -> Report {
        let report = |bugs| Report::new(harness, options, Findings { bugs, ..Findings::default() }, None);
        let as_written = match harness.test(case) {
            Outcome::Failed(failure) => return shrink_failure(case, failure, harness, options, observer),
            Outcome::Passed(_) => self.test_as_written(case, harness),
            undecided => undecided,
        };
        match as_written {
            Outcome::Failed(Failure::Wrong(_, Symptom::Output)) if has_other_prints => report(Vec::new()).concluding(
                "The compiler is right when only Ints are printed. How it writes other values was not compared.",
            ),
            Outcome::Failed(Failure::Refusal(_)) if has_other_prints => {
                report(Vec::new()).concluding("The compiler refuses the test, but is right when only Ints are printed.")
            }
            Outcome::Failed(failure) if has_other_prints => {
                let example = Example { outputs: Vec::new(), ..Example::with_text(case, self.text.clone()) };
                report(vec![Bug::new(example, failure, Cause::Printing)])
            }
            Outcome::Failed(failure) => {
                report(vec![Bug::new(Example::with_text(case, self.text.clone()), failure, Cause::Layout)])
            }
            Outcome::Passed(_) if case.outputs.len() > 1 => report(Vec::new())
                .concluding("The output is right under one of the readings, so there is nothing to shrink."),
            Outcome::Passed(_) => report(Vec::new()).concluding("The output is right, so there is nothing to shrink."),
            Outcome::TooLarge => report(Vec::new()).undecided(
                "The test fails, but perhaps only because it does not fit the machine. More memory does not help, \
                 since the compiler keeps data at a fixed address.",
            ),
            Outcome::Cancelled => report(Vec::new()).undecided("The run was stopped before the test had a result."),
        }
    }

    /// The tree has lost the comments and spare parentheses, so the file itself may still fail.
    fn test_as_written(&self, case: &Case, harness: &Harness<'_>) -> Outcome {
        harness.test_text(&harness.with_entry(&self.text), &case.outputs, case.cost)
    }
}

/// Another case, if this one prints Chars and the compiler writes those in a way of its own, such as in quotes.
fn without_printed_chars(case: &Case, harness: &Harness<'_>, options: &Options) -> Option<Case> {
    if !case.features.contains(Feature::PrintedChars) {
        return None;
    }
    let probe = Case::new(snippet("main() :: -> Void { print('a'); }"), &rules(options)).ok()?;
    let Outcome::Failed(Failure::Wrong(_, Symptom::Output)) = harness.test(&probe) else { return None };
    let mut program = case.program.clone();
    prints::print_only(&[Type::Int], &mut program);
    rewritten_case(program, options)
}

fn shrink_failure(
    case: &Case,
    failure: Failure,
    harness: &Harness<'_>,
    options: &Options,
    observer: &dyn Observer,
) -> Report {
    // With new features, the program could come to fail for another reason than the user's.
    let is_refusal = matches!(failure, Failure::Refusal(_));
    let features = match is_refusal {
        true => Features::from_iter([Feature::If, Feature::Locals]),
        false => options.rules().features - Features::optional(options.language),
    };
    let progress = Progress { programs: 1, ..Progress::default() };
    let shrinker =
        Shrinker { harness, rules: Rules { features, ..options.rules() }, jobs: options.jobs, observer, progress };
    let bug = shrinker.bug(case.clone(), failure, BUDGET);
    if is_refusal && bug.feature_to_avoid().is_some_and(|feature| !options.required.contains(feature)) {
        let report = Report::new(harness, options, Findings { refusals: vec![bug], ..Findings::default() }, None);
        return report.concluding(
            "The compiler refuses the test. With `--require all` that is a bug, and the small program is saved.",
        );
    }
    Report::new(harness, options, Findings { bugs: vec![bug], ..Findings::default() }, None)
}

/// Showing a list as Ints takes more steps than printing it.
fn rewritten_case(program: Program, options: &Options) -> Option<Case> {
    Case::new(program, &Rules { max_steps: prints::SLOWDOWN * MAX_STEPS, ..rules(options) }).ok()
}

fn rules(options: &Options) -> Rules {
    Rules { features: Features::all(), max_steps: MAX_STEPS, max_outputs: usize::MAX, ..options.rules() }
}
