//! Any bytes, as grammars and their input, separated by zero bytes: the messages and the trace are safe to print, the
//! quick code does what the traced code does, and the output can be given to the assembler or to the Lisp compiler.
#![no_main]

mod checks;

use ssm_bytecode::{Image, Machine};
use ssm_peg::{Grammar, Limits, Options, Output, transform};
use ssm_source::{Diagnostic, Sources, decode};

const MOST_STAGES: usize = 3;

fn options<'a>() -> Options<'a> {
    let (mut options, mut limits) = (Options::default(), Limits::for_input(0));
    (limits.depth, limits.steps, limits.memory, limits.objects, limits.text) = (300, 20_000, 4 << 20, 3000, 20_000);
    options.limits = Some(limits);
    options
}

/// `None` past a limit, which the two kinds of code reach at different moments.
fn printed(outcome: Result<Output, Box<Diagnostic>>) -> Option<Result<String, String>> {
    match outcome.and_then(Output::print) {
        Err(error) if error.notes.iter().any(|note| note.starts_with("the limit is")) => None,
        printed => Some(printed.map_err(|error| error.title)),
    }
}

fn compile(output: Output, sources: &mut Sources) {
    match output {
        Output::Text(text) => {
            let assembled = text.assemble(Machine::Radboud, sources);
            checks::diagnostics_are_printable(sources, &assembled.diagnostics);
            if let Some(image) = assembled.image {
                assert_eq!(Image::from_bytes(&image.to_bytes()), Ok(image));
            }
        }
        // Lisp's run time takes long to compile, so only some outputs get that far.
        Output::Objects(objects) if objects.tokens().count() % 8 == 7 => {
            let options = ssm_compiler::Options::default();
            match ssm_compiler::objects_to_ir(sources, &objects, &options) {
                Ok(ir) => {
                    checks::is_printable(&ir.text(Some(sources)));
                    checks::text_and_image_agree(&ir.generate(&options).unwrap(), sources);
                }
                Err(errors) => checks::diagnostics_are_printable(sources, &errors),
            }
        }
        Output::Objects(_) => {}
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sources = Sources::default();
    let mut files: Vec<_> =
        bytes.splitn(MOST_STAGES + 1, |&byte| byte == 0).map(|part| sources.add("fuzz", decode(part))).collect();
    let input = files[files.len() - 1];
    files.truncate((files.len() - 1).max(1));
    let stages = match files.iter().map(|&file| Grammar::read(&sources, file)).collect::<Result<Vec<_>, _>>() {
        Ok(stages) => stages,
        Err(errors) => return checks::diagnostics_are_printable(&sources, &errors),
    };
    let run = |options| transform(&sources, &stages, input, options);

    let (mut traced, mut check_line) = (options(), checks::is_printable);
    traced.trace = Some(&mut check_line);
    if let (Some(quick), Some(traced)) = (printed(run(options())), printed(run(traced))) {
        assert_eq!(quick, traced);
    }
    match run(options()) {
        Ok(output) => compile(output, &mut sources),
        Err(error) => checks::diagnostics_are_printable(&sources, &[*error]),
    }
});
