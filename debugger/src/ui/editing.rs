//! Changing a word, a register, an operand or a variable by hand.

use ssm_bytecode::{Address, Instruction, OperandKind, Word};

use super::{Debugger, Message, Mode, Pane};
use crate::place::{self, PlaceError};
use crate::session::Pause;
use crate::timeline::Edit;
use crate::variables;

impl Debugger {
    /// Opens the command line on what is selected, with its present value.
    pub(super) fn begin_edit(&mut self) {
        let (vm, selected) = (self.timeline().vm(), self.selected_instruction());
        let line = match self.view.focus {
            Pane::Code | Pane::Source => match vm.instruction(selected).filter(|it| it.size() > 1) {
                Some(Instruction { opcode, operands }) => {
                    let operands = operands[..opcode.operands().len()].iter().map(Word::to_string);
                    format!("operands {selected} = {}", operands.collect::<Vec<_>>().join(" "))
                }
                None => "set ".to_owned(),
            },
            Pane::Variables => {
                let variable = self.selected_variable().map(|instance| format!("{} = ", instance.variable.name));
                format!("set {}", variable.unwrap_or_default())
            }
            Pane::Output => "set ".to_owned(),
            Pane::Stack | Pane::Heap => {
                format!("set {} = {}", self.selected_word(), vm.word(self.selected_word()).unwrap_or(0))
            }
        };
        self.mode = Mode::Command(line);
    }

    /// `set TARGET = VALUE`.
    pub(super) fn set(&mut self, argument: &str) -> Result<(), PlaceError> {
        let (target, value) = split_assignment(argument)?;
        let (debug, vm) = (&self.timeline().image().debug, self.timeline().vm());
        let word = place::word(value, debug, vm)?;
        let edit = match (variables::named(target, self.timeline()), place::register(target)) {
            (Some(instance), _) => {
                let (address, word) = instance.assignment(word).ok_or(PlaceError::NotEditable(target.to_owned()))?;
                Edit::Word(address, word)
            }
            (None, Some(register)) => Edit::Register(register, word),
            (None, None) => Edit::Word(place::address(target, debug, vm)?, word),
        };
        self.edit(&[edit], format!("`{target}` is set to {value}"))
    }

    /// `operands INSTRUCTION = VALUE...`. As in assembly text, a register stands for its number, and a label in a
    /// branch for its distance.
    pub(super) fn set_operands(&mut self, argument: &str) -> Result<(), PlaceError> {
        let (target, values) = split_assignment(argument)?;
        let (debug, vm) = (&self.timeline().image().debug, self.timeline().vm());
        let address = place::address(target, debug, vm)?;
        let instruction = vm.instruction(address).ok_or(PlaceError::NoInstruction(address))?;
        let (kinds, values) = (instruction.opcode.operands(), values.split_whitespace().collect::<Vec<_>>());
        if values.len() != kinds.len() {
            return Err(PlaceError::OperandCount(instruction.opcode.syntax()));
        }
        let mut edits = Vec::new();
        for ((word, &kind), text) in (address + 1..).zip(kinds).zip(values) {
            let is_distance = kind == OperandKind::Branch && debug.labels.iter().any(|label| label.name == text);
            let origin: Address = if is_distance { address + instruction.size() } else { 0 };
            let value = place::register(text).map_or_else(|| place::word(text, debug, vm), |it| Ok(it as Word))?;
            edits.push(Edit::Word(word, value.wrapping_sub(origin as Word)));
        }
        self.edit(&edits, format!("the instruction at {} is changed", self.name_of(address)))
    }

    /// The checker cannot go back, so the run is repeated up to here.
    fn edit(&mut self, edits: &[Edit], done: String) -> Result<(), PlaceError> {
        let step = self.session.timeline.edit(edits)?;
        (self.session.furthest, self.message) = (step, Message::Note(String::new()));
        self.session.seek(step, Pause::Remark(format!("{done}; the run goes on from here, and r undoes all edits")));
        Ok(())
    }
}

fn split_assignment(text: &str) -> Result<(&str, &str), PlaceError> {
    let (target, value) = text.split_once('=').or_else(|| text.trim().split_once(' ')).ok_or(PlaceError::NoValue)?;
    if value.trim().is_empty() { Err(PlaceError::NoValue) } else { Ok((target.trim(), value.trim())) }
}
