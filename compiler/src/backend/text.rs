//! Writes the code as assembly text, in the syntax that every build of the reference accepts.

use rustc_hash::FxHashMap;
use ssm_bytecode::{Opcode, Register};
use ssm_source::{Sources, printable};

use super::Assembly;
use super::code::{Line, Op, Operand, Target, TargetName};
use crate::arena::Arena;
use crate::ir::Landmark;
use crate::quote::Quoter;

impl Assembly {
    /// The program as assembly text. With the `sources` that it was compiled from, comments explain it.
    pub fn text(&self, sources: Option<&Sources>) -> String {
        let names = self.label_names();
        let mut text = format!("; ssm:machine {}\n", self.layout.machine());
        if sources.is_some() {
            text += &format!("; The stack starts at {} and the heap at {}.\n", self.memory.stack, self.memory.heap);
        }
        let mut quoter = sources.map(Quoter::new);
        for line in &self.code.lines {
            match line {
                Line::Label(target) => {
                    if matches!(self.code.targets[*target], TargetName::Routine(_)) {
                        text.push('\n');
                        quoter = sources.map(Quoter::new);
                    }
                    text += &format!("{}:\n", names[*target]);
                }
                Line::Op(op) => {
                    if let (Some(quoter), Some(site)) = (&mut quoter, op.site)
                        && let Some(quote) = quoter.quote(self.sites[site].span)
                    {
                        text += &format!("    ; {quote}\n");
                    }
                    text += &self.instruction(op, &names, sources.is_some());
                }
            }
        }
        text
    }

    fn instruction(&self, op: &Op, names: &Arena<Target, String>, with_note: bool) -> String {
        let mut text = op.opcode.mnemonic().to_owned();
        for &operand in &op.operands[..op.opcode.operands().len()] {
            text.push(' ');
            text += &match operand {
                Operand::Register(register) => register.to_string(),
                Operand::Target(target) => names[target].clone(),
                _ => self.memory.number(operand).unwrap_or_default().to_string(),
            };
        }
        let note = match op.operands[0] {
            Operand::Landmark(landmark) => Some(meaning(landmark)),
            _ => op.note.as_deref(),
        };
        match note.filter(|_| with_note) {
            Some(note) => format!("    {text:<19} ; {}\n", printable(note)),
            None => format!("    {text}\n"),
        }
    }

    fn label_names(&self) -> Arena<Target, String> {
        let (mut names, mut namer, mut routine) =
            (self.code.targets.table(String::new()), Namer::default(), String::new());
        for line in &self.code.lines {
            let Line::Label(target) = *line else { continue };
            names[target] = match &self.code.targets[target] {
                TargetName::Routine(name) => {
                    routine = namer.unique(name);
                    routine.clone()
                }
                TargetName::Inner(what) => namer.unique(&format!("{routine}_{what}")),
            };
        }
        names
    }
}

fn meaning(landmark: Landmark) -> &'static str {
    match landmark {
        Landmark::StackLimit => "is there room on the stack?",
        Landmark::FreeLists => "the allocator's free lists",
        Landmark::Arena => "the allocator's arena",
        Landmark::ArenaWords => "the size of the arena",
        Landmark::Cells => "the first cell",
        Landmark::CellWords => "the room for cells",
        Landmark::Marks => "the collector's marks",
        Landmark::MarkStack => "the collector's stack",
    }
}

/// Makes names into labels that differ from each other and from everything else that an operand can be.
#[derive(Default)]
pub(super) struct Namer {
    uses: FxHashMap<String, usize>,
}

impl Namer {
    pub(super) fn unique(&mut self, name: &str) -> String {
        const LONGEST_LABEL: usize = 60;
        let mut plain: String =
            name.chars().take(LONGEST_LABEL).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        let is_taken = Register::from_name(&plain.to_uppercase()).is_some()
            || Opcode::from_mnemonic(&plain).is_some()
            || plain.eq_ignore_ascii_case("annote");
        if is_taken || !plain.starts_with(|first: char| first == '_' || first.is_ascii_alphabetic()) {
            plain.insert(0, '_');
        }
        let mut label = plain.clone();
        while self.uses.contains_key(&label) {
            let uses = self.uses.entry(plain.clone()).or_default();
            *uses += 1;
            label = format!("{plain}_{uses}");
        }
        self.uses.insert(label.clone(), 1);
        label
    }
}
