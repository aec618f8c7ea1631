//! Tests of the fuzzer as a whole, with compilers that run in this process.

mod compilers;
mod correct;
mod own_tests;
mod planted;
mod unusual;

use std::path::PathBuf;

use ssm_fuzzer::{Assumption, Language, Options, Report};

fn options(language: Language, assumptions: &str, programs: usize) -> Options {
    let assumptions: Vec<_> = assumptions.split_whitespace().map(|name| Assumption::from_name(name).unwrap()).collect();
    let mut options = Options::new(language, &assumptions).unwrap();
    options.programs = programs;
    options
}

/// As if its tests had been saved under their own names.
fn text(report: &Report) -> String {
    report.render(&report.tests().into_iter().map(|test| Some(PathBuf::from(test.name))).collect::<Vec<_>>())
}

/// The title and the text of each case in a data file.
fn cases(file: &str) -> impl Iterator<Item = (&str, &str)> {
    file.split("=== ").skip(1).map(|case| case.split_once('\n').unwrap())
}
