//! Holds the threaded interpreter and the JIT against `step`, on generated programs.
//!
//! `SSM_CASES=100000 cargo test --release --test engines` tries many more of them.

mod compare;
mod generate;
mod scenarios;

use compare::{Case, compare};
use fastrand::Rng;

/// Compares the engines on `count` cases, and checks that native code did much of the work in at least `percent` of them.
fn check(count: u64, percent: u64, program: impl Fn(&mut Rng) -> Vec<i32>) {
    let count = std::env::var("SSM_CASES").map_or(count, |count| count.parse().expect("SSM_CASES is a number"));
    let mut native = 0;
    for seed in 0..count {
        let mut rng = Rng::with_seed(seed);
        let case = Case::around(program(&mut rng), &mut rng);
        match compare(&case) {
            Ok(work) => native += u64::from(4 * work.native_steps > work.steps),
            Err(difference) => panic!("seed {seed}: {difference}\n{case:?}"),
        }
    }
    assert!(
        100 * native >= percent * count,
        "native code ran a quarter of the steps in only {native} of {count} cases"
    );
}

#[test]
fn structured_programs() {
    check(120, 50, generate::structured);
}

#[test]
fn structured_programs_with_damaged_words() {
    check(80, 25, generate::damaged);
}

#[test]
fn raw_words() {
    check(400, 25, generate::raw);
}
