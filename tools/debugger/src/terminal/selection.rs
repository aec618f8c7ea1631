//! What the keys do with the instruction, word or variable that is selected.

use ssm_bytecode::{Address, Instruction, Word};

use super::{Debugger, Message, Mode, Pane};
use crate::session::{PlaceError, Watch};

impl Debugger {
    /// What `w` and `p` act on.
    pub(super) fn selected_watch(&self) -> Watch {
        let variable = self.selected_variable().and_then(|it| Watch::variable(&it.variable.name, self.timeline()));
        variable.unwrap_or(Watch::Word(self.selected_word()))
    }

    pub(super) fn watch_selection(&mut self) {
        self.toggle_watch(self.selected_watch());
    }

    /// Opens the command line on what is selected, with its present value.
    pub(super) fn begin_edit(&mut self) {
        let vm = self.timeline().vm();
        let line = match self.view.focus {
            Pane::Code | Pane::Source => match vm.instruction(self.selected_instruction()) {
                Some(Instruction { opcode, operands }) if !opcode.operands().is_empty() => {
                    let operands: Vec<_> = operands[..opcode.operands().len()].iter().map(Word::to_string).collect();
                    format!("operands {} = {}", self.selected_instruction(), operands.join(" "))
                }
                _ => "set ".to_owned(),
            },
            Pane::Variables => match self.selected_variable() {
                Some(instance) => format!("set {} = ", instance.variable.name),
                None => "set ".to_owned(),
            },
            Pane::Output => "set ".to_owned(),
            Pane::Stack | Pane::Heap => {
                format!("set {} = {}", self.selected_word(), vm.word(self.selected_word()).unwrap_or(0))
            }
        };
        self.mode = Mode::Command(line);
    }

    pub(super) fn follow_pointer(&mut self) {
        let vm = self.timeline().vm();
        let variable = self.selected_variable().and_then(|instance| instance.word());
        let Some(target) = variable.or(vm.word(self.selected_word())) else { return };
        match vm.word(target as Address) {
            Some(_) => self.show(target as Address),
            None => self.message = Message::Problem(PlaceError::OutsideMemory(target.into()).to_string()),
        }
    }

    /// Moves the focus to an instruction or a word.
    pub(super) fn show(&mut self, address: Address) {
        if self.timeline().is_instruction_start(address) {
            self.view.code.cursor = Some(address);
            self.view.focus = Pane::Code;
        } else {
            self.view.focus = self.select_word(address);
        }
    }

    /// Selects a word so that `p` and `w` act on it.
    pub(super) fn reveal(&mut self, address: Address) {
        let pane = self.select_word(address);
        if pane == Pane::Heap || self.view.focus == Pane::Heap {
            self.view.focus = pane;
        }
    }
}
