//! Any bytes, as assembly text: the messages are safe to print, and an image survives both round trips.
#![no_main]

mod checks;

use ssm_source::{Sources, decode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sources = Sources::default();
    let file = sources.add("fuzz.ssm", decode(bytes));
    let assembled = ssm_bytecode::assemble(&sources, file);
    checks::diagnostics_are_printable(&sources, &assembled.diagnostics);
    assert_eq!(assembled.image.is_none(), assembled.diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
    assembled.image.iter().for_each(checks::image_round_trips);
});
