//! Properties of generated programs. `SEEDS=5000 cargo test --release --test spl properties` tries more of them.

use fastrand::Rng;
use ssm_bytecode::Machine;
use ssm_compiler::Options;

use crate::generator::program;
use crate::{Runner, compile, format, format_with_types, image, options, run};

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("SEEDS").map_or(16, |count| count.parse().unwrap())
}

#[test]
fn every_way_to_run_a_program_prints_the_same() {
    let mut printed = 0;
    for seed in seeds() {
        let (text, mut collecting) = (program(seed), Options::default());
        collecting.collect_always = true;
        let (plain, optimised) = (image(&text, &options(Machine::Large, false)), image(&text, &Options::default()));
        let mut compact = options(Machine::Utrecht, true);
        compact.layout = compact.layout.resized(Some(1 << 20), None).unwrap();
        let expected = run(&plain, Runner::Interpreter, "");
        let ways = [
            ("-O0 on the JIT", &plain, Runner::Jit),
            ("optimised", &optimised, Runner::Interpreter),
            ("optimised on the JIT", &optimised, Runner::Jit),
            ("optimised for size", &image(&text, &compact), Runner::Interpreter),
            ("collecting always", &image(&text, &collecting), Runner::Interpreter),
        ];
        for (way, image, runner) in ways {
            assert!(run(image, runner, "") == expected, "seed {seed} differs {way}:\n{}", format(&text));
            crate::common::assert_no_finding(&format!("seed {seed}, {way}"), image, "");
        }
        assert!(!expected.contains("error"), "seed {seed}: {expected}");
        printed += u64::from(expected.len() > 20);
    }
    assert!(printed * 2 > seeds().end, "too few programs print anything");
}

/// Puts line breaks and numbered comments in the place of some spaces, and returns how many comments.
fn with_comments(text: &str, rng: &mut Rng) -> (String, usize) {
    let (mut noisy, mut comments) = (String::new(), 0);
    for piece in text.split_inclusive([' ', '\n', '(', ';']) {
        noisy += piece;
        let choice = rng.u8(..40);
        comments += usize::from(choice < 3);
        noisy += &match choice {
            0 => format!(" /* #{comments}# */"),
            1 => format!(" /* #{comments}#\n */ "),
            2 => format!(" // #{comments}#\n"),
            3 => "\n".to_owned(),
            4 => "\n\n".to_owned(),
            _ => String::new(),
        };
    }
    (noisy, comments)
}

#[test]
fn formatting_keeps_the_tree_and_the_comments_and_is_idempotent() {
    // At -O0 the code follows the tree node by node.
    let code = |text: &str| image(text, &options(Machine::Large, false));
    for seed in seeds() {
        let (text, comments) = with_comments(&program(seed), &mut Rng::with_seed(seed));
        let (tidy, expected) = (format(&text), code(&text));
        assert!(code(&tidy) == expected && code(&format_with_types(&text)) == expected, "seed {seed}");
        assert!(tidy.split('#').skip(1).step_by(2).eq((1..=comments).map(|number| number.to_string())), "seed {seed}");
        let again = format(&tidy);
        let same = tidy.lines().zip(again.lines()).take_while(|(first, second)| first == second).count();
        let near = |text: &str| text.lines().skip(same.saturating_sub(2)).take(5).collect::<Vec<_>>().join("\n");
        assert!(again == tidy, "seed {seed}:\n{}\nbecame\n{}", near(&tidy), near(&again));
    }
}

#[test]
fn damaged_programs_are_compiled_or_refused_with_a_place() {
    for seed in seeds() {
        let (text, mut rng) = (program(seed), Rng::with_seed(seed));
        let pieces: Vec<_> = text.split_inclusive([' ', '(', ')', ';', '.', '\n']).collect();
        for _ in 0..5 {
            let mut damaged = pieces.clone();
            damaged[rng.usize(..pieces.len())] = pieces[rng.usize(..pieces.len())];
            if let Err(errors) = compile(&damaged.concat(), &Options::default()) {
                assert!(errors.contains("test.spl:"), "seed {seed}: {errors}");
            }
        }
    }
}
