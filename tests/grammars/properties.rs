//! The machine against a plain model, and its lists against vectors. `SSM_CASES` sets the number of cases.

use fastrand::Rng;

use crate::Case;
use crate::model::{self, Grammar, Refusal};

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("SSM_CASES").map_or(600, |cases| cases.parse().unwrap())
}

#[test]
fn random_grammars_match_as_in_the_model() {
    let mut matched = 0;
    for seed in seeds() {
        let random = &mut Rng::with_seed(seed);
        let grammar = Grammar::random(random);
        for is_traced in [false, false, false, true] {
            let input = model::letters(random, 12);
            let run = || Case { is_traced, ..Case::new(&[&grammar.to_string()], &input) }.printed();
            if Case::new(&[&grammar.to_string()], "").printed().is_err_and(|errors| errors.contains("left-recursive")) {
                break;
            }
            let expected = grammar.run(&input);
            if expected == Err(Refusal::NoVerdict) {
                continue;
            }
            let refusal = |errors: String| match errors.lines().next() {
                Some("error: a turn of this loop has consumed nothing") => Refusal::EmptyTurn,
                Some(title) if title.starts_with("error: unexpected") => Refusal::Mismatch,
                _ => panic!("seed {seed}\n{errors}"),
            };
            assert_eq!(run().map_err(refusal), expected, "seed {seed}, input {input:?}\n{grammar}");
            matched += u64::from(expected.is_ok() && input.len() > 3);
        }
    }
    assert!(matched > seeds().end / 4, "only {matched} inputs have matched");
}

#[test]
fn lists_that_share_parts_behave_as_vectors() {
    for seed in seeds().step_by(10) {
        let random = &mut Rng::with_seed(seed);
        let (mut lists, mut bindings) = (vec![Vec::new()], String::from("(l0 ())"));
        for new in 1..40 {
            let (a, b, digit) = (random.usize(..new), random.usize(..new), random.u8(..2));
            let (code, list) = match random.u8(..6) {
                0 if !lists[a].is_empty() => (format!("(cdr l{a})"), lists[a][1..].to_vec()),
                1 => (format!("(reverse l{a})"), lists[a].iter().rev().copied().collect()),
                2..5 => (format!("(append l{a} l{b})"), [&lists[a][..], &lists[b]].concat()),
                _ => (format!("(cons {digit} l{a})"), [&[digit], &lists[a][..]].concat()),
            };
            bindings += &format!(" (l{new} {code})");
            lists.push(list);
        }
        let (mut questions, mut answers) = (String::new(), Vec::new());
        for (a, list) in lists.iter().enumerate() {
            let b = lists.iter().position(|other| other.len() == list.len()).unwrap();
            questions += &format!(" (= l{a} l{b}) (list-length l{a}) l{a}");
            let elements: Vec<_> = list.iter().map(u8::to_string).collect();
            answers.push(format!(
                "{} {} ({})",
                if *list == lists[b] { "true" } else { "()" },
                list.len(),
                elements.join(" ")
            ));
        }
        let grammar = format!("start = . `(let ({bindings}) (list{questions}))");
        assert_eq!(Case::new(&[&grammar], ".").printed(), Ok(format!("({})\n", answers.join(" "))), "seed {seed}");
    }
}
