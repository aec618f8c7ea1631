//! A program in BAL or BML, and its text.

use std::fmt::Write;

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
        let start =
            store.start_values.iter().flat_map(|&(name, value)| [Instruction::Const(value), Instruction::Store(name)]);
        let (is_bal, targets, shift) = (language == Language::Bal, self.targets(), start.clone().count());
        let label =
            |position| targets.binary_search(&position).ok().filter(|_| is_bal).map(|label| format!("\"{label}\""));
        let place = |position| label(position).unwrap_or_else(|| (position + shift).to_string());
        let variable =
            |name: Name| if is_bal { format!("\"{}\"", store.names[name]) } else { name.index().to_string() };
        let write = |instruction| match instruction {
            Instruction::Const(number) if number < 0 => format!("Const ({number})"),
            Instruction::Const(number) => format!("Const {number}"),
            Instruction::Load(name) => format!("Load {}", variable(name)),
            Instruction::Store(name) => format!("Store {}", variable(name)),
            Instruction::Jump(target) => format!("Jump {}", place(target)),
            Instruction::CJump(target) => format!("CJump {}", place(target)),
            Instruction::Not => "Not".to_owned(),
            Instruction::Binary(op) => OPERATIONS.iter().filter(|row| row.1 == op).map(|row| row.0).collect(),
        };

        let mut lines: Vec<_> = start.map(write).collect();
        for position in 0..=self.instructions.len() {
            lines.extend(label(position).map(|label| format!("Label {label}")));
            lines.extend(self.instructions.get(position).map(|&(instruction, _)| write(instruction)));
        }
        let mut text = String::new();
        for (name, written) in store.names.iter().filter(|_| !is_bal) {
            _ = writeln!(text, "-- cell {} is {}", name.index(), printable(written));
        }
        text + &format!("[ {} ]\n", lines.join(",\n  "))
    }
}
