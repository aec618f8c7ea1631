//! The evaluator against correct compilers. A difference is a bug in one of the two.

use ssm_bytecode::Image;
use ssm_driver::{End, EngineChoice, JitOptions, Runner};
use ssm_fuzzer::{Answer, Compiler, Language, Options, fuzz};
use ssm_jit::Threshold;
use ssm_vm::{BufferHost, Stop};

use crate::compilers::{CSharp, Function, splc};
use crate::{options, text};

const SPLC_READINGS: &str = "short-circuit arguments-right-to-left operands-left-to-right by-content shared 32-bit";

fn run(image: &Image, engine: &EngineChoice) -> String {
    let mut host = BufferHost::default();
    let end =
        Runner::new(image, ssm_vm::Options::default(), engine).unwrap().run(&mut host, Some(10_000_000), |_, _| {});
    assert_eq!(end, End::Stopped(Stop::Halted));
    host.output
}

/// Checks that both levels print the same on both engines, and leaves it to the fuzzer to judge that output.
fn splc_in_every_way(text: &str) -> Answer {
    let images = match [false, true].map(|optimise| splc(text, optimise)) {
        [Ok(plain), Ok(optimised)] => [plain, optimised],
        [Err(errors), _] | [_, Err(errors)] => return Answer::Refusal(errors),
    };
    let mut jit = JitOptions::new(Threshold::Fixed(2));
    jit.in_foreground = true;
    let output = run(&images[0], &EngineChoice::Interpreter);
    assert_eq!(run(&images[0], &EngineChoice::Jit(jit)), output, "{text}");
    assert_eq!(run(&images[1], &EngineChoice::Interpreter), output, "{text}");
    assert_eq!(run(&images[1], &EngineChoice::Jit(jit)), output, "{text}");
    Answer::Code(images[0].to_bytes())
}

/// No bug, no refusal and no note.
fn assert_flawless(compiler: &dyn Compiler, mut options: Options) {
    options.require("all").unwrap();
    let report = fuzz(compiler, &options, &()).unwrap();
    let text = text(&report);
    assert!(report.is_success() && report.tests().is_empty(), "{text}");
    assert!(text.replace('\n', " ").contains(&format!("The compiler got {} right", options.programs)), "{text}");
}

#[test]
fn splc_agrees_at_both_levels_and_on_both_engines() {
    for (seed, language) in [Language::Spl, Language::Spl2015, Language::Spl2024].into_iter().enumerate() {
        let mut options = options(language, SPLC_READINGS, 60);
        options.seed = seed as u64;
        assert_flawless(&Function(splc_in_every_way), options);
    }
}

#[test]
fn the_grammars_for_csharp_agree() {
    assert_flawless(&CSharp::correct(), options(Language::CSharp, "left-to-right 32-bit", 100));
}

#[test]
fn a_suite_passes_and_has_optional_features_only_if_they_are_required() {
    let mut options = options(Language::Spl, "", 1);
    let has_globals = |options: &Options| {
        ssm_fuzzer::suite(options, None).unwrap().iter().any(|test| test.name.starts_with("globals-"))
    };
    assert!(!has_globals(&options));
    options.require("hiding").unwrap();
    assert!(has_globals(&options));
    for test in ssm_fuzzer::suite(&options, None).unwrap().iter().filter(|test| test.name.ends_with("-1")) {
        let [(_, source), (_, expected)] = &test.files[..] else { panic!("{test:?}") };
        let image = splc(str::from_utf8(source).unwrap(), false).unwrap();
        assert_eq!(run(&image, &EngineChoice::Interpreter).as_bytes(), expected, "{}", test.name);
    }
}
