//! Building.

use ssm_bytecode::assemble_text;

use crate::build::{Program, TextFile, build};

fn program(language: &str, text: &str) -> Program {
    let files = vec![TextFile { name: "main".into(), text: text.into() }];
    Program { files, language: language.into(), ..Program::default() }
}

#[test]
fn a_listing_has_a_line_for_each_instruction() {
    let (compiled, image) = build(&program("spl", include_str!("../../../../examples/words.spl")), None);
    let image = image.unwrap();
    let (loaded, _) = build(&Program::default(), Some(image.to_bytes()));
    assert_eq!(loaded.sources[0].name, "main");
    for listing in [compiled.listing.unwrap(), loaded.listing.unwrap()] {
        let lines: Vec<_> = listing.text.lines().collect();
        assert_eq!(listing.instructions.len(), image.code.len());
        for (listed, (address, instruction)) in listing.instructions.iter().zip(image.instructions()) {
            assert_eq!(listed.address, address);
            assert_eq!(lines[listed.line as usize - 1].split_whitespace().next(), Some(instruction.opcode.mnemonic()));
        }
    }
}

#[test]
fn a_ssmb_keeps_its_source_and_lists_each_instruction_despite_source_lines() {
    let mut described = program("ssm", "; ssm:file a.spl\n; ssm:line 1\nnop\nnop\n; ssm:file b.spl\n; ssm:line 1\nnop");
    described.files.push(TextFile { name: "a.spl".into(), text: "skip".into() });
    let (loaded, _) = build(&Program::default(), Some(build(&described, None).1.unwrap().to_bytes()));
    let names: Vec<_> = loaded.sources.iter().map(|file| file.name.as_str()).collect();
    assert_eq!(names, ["main", "a.spl"]);
    let lines: Vec<_> = loaded.listing.unwrap().instructions.iter().map(|listed| listed.line).collect();
    assert_eq!(lines, [4, 5, 8]);
}

#[test]
fn a_mark_counts_in_the_units_of_javascript() {
    let (built, _) = build(&program("ssm", "; é😀\nbra x"), None);
    let mark = &built.problems[0].marks[0];
    assert_eq!((mark.line, mark.from, mark.to), (2, 10, 11));
}

#[test]
fn the_machine_is_chosen_as_by_the_commands() {
    let machine = |program: Program| build(&program, None).0.machine.map(|machine| machine.name);
    let naming_one = || program("ssm", "; ssm:machine utrecht");
    assert_eq!(machine(program("ssm", "")), Some("radboud"));
    assert_eq!(machine(program("spl", "main() {}")), Some("large"));
    assert_eq!(machine(naming_one()), Some("utrecht"));
    assert_eq!(machine(Program { machine: Some("large".into()), ..naming_one() }), Some("large"));
    assert_eq!(machine(Program { machine: Some("none".into()), ..naming_one() }), None);
}

#[test]
fn a_huge_listing_is_left_out() {
    let mut image = assemble_text("; ssm:machine large\nnop").unwrap();
    image.code = vec![image.code[0]; 500_000];
    let (loaded, runnable) = build(&Program::default(), Some(image.to_bytes()));
    assert!(loaded.listing.unwrap().text.contains("too long") && runnable.is_some());
}

#[test]
fn the_errors_of_every_grammar_are_listed() {
    let mut chain = program("grammar", "x");
    chain.files.extend(["a.peg", "b.peg"].map(|name| TextFile { name: name.into(), text: "start = (".into() }));
    let files: Vec<_> = build(&chain, None).0.problems.into_iter().map(|mut it| it.marks.remove(0).file).collect();
    assert_eq!(files, ["a.peg", "b.peg"]);
}

#[test]
fn what_a_link_calls_bytecode_is_never_assembled() {
    let (built, image) = build(&program("ssm", ""), Some(b"ldx 1".into()));
    assert_eq!((built.problems[0].title.as_str(), image.is_some()), ("cannot load `main`: it is no .ssmb file", false));
}
