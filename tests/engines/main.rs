//! Holds the threaded interpreter and the JIT against `step`, on generated programs.
//!
//! `SSM_CASES=100000 cargo test --locked --release --test engines` tries many more of them.

mod case;
mod compare;
mod generate;
mod scenarios;

use std::sync::mpsc;

use case::Case;
use compare::{Coverage, Work, compare, verify};
use fastrand::Rng;
use generate::Length;
use ssm_bytecode::{Word, assemble_text};
use ssm_jit::{Listing, Report, Watch};
use ssm_vm::{BufferHost, Engine};

type Generator = fn(&mut Rng, Length) -> Vec<Word>;

/// Compares the engines on `count` programs from `generator`.
fn compare_many(count: u64, generator: Generator, length: Length) -> Vec<Coverage> {
    check_many(count, generator, length, compare)
}

fn check_many<T>(count: u64, generator: Generator, length: Length, check: fn(&Case) -> Result<T, String>) -> Vec<T> {
    let count = std::env::var("SSM_CASES").map_or(count, |count| count.parse().expect("SSM_CASES is a number"));
    let check_one = |seed| {
        let mut rng = Rng::with_seed(seed);
        let case = Case::around(generator(&mut rng, length), length, &mut rng);
        check(&case).unwrap_or_else(|difference| panic!("seed {seed}: {difference}\n{case:?}"))
    };
    (0..count).map(check_one).collect()
}

/// Agreement says little if the JIT only interpreted. These are the percentages of cases in which it has to do more.
struct Floor {
    counted: usize,
    uncounted: usize,
}

fn assert_native(cases: &[Coverage], is_native: fn(Work) -> bool, floor: Floor) {
    let counted = percent_native(cases.iter().map(|case| case.counted).collect(), is_native);
    let uncounted = percent_native(cases.iter().map(|case| case.uncounted).collect(), is_native);
    println!("native code ran enough in {counted}% of the cases with a step limit, and in {uncounted}% without");
    assert!(counted >= floor.counted, "too few cases test native code with a step limit");
    assert!(uncounted >= floor.uncounted, "too few cases test native code without a step limit");
}

fn percent_native(cases: Vec<Work>, is_native: fn(Work) -> bool) -> usize {
    100 * cases.iter().filter(|&&work| is_native(work)).count() / cases.len()
}

fn a_quarter_is_native(work: Work) -> bool {
    4 * work.native_steps > work.steps
}

/// How much the automatic threshold compiles depends on the clock, but it never refuses a first region that is small.
/// The floors that go with this test are reached by those regions alone, and so hold on a machine of any speed.
fn any_is_native(work: Work) -> bool {
    work.native_steps > 0
}

#[test]
fn structured_programs() {
    let cases = compare_many(120, generate::structured, Length::Short);
    assert_native(&cases, a_quarter_is_native, Floor { counted: 75, uncounted: 60 });
}

#[test]
fn structured_programs_with_damaged_words() {
    let cases = compare_many(80, generate::damaged, Length::Short);
    assert_native(&cases, a_quarter_is_native, Floor { counted: 55, uncounted: 40 });
}

#[test]
fn programs_that_break_their_habits() {
    let cases = compare_many(300, generate::fickle, Length::Short);
    assert_native(&cases, a_quarter_is_native, Floor { counted: 65, uncounted: 50 });
}

/// Agreement says little about an optimisation that was never made.
#[test]
fn those_programs_reach_each_speculation() {
    let listings = check_many(100, generate::fickle, Length::Short, |case| Ok(listings(case)));
    let signs =
        ["shift the frame by -", "call procedure", "close the gap", "shift the slots", ", unsigned", "floating point"];
    for sign in signs {
        let share = 100 * listings.iter().filter(|listing| listing.contains(sign)).count() / listings.len();
        println!("{share}% of the cases have `{sign}`");
        assert!(share >= 5, "too few cases have `{sign}`");
    }
}

/// The IR of all regions that are compiled for a case.
fn listings(case: &Case) -> String {
    let (sender, receiver) = mpsc::channel();
    let mut jit = case.jit();
    let report = Box::new(move |report| sender.send(report).unwrap());
    jit.watch(Watch { image: assemble_text("").unwrap(), log: false, listings: vec![Listing::Ir], report });
    jit.run(&mut BufferHost::default(), Some(case.pieces.iter().sum()));
    receiver
        .try_iter()
        .filter_map(|report| if let Report::Listing(text) = report { Some(text) } else { None })
        .collect()
}

#[test]
fn programs_that_break_their_habits_with_the_automatic_threshold() {
    let cases = compare_many(16, generate::fickle, Length::Long);
    assert_native(&cases, any_is_native, Floor { counted: 50, uncounted: 35 });
}

#[test]
fn raw_words() {
    let cases = compare_many(400, generate::raw, Length::Short);
    assert_native(&cases, a_quarter_is_native, Floor { counted: 45, uncounted: 30 });
}

#[test]
fn structured_programs_with_the_automatic_threshold() {
    let cases = compare_many(16, generate::structured, Length::Long);
    assert_native(&cases, any_is_native, Floor { counted: 50, uncounted: 35 });
}

#[test]
fn raw_words_with_the_automatic_threshold() {
    let cases = compare_many(24, generate::raw, Length::Long);
    assert_native(&cases, any_is_native, Floor { counted: 20, uncounted: 10 });
}

#[test]
fn the_jit_is_exact_at_every_exit() {
    let kinds: [(u64, Generator, usize); 3] =
        [(20, generate::damaged, 55), (30, generate::fickle, 65), (60, generate::raw, 45)];
    for (count, generator, floor) in kinds {
        let share = percent_native(check_many(count, generator, Length::Short, verify), a_quarter_is_native);
        println!("native code ran enough in {share}% of the cases");
        assert!(share >= floor, "too few cases have exits from native code");
    }
}
