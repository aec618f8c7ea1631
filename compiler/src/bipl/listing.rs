//! A program in BAL or BML, and its text.

use ssm_bytecode::{BinaryOp, Word};
use ssm_source::{Span, printable};

use super::store::{Name, Store};
use crate::Language;
use crate::arena::Id;

#[derive(Default)]
pub(super) struct Listing {
    pub(super) instructions: Vec<(Instruction, Span)>,
}

/// There are no labels: a jump has the position of an instruction, or the length of the listing for its end.
#[derive(Clone, Copy)]
pub(super) enum Instruction {
    Const(Word),
    Load(Name),
    Store(Name),
    Jump(usize),
    CJump(usize),
    Not,
    Binary(BinaryOp),
}

pub(super) const OPERATIONS: [(&str, BinaryOp); 10] = [
    ("Add", BinaryOp::Add),
    ("Sub", BinaryOp::Sub),
    ("Mul", BinaryOp::Mul),
    ("Lt", BinaryOp::Lt),
    ("Leq", BinaryOp::Le),
    ("Eq", BinaryOp::Eq),
    ("Geq", BinaryOp::Ge),
    ("Gt", BinaryOp::Gt),
    ("And", BinaryOp::And),
    ("Or", BinaryOp::Or),
];

impl Listing {
    /// The positions that are jumped to, in order.
    pub(super) fn targets(&self) -> Vec<usize> {
        let target = |&(instruction, _): &(Instruction, Span)| match instruction {
            Instruction::Jump(target) | Instruction::CJump(target) => Some(target),
            _ => None,
        };
        let mut targets: Vec<_> = self.instructions.iter().filter_map(target).collect();
        targets.sort_unstable();
        targets.dedup();
        targets
    }

    /// The text in BAL or BML. It begins by storing the start values.
    pub(super) fn text(&self, language: Language, store: &Store) -> String {
        let mut preamble = Vec::new();
        for &(name, value) in &store.start_values {
            preamble.extend([Instruction::Const(value), Instruction::Store(name)]);
        }
        let is_bal = language == Language::Bal;
        let notation = Notation { is_bal, store, targets: self.targets(), preamble_length: preamble.len() };

        let mut lines: Vec<_> = preamble.into_iter().map(|instruction| notation.instruction(instruction)).collect();
        // A label can also stand after the last instruction.
        for position in 0..=self.instructions.len() {
            if let Some(label) = notation.label(position) {
                lines.push(format!("Label {label}"));
            }
            if let Some(&(instruction, _)) = self.instructions.get(position) {
                lines.push(notation.instruction(instruction));
            }
        }
        let mut text = String::new();
        if !is_bal {
            for (name, written) in store.names.iter() {
                text += &format!("-- cell {} is {}\n", name.index(), printable(written));
            }
        }
        text + &format!("[ {} ]\n", lines.join(",\n  "))
    }
}

/// Writes instructions. BAL has names for variables and for the targets of jumps, and BML has numbers.
struct Notation<'a> {
    is_bal: bool,
    store: &'a Store<'a>,
    targets: Vec<usize>,
    /// How many instructions come before the listing's own, to store the start values.
    preamble_length: usize,
}

impl Notation<'_> {
    fn instruction(&self, instruction: Instruction) -> String {
        match instruction {
            Instruction::Const(number) if number < 0 => format!("Const ({number})"),
            Instruction::Const(number) => format!("Const {number}"),
            Instruction::Load(name) => format!("Load {}", self.variable(name)),
            Instruction::Store(name) => format!("Store {}", self.variable(name)),
            Instruction::Jump(target) => format!("Jump {}", self.target(target)),
            Instruction::CJump(target) => format!("CJump {}", self.target(target)),
            Instruction::Not => "Not".to_owned(),
            Instruction::Binary(op) => {
                let row = OPERATIONS.iter().find(|&&(_, operation)| operation == op);
                let &(name, _) = row.expect("every operator of BIPL has an instruction");
                name.to_owned()
            }
        }
    }

    fn variable(&self, name: Name) -> String {
        if self.is_bal { format!("\"{}\"", self.store.names[name]) } else { name.index().to_string() }
    }

    /// In BAL, each position that is jumped to has a label. They are numbered in order.
    fn label(&self, position: usize) -> Option<String> {
        match self.targets.binary_search(&position) {
            Ok(number) if self.is_bal => Some(format!("\"{number}\"")),
            _ => None,
        }
    }

    fn target(&self, position: usize) -> String {
        self.label(position).unwrap_or_else(|| (self.preamble_length + position).to_string())
    }
}
