//! Programs with known output, which follows each of them after a line `---`.

use ssm_bytecode::{Machine, Register, assemble_text};
use ssm_compiler::Language;
use ssm_jit::{Jit, Threshold};
use ssm_source::Sources;
use ssm_vm::{Engine, Interpreter};

use crate::{Case, cases, load, output};

/// The cases in the files called `name`, at both levels of optimisation, each with its expected output.
pub(crate) fn programs(name: &str) -> Vec<(Case, String)> {
    let mut programs = Vec::new();
    for mut case in Language::ALL.iter().copied().flat_map(|language| cases("programs", name, language)) {
        let (text, expected) = case.text.split_once("---\n").unwrap();
        let expected = expected.strip_suffix("\n\n").map_or(expected.to_owned(), |lines| format!("{lines}\n"));
        case.text = text.to_owned();
        programs.extend([false, true].map(|level| (case.with(|options| options.optimise = level), expected.clone())));
    }
    assert!(!programs.is_empty());
    programs
}

fn check_on_both_engines(case: &Case, expected: &str, threshold: u32) {
    let image = case.image();
    let (mut interpreter, mut jit) =
        (Interpreter::new(load(&image)), Jit::new(load(&image), Threshold::Fixed(threshold)));
    for engine in [&mut interpreter as &mut dyn Engine, &mut jit] {
        assert_eq!(output(engine), expected, "{}, optimise: {}", case.title, case.options.optimise);
    }
}

#[test]
fn programs_print_the_same_at_both_levels_on_both_engines() {
    programs("rules").iter().for_each(|(case, expected)| check_on_both_engines(case, expected, 3));
}

#[test]
fn programs_survive_a_collection_at_every_allocation() {
    for (case, expected) in programs("rules") {
        assert_eq!(case.with(|options| options.collect_always = true).output(), expected, "{}", case.title);
    }
}

#[test]
fn the_checker_finds_nothing() {
    for (case, _) in programs("rules") {
        let collecting = case.with(|options| options.collect_always = true);
        let small = case.with(|options| options.layout = Machine::Radboud2024.layout());
        [collecting, small].iter().for_each(|case| crate::common::assert_no_finding(&case.title, &case.image(), ""));
    }
}

#[test]
fn assembly_text_runs_on_the_small_machines() {
    for (case, expected) in programs("rules") {
        // The optimised code has to fit the machine whose `trap 0` adds a newline.
        let machine = if case.options.optimise { Machine::Utrecht } else { Machine::Radboud2024 };
        let assembly = case.with(|options| options.layout = machine.layout()).compile();
        let text = assembly.unwrap_or_else(|errors| panic!("{}: {errors}", case.title)).text(None);
        assert_eq!(output(&mut Interpreter::new(load(&assemble_text(&text).unwrap()))), expected, "{}", case.title);
    }
}

fn in_little_memory(case: &Case) -> Case {
    case.with(|options| options.layout = options.layout.resized(Some(60_000), Some(20_000)).unwrap())
}

/// These would need far more if tail calls took stack, or garbage stayed.
#[test]
fn long_runs_fit_in_little_memory_and_runaways_are_stopped() {
    for (case, expected) in programs("memory") {
        check_on_both_engines(&in_little_memory(&case), &expected, 100);
    }
}

#[test]
fn an_endless_list_ends_the_run_even_if_nothing_keeps_it() {
    for (language, text) in [(Language::Simpl, "rec x => 1 :: x"), (Language::Lisp, "(def f () (cons 1 (f))) (f)")] {
        let case = Case::new(language, "endless", text).with(|options| options.optimise = true);
        assert_eq!(in_little_memory(&case).output(), "runtime error: the stack is exhausted\n");
    }
}

#[test]
fn what_a_closure_used_goes_when_its_scope_ends() {
    let build = "let build = rec build => fn n => if n = 0 then nil else n :: build (n - 1) in";
    let scopes = ["let xs = build 2000 in let first = fn u => hd xs in first () end end"; 10].join(" + ");
    let case = Case::new(Language::Simpl, "scopes", &format!("{build} {scopes} end"));
    assert_eq!(in_little_memory(&case).output(), "20000\n");
}

#[test]
fn calls_nest_a_hundred_thousand_deep() {
    for (case, expected) in programs("deep").into_iter().filter(|(case, _)| !case.options.optimise) {
        assert_eq!(case.output(), expected, "{}", case.title);
    }
}

#[test]
fn a_call_to_a_known_function_allocates_nothing() {
    for (case, _) in programs("known") {
        let heap_after = |turns: &str| {
            let image = Case { text: case.text.replace("TURNS", turns), ..case.clone() }.image();
            let mut engine = Interpreter::new(load(&image));
            assert_eq!(output(&mut engine), format!("{turns}\n"), "{}", case.title);
            engine.vm().register(Register::HP)
        };
        assert_eq!(heap_after("10"), heap_after("1000"), "{}", case.title);
    }
}

#[test]
fn the_stages_of_bipl_compute_the_same() {
    let translated = |case: &Case, to| {
        let mut sources = Sources::default();
        let file = sources.add("test", &case.text);
        Case::new(
            to,
            &case.title.replace("--set", ""),
            &ssm_compiler::translate(&sources, file, to, &case.options).unwrap(),
        )
    };
    let values = |output: &str| {
        let mut values: Vec<_> = output.lines().map(|line| line.split_once(" = ").unwrap().1.to_owned()).collect();
        values.sort();
        values
    };
    for (case, expected) in programs("rules") {
        if case.options.language == Language::Bipl && !expected.contains("error") {
            let (bal, expected) =
                (translated(&case, Language::Bal), expected.replace("true", "1").replace("false", "0"));
            assert_eq!(bal.output(), expected, "{}", case.title);
            for from in [&case, &bal] {
                assert_eq!(values(&translated(from, Language::Bml).output()), values(&expected), "{}", case.title);
            }
        }
    }
}
