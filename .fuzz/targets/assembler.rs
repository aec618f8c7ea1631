//! Any bytes, as assembly text: the messages and the quoted lines are safe to print, and an image survives both
//! round trips.
#![no_main]

mod checks;

use ssm_bytecode::{Image, Machine, SourceFile, assemble_with_sources};
use ssm_source::{Diagnostic, Sources, decode};
use ssm_vm::Backtrace;
use ssm_vm::observe::Quotes;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sources = Sources::default();
    let file = sources.add("fuzz.ssm", decode(bytes));
    let assembled = assemble_with_sources(Machine::default(), &sources, file, &mut read_source);
    checks::diagnostics_are_printable(&sources, &assembled.diagnostics);
    assert_eq!(assembled.image.is_none(), assembled.diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
    if let Some(image) = &assembled.image {
        checks::image_round_trips(image);
        quote_last_instruction(image);
    }
});

/// The path decides the outcome, so that mutation reaches all three. A file's text is its path, a word on each line.
fn read_source(path: &str) -> Result<Option<SourceFile>, String> {
    match path.len() % 3 {
        0 => Ok(None),
        1 => Err(format!("there is no file `{path}`")),
        _ => Ok(Some(SourceFile { name: path.to_lowercase(), text: path.replace(' ', "\n") })),
    }
}

/// As a fault and as a finding do it.
fn quote_last_instruction(image: &Image) {
    let Some((address, instruction)) = image.instructions().last() else { return };
    checks::is_printable(&Backtrace::of_instruction(Some(instruction), address, image.size()).render(&image.debug));
    let mut quotes = Quotes::new(&image.debug);
    let diagnostic = quotes.remark(Diagnostic::error("fault"), address, Some(instruction), "here");
    checks::diagnostics_are_printable(&quotes.into_sources(), &[diagnostic]);
}
