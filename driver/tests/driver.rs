//! What every front end gets from the driver. The commands' transcripts test the same through `ssm` and `splc`.

use ssm_bytecode::{Image, Machine, assemble_text};
use ssm_compiler::Language;
use ssm_driver::{
    Build, BuildError, BuildOptions, Built, Contents, Controls, End, EngineChoice, Explainer, Notation, Runner,
    Supervisor, TextFiles,
};
use ssm_vm::{BufferHost, Options, Stop};

/// The program has `|` between its lines.
fn assemble(program: &str) -> Image {
    assemble_text(&program.replace('|', "\n")).unwrap()
}

fn build<'a>(files: &'a TextFiles, main: &str, notation: Notation) -> Build<'a> {
    Build::new(files, main, notation, BuildOptions::default())
}

fn engines() -> Vec<EngineChoice> {
    vec![
        EngineChoice::Interpreter,
        EngineChoice::Checker(ssm_checker::Rule::ALL.to_vec()),
        #[cfg(feature = "jit")]
        EngineChoice::Jit(ssm_driver::JitOptions::new(ssm_jit::Threshold::Fixed(1))),
    ]
}

fn output_of(image: &Image) -> String {
    let mut host = BufferHost::default();
    let mut runner = Runner::new(image, Options::default(), &EngineChoice::Interpreter).unwrap();
    assert_eq!(runner.run(&mut host, None, |_, _| {}), End::Stopped(Stop::Halted));
    host.output
}

/// The files that the messages point into, in order.
fn blamed_files<T>(built: &Built<T>) -> Vec<&str> {
    let spans = built.messages.diagnostics.iter().filter_map(|diagnostic| diagnostic.span());
    spans.map(|span| built.messages.sources.name(span.file)).collect()
}

#[test]
fn every_grammar_is_reported_on() {
    let files = TextFiles::from([("in", "x"), ("a.peg", "start = ("), ("b.peg", "start = ."), ("c.peg", "start = no")]);
    let built = build(&files, "in", Notation::Grammars(["a.peg", "b.peg", "c.peg"].map(Into::into).into())).image();
    assert!(matches!(built.result, Err(BuildError::InText)));
    assert_eq!(blamed_files(&built), ["a.peg", "c.peg"]);
}

#[test]
fn a_file_is_included_once_however_it_is_named() {
    let main = "#include \"util.spl\"\n#include \"lib/util.spl\"\nmain() { print(seven()); }";
    let files = TextFiles::from([("main.spl", main), ("util.spl", "#include \"main.spl\"\nseven() { return 7; }")]);
    let image = build(&files, "main.spl", Notation::Source(Language::Spl)).image().result.unwrap();
    assert_eq!(output_of(&image), "7");
}

#[test]
fn an_editor_says_what_its_text_is_written_in() {
    let files = TextFiles::from([("odd.ssm", "main() { print(1); }"), ("odd.spl", "\n\nldx 1")]);
    assert_eq!(output_of(&build(&files, "odd.ssm", Notation::Source(Language::Spl)).image().result.unwrap()), "1");
    assert_eq!(blamed_files(&build(&files, "odd.spl", Notation::Ssm).image()), ["odd.spl"]);

    let from_disk = ssm_driver::load("odd.spl", Contents::Bytes(b"main() {}".into()), &BuildOptions::default());
    assert!(from_disk.into_plain_text().unwrap_err().starts_with("`odd.spl` is source code, not SSM assembly; "));
}

#[test]
fn the_user_overrules_the_program_which_overrules_the_default() {
    let machine = |text: &str, chosen| {
        let mut options = BuildOptions::default();
        options.default_machine = Machine::Utrecht;
        options.layout.machine = chosen;
        ssm_driver::load("p.ssm", Contents::Text(text.into()), &options).result.unwrap().layout.machine()
    };
    assert_eq!(machine("", None), Machine::Utrecht);
    assert_eq!(machine("; ssm:machine large", None), Machine::Large);
    assert_eq!(machine("; ssm:machine large", Some(Machine::Radboud)), Machine::Radboud);
}

#[test]
fn a_listing_assembles_to_the_code_of_its_image() {
    let files = TextFiles::from([("p.spl", "main() { print(6 * 7); }")]);
    let (image, listing) = build(&files, "p.spl", Notation::Source(Language::Spl)).image_and_listing().result.unwrap();
    assert_eq!(assemble_text(&listing.unwrap()).unwrap().words(), image.words());
}

#[test]
fn every_engine_counts_the_same_steps_in_one_run_or_in_many() {
    const COUNT_DOWN: &str = "ldc 50|again: ldc 1|sub|lds 0|brt again";
    for (ending, expected) in [("halt", 202), ("ldc 0|div", 203), ("spin: bra spin", 1000)] {
        let image = assemble(&format!("{COUNT_DOWN}|{ending}"));
        for engine in engines() {
            for piece in [1000, 50, 1] {
                let mut runner = Runner::new(&image, Options::default(), &engine).unwrap();
                let mut end = End::Stopped(Stop::OutOfSteps);
                while end == End::Stopped(Stop::OutOfSteps) && runner.steps() < 1000 {
                    end = runner.run(&mut BufferHost::default(), Some(piece), |_, _| {});
                }
                assert_eq!(runner.steps(), expected, "{ending} on {engine:?}, {piece} steps at a time");
            }
        }
    }
}

#[test]
fn a_fault_is_traced_back_without_asking_for_the_input_again() {
    let cases = [
        ("trap 10|ret", "9000", "reached by the jump at address 2: ret"),
        ("trap 10|ldc victim|sta 0|victim: nop", "77", "word 6 of the code was overwritten by address 4: sta 0"),
    ];
    for (program, line, expected) in cases {
        let image = assemble(program);
        for engine in engines() {
            let mut runner = Runner::new(&image, Options::default(), &engine).unwrap();
            let mut supervisor = Supervisor::new(&image, BufferHost::with_input(&format!("{line}\nunread")));
            let End::Stopped(stop) = supervisor.run(&mut runner, None) else { panic!("{program} on {engine:?}") };
            let text = |is_cancelled| {
                supervisor.explain(&stop, runner.vm(), None, &|| is_cancelled).unwrap().render(&image.debug, false)
            };
            assert!(text(false).contains(expected), "{}", text(false));
            assert!(!text(true).contains(expected));
            assert_eq!(supervisor.host().input, ["unread"]);
        }
    }
}

#[test]
fn advice_only_names_what_its_reader_can_do() {
    let mut advice = String::new();
    for machine in Machine::ALL {
        let image = assemble(&format!("; ssm:machine {machine}|again: ldms 0 10|bra again"));
        let mut runner = Runner::new(&image, Options::default(), &EngineChoice::Interpreter).unwrap();
        let End::Stopped(Stop::Fault(fault)) = runner.run(&mut BufferHost::default(), None, |_, _| {}) else {
            panic!()
        };
        for controls in [Controls::CommandLine, Controls::Page] {
            let explainer = Explainer::new(&image, controls);
            let text = explainer.fault(&fault.cause, runner.vm(), fault.backtrace.clone(), None).render_advice();
            assert_eq!(text.contains("`--"), controls == Controls::CommandLine, "{text}");
            advice += &format!("{machine}, {controls:?}\n{text}\n");
        }
    }
    insta::assert_snapshot!(advice);
}
