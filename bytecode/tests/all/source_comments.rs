//! The comments with which a compiler describes its source.

use ssm_bytecode::{Assembled, Home, Image, Machine, Register, SourceFile, assemble_with_sources, disassemble};
use ssm_source::Sources;

/// Has every comment, and every kind of base and of type.
const DESCRIBED: &str = "\
; ssm:global a R5 1|; ssm:global b data -1 Bool|; ssm:global c 0x10 +2 Char|bsr f|\
; ssm:file two.spl|; ssm:function f|; ssm:local n -2|; ssm:line 1|f: link 1|; ssm:local \"a b\" 1 bool|\
; ssm:line 2|ldc 1|; ssm:file ./other one.spl|; ssm:line 7|ret|; ssm:function helper|data: nop";

/// The text has `|` between its lines. Only `two.spl` can be read, and `gone.spl` gives a reason why it cannot.
fn assemble(text: &str) -> (Assembled, Sources) {
    let mut sources = Sources::default();
    let file = sources.add("prog.ssm", text.replace('|', "\n"));
    let read = &mut |path: &str| match path {
        "two.spl" => Ok(Some(SourceFile { name: "src/two.spl".into(), text: "one\ntwo\n".into() })),
        "gone.spl" => Err("it is gone".to_owned()),
        _ => Ok(None),
    };
    (assemble_with_sources(Machine::Radboud, &sources, file, read), sources)
}

#[track_caller]
fn image_without_warnings(text: &str) -> Image {
    let (assembled, _) = assemble(text);
    assert_eq!(assembled.diagnostics, []);
    assembled.image.unwrap()
}

/// For each instruction its file, line and function.
fn places(image: &Image) -> String {
    let place = |(address, _)| {
        let position = image.debug.positions_at(address).next().unwrap();
        format!("{} {}", image.debug.file_and_line(position).unwrap(), position.function).trim_end().to_owned()
    };
    image.instructions().map(place).collect::<Vec<_>>().join(", ")
}

#[test]
fn each_instruction_gets_its_place() {
    for (text, expected) in [
        ("nop|; ssm:line 5|nop|nop", "prog.ssm:1, <source>:5, <source>:5"),
        ("nop|nop // ssm:line 5 ; a remark|nop ;ssm:line 6 // another", "prog.ssm:1, <source>:5, <source>:6"),
        ("; ssm:file a.spl|nop", "prog.ssm:2"),
        ("nop|; ssm:function A.f<Int>|nop", "prog.ssm:1, prog.ssm:3 A.f<Int>"),
        ("; ssm:file C:\\my src\\a.spl|; ssm:line 4294967295|nop", "C:\\my src\\a.spl:4294967295"),
        ("; ssm:line 2|; ssm:function f|; ssm:file two.spl|nop", "src/two.spl:2 f"),
        ("; ssm:line 1|nop|; ssm:function f|nop", "<source>:1, prog.ssm:4 f"),
        ("; ssm:file a|; ssm:line 1|nop|; ssm:file b|nop|; ssm:line 2|nop", "a:1, prog.ssm:5, b:2"),
    ] {
        assert_eq!(places(&image_without_warnings(text)), expected, "{text}");
    }
}

#[test]
fn the_lines_of_the_assembly_text_are_kept_too() {
    let image = image_without_warnings(DESCRIBED);
    let lines: Vec<_> = image.instructions().filter_map(|(address, _)| image.debug.assembly_line(address)).collect();
    assert_eq!(lines, [4, 9, 12, 15, 17]);
}

#[test]
fn variables_get_their_homes_and_scopes() {
    let debug = image_without_warnings(DESCRIBED).debug;
    let found: Vec<_> = debug
        .variables
        .iter()
        .map(|it| (it.name.as_str(), debug.base_register(it), it.home, it.code.clone()))
        .collect();
    let expected = [
        ("a", Some(Register::R5), Home::Memory(1), 0..u32::MAX),
        ("b", None, Home::Memory(6), 0..u32::MAX),
        ("c", None, Home::Memory(18), 0..u32::MAX),
        ("n", None, Home::Frame(-2), 2..7),
        ("a b", None, Home::Frame(1), 4..7),
    ];
    assert_eq!(found, expected);
}

#[test]
fn other_comments_change_nothing() {
    let text = "; ssm: the Simple Stack Machine|; SSM: line by line|; see ssm:line|; ssm:machine utrecht (2.2)|nop";
    assert_eq!(image_without_warnings(text).debug.assembly, None);
}

#[test]
fn mistakes_are_warnings() {
    let (assembled, sources) = assemble(
        "; ssm:machin utrecht|; SSM:line 1|; ssm: line 1|; ssm:colour red|; ssm:memory|\
         ; ssm:file gone.spl|; ssm:file two.spl|; ssm:line 3|; ssm:line 4|; ssm:line 0|; ssm:line 99999999999|\
         ; ssm:function|; ssm:function int f|; ssm:local x|; ssm:local x one|; ssm:local x 1 Boolean|\
         ; ssm:local x 1 (Int, Int)|; ssm:global g R9 0|; ssm:global h dta 0|; ssm:global h 5 0|data: nop",
    );
    assert!(assembled.image.is_some());
    let messages: Vec<_> = assembled.diagnostics.iter().map(|message| message.render(&sources, false)).collect();
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn thousands_of_files_and_mistakes_are_cut_short() {
    let text: String = (0..5000).map(|number| format!("; ssm:file {number}\n; ssm:line x{number}\nnop\n")).collect();
    let mut sources = Sources::default();
    let file = sources.add("prog.ssm", text);
    for (size, expected_reads) in [(1, 1000), (16 << 20, 4)] {
        let mut reads = 0;
        let read = &mut |path: &str| {
            reads += 1;
            Ok(Some(SourceFile { name: path.to_owned(), text: "x".repeat(size) }))
        };
        let assembled = assemble_with_sources(Machine::Radboud, &sources, file, read);
        assert!(assembled.image.is_some());
        assert_eq!((reads, assembled.diagnostics.len()), (expected_reads, 20));
    }
}

#[test]
fn the_disassembly_says_the_same() {
    let same_name_twice = "; ssm:function f|; ssm:local x 1|; ssm:line 1|nop|; ssm:function f|; ssm:line 1|nop";
    let file_without_lines = "; ssm:file a|; ssm:line 1|nop|; ssm:file b|nop";
    for text in [DESCRIBED, same_name_twice, file_without_lines] {
        let image = image_without_warnings(text);
        let again = image_without_warnings(&disassemble(&image));
        let sources =
            |image: &Image| places(image).split(", ").filter(|it| !it.starts_with("prog.ssm")).collect::<String>();
        assert_eq!(sources(&again), sources(&image), "{text}");
        assert_eq!(again.debug.variables, image.debug.variables, "{text}");
    }
}

#[test]
fn the_section_is_read_and_written_as_it_always_was() {
    let golden = include_bytes!("version1_assembly.ssmb");
    let image = image_without_warnings(DESCRIBED);
    assert_eq!(Image::from_bytes(golden).as_ref(), Ok(&image));
    assert_eq!(image.to_bytes(), golden);
}
