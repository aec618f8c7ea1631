//! Writes the code as assembly text, in the syntax that every build of the reference accepts.

use ssm_source::{Sources, printable};

use super::Assembly;
use super::code::{Line, Op, Operand, Target, TargetName};
use super::labels::Namer;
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

    fn instruction(&self, op: &Op, names: &Arena<Target, String>, with_comment: bool) -> String {
        let mut text = op.opcode.mnemonic().to_owned();
        for &operand in &op.operands[..op.opcode.operands().len()] {
            text.push(' ');
            text += &match operand {
                Operand::Register(register) => register.to_string(),
                Operand::Target(target) => names[target].clone(),
                _ => self.memory.number(operand).unwrap_or_default().to_string(),
            };
        }
        let comment = match op.operands[0] {
            Operand::Landmark(landmark) => Some(meaning(landmark)),
            _ => op.comment.as_deref(),
        };
        match comment {
            Some(comment) if with_comment => format!("    {text:<19} ; {}\n", printable(comment)),
            _ => format!("    {text}\n"),
        }
    }

    fn label_names(&self) -> Arena<Target, String> {
        let mut names = self.code.targets.table(String::new());
        let mut namer = Namer::default();
        let mut routine = String::new();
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
