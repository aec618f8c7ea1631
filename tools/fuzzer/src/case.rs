//! A test case: a program whose right output is known. Generated, reduced and users' programs all pass this one test.

use crate::Language;
use crate::check::check;
use crate::evaluate::{Cost, Output, Readings, Run, evaluate, evaluate_all};
use crate::features::{Feature, Features, detect, of_aspect};
use crate::invalid::{Invalid, Reason};
use crate::syntax::Program;

/// What a program must keep to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    pub language: Language,
    pub readings: Readings,
    /// The features that it may have.
    pub features: Features,
    pub max_steps: u64,
    /// On how many different outputs the readings may disagree. Only a user's own program can have more than one.
    pub max_outputs: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub program: Program,
    pub features: Features,
    /// What the readings give, the usual one first. A compiler is right if it gives any of them.
    pub outputs: Vec<Output>,
    /// The most that any reading takes.
    pub cost: Cost,
}

impl Case {
    pub(crate) fn new(mut program: Program, rules: &Rules) -> Result<Case, Invalid> {
        let unwanted = Reason::Error("it has a feature that is not wanted").at(None);
        check(&mut program, rules.language)?;
        let mut features = detect(&program, rules.language);
        if !features.is_subset_of(rules.features) {
            return Err(unwanted);
        }
        let mut outputs = Vec::new();
        let mut cost = Cost::default();
        for run in evaluate_all(&program, rules.readings, rules.max_steps) {
            if outputs.is_empty() {
                features = features | assumed_features(&program, &run, rules);
            }
            if run.has_cycle {
                features.insert(Feature::CyclicData);
            }
            let output = run.result?;
            if let Some(print) = run.free_form_print {
                return Err(print);
            }
            if !outputs.contains(&output) {
                outputs.push(output);
            }
            if outputs.len() > rules.max_outputs {
                return Err(Reason::Ambiguous.at(None));
            }
            cost = cost.max(run.cost);
        }
        if !features.is_subset_of(rules.features) {
            return Err(unwanted);
        }
        Ok(Case { program, features, outputs, cost })
    }
}

/// The features for those fixed aspects whose other side would give another result than `usual`.
fn assumed_features(program: &Program, usual: &Run, rules: &Rules) -> Features {
    let fixed = usual.touched.iter().filter(|&aspect| rules.readings.fixed.contains(aspect));
    let matters =
        |&aspect: &_| evaluate(program, usual.reading.flipped(aspect), None, rules.max_steps).result != usual.result;
    fixed.filter(matters).map(of_aspect).collect()
}
