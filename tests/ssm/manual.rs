//! The parts of the manual that follow from the code.

use std::fs;

use ssm_bytecode::{DebugInfo, Opcode, Trap, assemble_text};
use ssm_checker::Rule;

use crate::{compare_or_bless, files_in, in_repository};

#[test]
fn the_instruction_reference_equals_the_tables() {
    let instructions = Opcode::ALL.iter().map(|&opcode| {
        format!("| `{}` | {} | {} | `{}` |\n", opcode.syntax(), opcode as u8, opcode.summary(), opcode.effect())
    });
    let traps = Trap::ALL.iter().map(|&trap| format!("| {} | {} |\n", trap as u8, trap.effect()));
    let path = in_repository("docs/instructions.md");
    let page = with_rows(&fs::read_to_string(&path).unwrap(), "| instruction |", instructions.collect());
    compare_or_bless(&path, &with_rows(&page, "| trap |", traps.collect())).unwrap_or_else(|error| panic!("{error}"));
}

#[test]
fn the_list_of_rules_equals_the_table() {
    let rules =
        Rule::ALL.iter().map(|rule| format!("| `{}` | {} | {} |\n", rule.name(), rule.summary(), rule.likely_slip()));
    let path = in_repository("docs/finding-bugs.md");
    let page = with_rows(&fs::read_to_string(&path).unwrap(), "| rule |", rules.collect());
    compare_or_bless(&path, &page).unwrap_or_else(|error| panic!("{error}"));
}

/// The page with other rows in the table whose heading starts as given.
fn with_rows(page: &str, heading: &str, rows: String) -> String {
    let lines: Vec<_> = page.split_inclusive('\n').collect();
    let first = lines.iter().position(|line| line.starts_with(heading)).unwrap() + 2;
    let count = lines[first..].iter().take_while(|line| line.starts_with('|')).count();
    lines[..first].concat() + &rows + &lines[first + count..].concat()
}

#[test]
fn a_stripped_program_takes_at_most_two_fifths_of_its_words() {
    for path in files_in("benches/programs", "ssm") {
        let mut image = assemble_text(&fs::read_to_string(&path).unwrap()).unwrap();
        image.debug = DebugInfo::default();
        assert!(5 * image.to_bytes().len() <= 2 * size_of_val(&image.words()[..]), "{}", path.display());
    }
}
