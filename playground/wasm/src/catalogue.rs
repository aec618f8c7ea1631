//! The tables of the Rust crates, so that the page need not repeat them.

use serde::Serialize;
use ssm_bytecode::{Machine, Opcode, Register, Trap, Word, reference};
use ssm_checker::Rule;
use ssm_compiler::Language;
use tsify::Tsify;

/// What there is to choose from and to look up.
#[derive(Serialize, Tsify)]
pub struct Catalogue {
    /// By mnemonic, with `annote`.
    instructions: Vec<Entry>,
    /// By both of their names.
    registers: Vec<Entry>,
    /// By number.
    traps: Vec<Entry>,
    /// The checker's rules, each with a program that breaks it.
    rules: Vec<Entry>,
    machines: Vec<Entry>,
    /// The languages of `splc`, which are also the extensions of their files.
    languages: Vec<&'static str>,
}

#[derive(Serialize, Tsify)]
struct Entry {
    name: String,
    text: String,
}

fn entry(name: impl ToString, text: impl Into<String>) -> Entry {
    Entry { name: name.to_string(), text: text.into() }
}

impl Catalogue {
    pub(crate) fn new() -> Catalogue {
        let instructions = Opcode::ALL.iter().map(|&opcode| entry(opcode.mnemonic(), reference::instruction(opcode)));
        let both_names = |register: Register| {
            [register.to_string(), format!("R{}", register as u8)]
                .map(|name| entry(name, reference::register(register)))
        };
        let machine = |machine: &Machine| entry(machine, format!("{} words", machine.layout().words()));
        Catalogue {
            instructions: instructions.chain([entry("annote", reference::annote())]).collect(),
            registers: Register::ALL.into_iter().flat_map(both_names).collect(),
            traps: Trap::ALL.iter().map(|&trap| entry(trap as Word, reference::trap(trap as Word))).collect(),
            rules: Rule::ALL.iter().map(|rule| entry(rule.name(), rule.example())).collect(),
            machines: Machine::ALL.iter().map(machine).collect(),
            languages: Language::ALL.iter().map(|language| language.name()).collect(),
        }
    }
}
