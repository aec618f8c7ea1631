//! The grammars in `examples/`, and the programs that grammars compile.

use std::fs;
use std::path::Path;

use ssm_bytecode::Image;
use ssm_jit::{Jit, Threshold};
use ssm_vm::{BufferHost, Engine, Interpreter, Options, Stop, Vm};
use walkdir::WalkDir;

use crate::{Case, NOTATION_CASES, cases, common};

const PARSE: &str = include_str!("../../examples/mini/parse.peg");
const LOWER: &str = include_str!("../../examples/mini/lower.peg");
const PEEPHOLE: &str = include_str!("../../examples/mini/peephole.peg");
const EMIT: &str = include_str!("../../examples/mini/emit.peg");
const CSHARP_PARSE: &str = include_str!("../../examples/csharp/parse.peg");
const CSHARP_LOWER: &str = include_str!("../../examples/csharp/lower.peg");
const CSHARP_HASTY: &str = include_str!("../../examples/csharp/hasty.peg");
const CSHARP_EMIT: &str = include_str!("../../examples/csharp/emit.peg");
const PIPES: &str = include_str!("../../examples/pipes.peg");
const NOTATION: &str = include_str!("../../examples/notation.peg");

pub(crate) const MINI: &[&str] = &[PARSE, LOWER, EMIT];
const OPTIMISED_MINI: &[&str] = &[PARSE, LOWER, PEEPHOLE, EMIT];
const CSHARP: &[&str] = &[CSHARP_PARSE, CSHARP_LOWER, CSHARP_EMIT];
const HASTY_CSHARP: &[&str] = &[CSHARP_PARSE, CSHARP_LOWER, CSHARP_HASTY, CSHARP_EMIT];

const STDIN: &str = "20\n";

/// What the program prints on both engines, followed by where it faults.
fn output(image: &Image) -> String {
    let load = || Vm::new(image, Options::default()).unwrap();
    let run = |engine: &mut dyn Engine| {
        let mut host = BufferHost::with_input(STDIN);
        match engine.run(&mut host, Some(10_000_000)) {
            Stop::Halted => host.output,
            Stop::Fault(fault) => host.output + &fault.backtrace.render(&image.debug),
            other => panic!("the run ended with {other:?}"),
        }
    };
    let interpreted = run(&mut Interpreter::new(load()));
    assert_eq!(run(&mut Jit::new(load(), Threshold::Fixed(2))), interpreted);
    interpreted
}

fn image(grammars: &[&str], input: &str) -> Image {
    Case::new(grammars, input).image().unwrap_or_else(|errors| panic!("{errors}"))
}

/// Each program with what it prints.
fn programs(file: &str) -> impl Iterator<Item = (&str, &str, String)> {
    cases(file).map(|(title, text)| {
        let (program, expected) = text.split_once("--- output\n").unwrap();
        (title, program, expected.trim_end().to_owned() + "\n")
    })
}

#[test]
fn mini_prints_the_same_with_less_code_after_the_peephole_stage() {
    for (title, program, expected) in programs(include_str!("mini.txt")) {
        let (plain, optimised) = (image(MINI, program), image(OPTIMISED_MINI, program));
        assert!(optimised.size() < plain.size(), "{title}");
        for image in [plain, optimised] {
            assert_eq!(output(&image), expected, "{title}");
            common::assert_no_finding(title, &image, STDIN);
        }
    }
}

#[test]
fn csharp_prints_the_same_with_and_without_the_hasty_stage() {
    for (title, program, expected) in programs(include_str!("csharp.txt")) {
        for image in [image(CSHARP, program), image(HASTY_CSHARP, program)] {
            assert_eq!(output(&image), expected, "{title}");
            common::assert_no_finding(title, &image, STDIN);
        }
    }
}

#[test]
fn the_hasty_stage_halves_a_negative_odd_number_wrongly_on_purpose() {
    let collatz = include_str!("../../examples/csharp/collatz.cs");
    assert_eq!(output(&image(CSHARP, collatz)), "97\n118\n");
    assert_eq!(output(&image(HASTY_CSHARP, collatz)), "97\n118\n");

    let negative = "class Half { void main() { print((0 - 7) / 2); } }";
    assert_eq!(output(&image(CSHARP, negative)), "-3\n");
    assert_eq!(output(&image(HASTY_CSHARP, negative)), "-4\n");
}

#[test]
fn csharp_refuses_a_variable_outside_its_block() {
    let errors = Case::new(CSHARP, "class Late { void main() { { int x; } x = 1; } }").printed().unwrap_err();
    assert!(errors.contains("there is no variable `x`"), "{errors}");
}

#[test]
fn pipes_runs_as_lisp() {
    for (title, program, expected) in programs(include_str!("pipes.txt")) {
        assert_eq!(output(&image(&[PIPES], program)), expected, "{title}");
    }
}

#[test]
fn objects_reach_lisp_with_what_its_text_cannot_write() {
    let grammar = r#"start = .+ $ :s -> (print (quote (:s nil a . `(begin '-5))))"#;
    assert_eq!(output(&image(&[grammar], "a \"b\"")), "(\"a \"b\"\" nil a . -5)\n");
}

#[test]
fn a_fault_shows_the_lines_of_the_source_in_a_saved_image_too() {
    let mini = "fun f(x) {\n  // half\n  return 1 +\n    10 / x;\n}\nfun main() {\n  print f(0);\n}";
    let pipes = "let f(x) =\n  -- half\n  1 +\n    10 / x;\n\n\nf(0);";
    for image in [image(MINI, mini), image(OPTIMISED_MINI, mini), image(&[PIPES], pipes)] {
        let report = output(&Image::from_bytes(&image.to_bytes()).unwrap());
        let places: Vec<_> = report.split_whitespace().filter(|word| word.starts_with("input:")).collect();
        assert!(places[0].starts_with("input:4") && places[1].starts_with("input:7"), "{report}");
    }
}

#[test]
fn the_notation_reads_itself_and_all_the_other_grammars() {
    let files = WalkDir::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).into_iter().map(Result::unwrap);
    let files = files.filter(|file| file.path().extension().is_some_and(|extension| extension == "peg"));
    let examples: Vec<String> = files.map(|file| fs::read_to_string(file.path()).unwrap()).collect();
    assert!(examples.iter().any(|example| example == NOTATION) && examples.len() > 1);
    for example in &examples {
        let is_definition = |line: &&str| line.starts_with(|first: char| first != '#' && first != ' ');
        let trees = Case::new(&[NOTATION], example).printed().unwrap_or_else(|errors| panic!("{errors}"));
        assert_eq!(trees.lines().count(), example.lines().filter(is_definition).count(), "{trees}");
    }
    for grammar in cases(NOTATION_CASES).flat_map(|(_, text)| Case::parse(text).grammars) {
        Case::new(&[NOTATION], &grammar).printed().unwrap_or_else(|errors| panic!("{errors}"));
    }
    insta::assert_snapshot!(Case::new(&[NOTATION], PEEPHOLE).printed().unwrap());
}
