//! What must hold for any input. Each target uses a part.
#![allow(dead_code)]

use ssm_bytecode::{Image, assemble_text, disassemble};
use ssm_compiler::{Assembly, NoIncludes, Options, compile_to_ir};
use ssm_source::{Diagnostic, FileId, Sources, printable};

pub fn is_printable(text: &str) {
    for line in text.split('\n') {
        assert_eq!(printable(line), line);
    }
}

pub fn diagnostics_are_printable(sources: &Sources, diagnostics: &[Diagnostic]) {
    // Rendering is slow, and mutation brings every kind of message to the front.
    diagnostics.iter().take(3).for_each(|diagnostic| is_printable(&diagnostic.render(sources, false)));
}

pub fn image_round_trips(image: &Image) {
    assert_eq!(Image::from_bytes(&image.to_bytes()).as_ref(), Ok(image));
    let text = disassemble(image);
    is_printable(&text);
    let again = assemble_text(&text).unwrap_or_else(|errors| panic!("{text}\n{errors}"));
    assert_eq!((&again.code, again.layout), (&image.code, image.layout), "{text}");
}

pub fn text_and_image_agree(assembly: &Assembly, sources: &Sources) {
    let assembled = assemble_text(&assembly.text(Some(sources))).unwrap_or_else(|errors| panic!("{errors}"));
    assert_eq!(assembled.code, assembly.image(None).code);
}

/// For a program that compiles.
pub fn listing_is_printable(sources: &mut Sources, file: FileId, options: &Options) {
    let ir = compile_to_ir(sources, file, &mut NoIncludes, options).unwrap();
    is_printable(&ir.text(Some(sources)));
}
