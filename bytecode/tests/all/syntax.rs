//! Every form of assembly text, and the words that it stands for.

use ssm_bytecode::{Annotation, Colour, Layout, Machine, Opcode, Register, Word, assemble_text};

#[track_caller]
fn check(cases: &[(&str, &[Word])]) {
    for &(text, words) in cases {
        let image = assemble_text(text).unwrap_or_else(|errors| panic!("{text:?}\n{errors}"));
        assert_eq!(image.words(), [words, &[Opcode::Halt as Word]].concat(), "{text:?}");
    }
}

#[test]
fn lines_and_comments() {
    check(&[
        ("", &[]),
        ("\n \n; nothing\n", &[]),
        ("LDC 1\nNeG", &[132, 1, 32]),
        ("ldc 1;x\nldc 2//y: \"", &[132, 1, 132, 2]),
        ("ldc 1 ; x\r\nneg ; y\rnot", &[132, 1, 32, 33]),
        ("\u{feff}\tldc\u{a0}1\u{200b}\u{c}\nneg\u{1a}", &[132, 1, 32]),
        ("ldc 1 2 x\nneg 3", &[132, 1, 32]),
    ]);
}

#[test]
fn numbers() {
    check(&[
        ("ldml -12 007", &[138, -12, 7]),
        ("ldml 0xfF -0x10", &[138, 255, -16]),
        ("ldml 2147483647 -2147483648", &[138, Word::MAX, Word::MIN]),
        ("ldml 4294967297 0xFFFFFFFF", &[138, 1, -1]),
        ("ldml \"12\" \"-3", &[138, 12, -3]),
        ("ldml - 0x", &[138, 0, 0]),
        ("5: bra 5", &[104, 5]),
    ]);
}

#[test]
fn registers() {
    check(&[
        ("ldrr PC SP\nldrr MP HP\nldrr RR R5", &[148, 0, 1, 148, 2, 3, 148, 4, 5]),
        ("ldrr R0 R7\nldr 9", &[148, 0, 7, 144, 9]),
        ("ldrr rr r6", &[148, 4, 6]),
        ("RR: ldc RR\nbra RR", &[132, 4, 104, 4]),
        ("nop\nnop\nsp: ldr sp", &[164, 164, 144, 2]),
    ]);
}

#[test]
fn labels() {
    check(&[
        ("a: bra a\nbrf b\nbrt a\nbsr b\nb: ldc b", &[104, -2, 108, 4, 109, -6, 112, 0, 132, 8]),
        ("nop\na:\n\n; x\nb : ldml a b", &[164, 138, 1, 1]),
        ("nop\na: b:ldml a b", &[164, 138, 1, 1]),
        ("ldc end\nend:", &[132, 2]),
        ("a: nop\nA: ldml a A", &[164, 138, 0, 1]),
        ("nop\na: nop\na: ldc a", &[164, 164, 132, 1]),
        ("nop\nf'-_1: 1st: ldml f'-_1 1st", &[164, 138, 1, 1]),
        ("nop\nλ: e\u{301}: ldml λ e\u{301}", &[164, 138, 1, 1]),
        ("nop\nadd: 0XF: ldml add 0XF", &[164, 138, 1, 1]),
        ("nop\n\"a; b\": c: ldml \"a; b\" \"c\"", &[164, 138, 1, 1]),
        ("nop\na: annote SP 0 0 red x\nldc a", &[164, 132, 1]),
    ]);
}

#[test]
fn every_mnemonic_gives_its_opcode() {
    for &opcode in Opcode::ALL {
        let operands = &[5, 6][..opcode.operands().len()];
        let text = operands.iter().fold(opcode.mnemonic().to_owned(), |text, operand| format!("{text} {operand}"));
        check(&[(&text, &[&[opcode as Word], operands].concat())]);
    }
}

#[test]
fn annotations() {
    let annotations = |line: &str| assemble_text(&format!("ldc 1\n{line}")).unwrap().debug.annotations;
    let expected = |text: &str| {
        [Annotation {
            address: 2,
            register: Register::MP,
            low: -1,
            high: 0,
            colour: Colour::DarkGray,
            text: text.into(),
        }]
    };
    assert_eq!(annotations("annote MP -1 0 darkGray word"), expected("word"));
    assert_eq!(annotations("ANNOTE mp -1 0 darkgray \"a; b // c\" ; d"), expected("a; b // c"));
    assert_eq!(annotations(r#"annote MP -1 0 darkGray "say \"hi\", \n \\""#), expected(r#"say "hi", \n \"#));
    for bad in ["annote", "annote MP 0 0 red", "annote XP 0 0 red x", "annote MP x 0 red x", "annote MP 0 0 mauve x"] {
        assert_eq!(annotations(bad), [], "{bad}");
    }
}

#[test]
fn comments_choose_the_layout() {
    let layout = |text| assemble_text(text).unwrap().layout;
    let sizes = |layout: Layout| (layout.machine(), layout.words(), layout.heap_start());
    assert_eq!(sizes(layout("; ssm machine large")), (Machine::Radboud, 5000, 2000));
    assert_eq!(sizes(layout("nop // ssm:machine radboud-2024")), (Machine::Radboud2024, 10_000, 6000));
    assert_eq!(sizes(layout(";ssm:machine large\n; ssm:machine utrecht")), (Machine::Large, 1 << 26, 1 << 24));
    assert_eq!(sizes(layout("; ssm:heap-start 70\n; ssm:memory 90")), (Machine::Radboud, 90, 70));
    assert_eq!(sizes(layout("; ssm:memory 90")), (Machine::Radboud, 90, 45));
}
