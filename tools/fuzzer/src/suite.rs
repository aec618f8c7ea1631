//! Programs with their right outputs, for a teacher who has no suite.

use crate::features::Features;
use crate::generate::{Planner, generate};
use crate::harness::{Harness, Spacing};
use crate::names::Vocabulary;
use crate::report::{Report, TestFiles, Unusable};
use crate::syntax::{Entry, print};
use crate::{Compiler, Options};

/// How many tests each feature gets.
const TESTS_PER_FEATURE: usize = 3;

/// About how many statements the `main` of each has.
const TEST_SIZE: usize = 6;

/// Tests that every correct compiler passes, named by feature. What a correct compiler may refuse is only in them if it
/// is [required](Options::require). If there is a `model`, they start and print in the way of that compiler.
pub fn suite(options: &Options, model: Option<&dyn Compiler>) -> Result<Vec<TestFiles>, Unusable> {
    let rules = options.rules();
    let (entry, spacing) = match model.map(|compiler| Harness::new(compiler, &options.build, &rules)) {
        None => (Entry::Main, Spacing::usual(options.language)),
        Some(Ok(harness)) => (harness.entry, harness.spacing),
        Some(Err(unfit)) => return Err(Report::unusable(unfit, options)),
    };
    let optional = Features::optional(options.language) - options.required;
    let planner = Planner { avoided: options.left_out | optional, ..options.planner() };
    let vocabulary = Vocabulary::default();
    let mut tests = Vec::new();
    for feature in planner.available().iter() {
        // A few plans give no program.
        let plans = (0..2 * TESTS_PER_FEATURE).map(|number| planner.focused_plan(feature, number, TEST_SIZE));
        let cases = plans.filter_map(|plan| generate(&plan, &rules, &vocabulary));
        for (index, case) in cases.take(TESTS_PER_FEATURE).enumerate() {
            let source = print(&case.program, options.language, entry);
            let files =
                vec![(options.language.extension(), source.into()), ("out", spacing.write(&case.outputs[0]).into())];
            tests.push(TestFiles { name: format!("{}-{}", feature.name(), index + 1), files });
        }
    }
    Ok(tests)
}
