//! Seeded tests of what must hold for every generated program.

use ssm_source::Sources;

use crate::case::Case;
use crate::evaluate::{Aspect, Reading, evaluate};
use crate::features::{Feature, Features};
use crate::generate::{MAX_STEPS, Planner, generate};
use crate::names::Vocabulary;
use crate::syntax::{Entry, parse, print};
use crate::{Assumption, Language, Options};

/// They settle every aspect, which makes every feature available.
fn every_assumption() -> Vec<Assumption> {
    let names = ["short-circuit", "left-to-right", "by-content", "shared", "32-bit"];
    names.into_iter().filter_map(Assumption::from_name).collect()
}

fn swarm(options: &Options, count: usize) -> Vec<Case> {
    let plans = (0..count).map(|number| options.planner().swarm_plan(number));
    let cases: Vec<_> = plans.filter_map(|plan| generate(&plan, &options.rules(), &Vocabulary::default())).collect();
    assert!(cases.len() * 10 >= count * 9, "only {} of {count} plans gave a program", cases.len());
    cases
}

#[test]
fn each_feature_of_each_language_can_be_generated_with_only_what_it_needs() {
    for &language in Language::ALL {
        let options = Options::new(language, &every_assumption()).unwrap();
        let planner = options.planner();
        let fails = |&feature: &Feature| {
            generate(&planner.focused_plan(feature, 0, 5), &options.rules(), &Vocabulary::default()).is_none()
        };
        let missing: Features = planner.generated.iter().filter(fails).collect();
        assert_eq!(missing.names(), [""; 0], "in {language}");
    }
}

#[test]
fn a_run_can_go_on_without_any_one_feature() {
    for language in [Language::Spl, Language::CSharp] {
        let options = Options::new(language, &[]).unwrap();
        for feature in options.planner().generated.iter() {
            let planner = Planner { avoided: feature.into(), ..options.planner() };
            let mut plans = (0..3).map(|number| planner.swarm_plan(number + feature as usize));
            let case = plans.find_map(|plan| generate(&plan, &options.rules(), &Vocabulary::default()));
            assert!(case.is_some_and(|case| !case.features.contains(feature)), "{} in {language}", feature.name());
        }
    }
}

#[test]
fn the_text_of_a_program_is_read_as_the_same_program() {
    for &language in Language::ALL {
        let mut options = Options::new(language, &every_assumption()).unwrap();
        // The parser alone does not know the types that a text leaves out.
        ["var", "no-signatures"].into_iter().for_each(|feature| options.leave_out(feature).unwrap());
        for case in swarm(&options, 40) {
            let text = print(&case.program, language, Entry::Main);
            let program = parse(&text, Sources::default().add("", ""), language).expect(&text).program;
            assert_eq!(print(&program, language, Entry::Main), text);
            let read = Case::new(program, &options.rules()).expect(&text);
            assert_eq!((read.outputs, read.features.names()), (case.outputs, case.features.names()), "{text}");
        }
    }
}

/// A case is only evaluated under the readings that can matter. This tries them all.
#[test]
fn every_reading_gives_the_output_of_a_case() {
    let mut readings = vec![Reading::default()];
    for aspect in Aspect::ALL {
        readings.extend(readings.clone().into_iter().map(|reading| reading.with(aspect)));
    }
    for case in swarm(&Options::new(Language::Spl, &[]).unwrap(), 60) {
        for &reading in &readings {
            let result = evaluate(&case.program, reading, None, 10 * MAX_STEPS).result;
            let text = || print(&case.program, Language::Spl, Entry::Main);
            assert_eq!(result.as_ref(), Ok(&case.outputs[0]), "{reading:?}\n{}", text());
        }
    }
}
