//! Disassembly assembles back to the same image.

use ssm_bytecode::{Image, Label, assemble_text, disassemble};
use ssm_source::printable;

use crate::random_image;

#[track_caller]
fn round_trip(image: &Image) -> Image {
    let text = disassemble(image);
    assert!(text.lines().all(|line| printable(line) == line), "{text:?}");
    let again = assemble_text(&text).unwrap_or_else(|errors| panic!("{text}\n{errors}"));
    assert_eq!((&again.code, again.layout), (&image.code, image.layout), "{text}");
    again
}

#[test]
fn any_code_and_layout() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        round_trip(&random_image(&mut rng));
    }
}

#[test]
fn labels_and_annotations_are_kept() {
    let text = r#"; ssm:machine utrecht
        "two words": start: bsr f
        annote SP 0 0 red "a \"b\" \\ \n"
        bra -4
        f: brt 1
        ldr 9
        end:"#;
    let image = assemble_text(text).unwrap();
    insta::assert_snapshot!(disassemble(&image));
    let again = round_trip(&image).debug;
    assert_eq!((again.labels, again.annotations), (image.debug.labels, image.debug.annotations));
}

#[test]
fn labels_that_would_read_as_something_else_are_dropped() {
    for name in ["", "7", "-", "SP", "a\"b", "a\\", "a\nhalt", "\u{1b}[2J", "\u{202e}", "L0", "annote", "a;b"] {
        for address in 0..6 {
            let mut image = assemble_text("bra 0\nbra -4").unwrap();
            image.debug.labels = vec![Label { address, name: name.into() }, Label { address: 2, name: name.into() }];
            round_trip(&image);
        }
    }
}
