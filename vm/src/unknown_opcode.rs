//! How the reference goes on after a word that is no opcode, under [`Options::pass_unknown_opcodes`](crate::Options).
//!
//! It takes such a word for `halt`, but chooses how to execute it by the category of the instruction before. The code
//! for arithmetic does not know `halt`: it pops its operands, pushes the first one again, and the run goes on.

use ssm_bytecode::{Address, Opcode, Word};

use crate::access::{Access, Outcome};
use crate::{Cause, Event, Vm};

/// The assembler makes no code for `annote`, but the reference has an opcode for it.
const ANNOTE: Word = 255;
const ANNOTE_OPERANDS: usize = 5;

/// The instructions after which an unknown opcode does not halt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Category {
    Binary,
    Unary,
    /// The opcode of `annote`, at this address.
    Annote(Address),
}

impl Category {
    #[inline]
    pub(crate) fn of(opcode: Opcode) -> Option<Category> {
        match opcode {
            Opcode::Neg | Opcode::Not => Some(Category::Unary),
            _ => opcode.binary_op().map(|_| Category::Binary),
        }
    }
}

impl Vm {
    pub(crate) fn has_opcode_at(&self, address: Address) -> bool {
        self.word(address).and_then(Opcode::from_word).is_some()
    }

    /// Keeps the category of the instruction that has just been executed, if the next one is going to need it.
    /// Since that next step is never left to an accelerator, nothing comes in between.
    #[cold]
    pub(crate) fn remember(&mut self, category: Option<Category>) {
        self.previous = category.filter(|_| !self.has_opcode_at(self.pc()));
    }
}

impl<W: FnMut(Address, Word)> Access<'_, W> {
    #[cold]
    pub(crate) fn unknown_opcode(&mut self, word: Word) -> Outcome {
        let category = match self.vm.previous {
            _ if word == ANNOTE && self.vm.options.pass_unknown_opcodes => {
                let address = self.vm.pc().wrapping_sub(1);
                (0..ANNOTE_OPERANDS).try_for_each(|_| self.fetch().map(drop))?;
                Category::Annote(address)
            }
            Some(category) => self.report(Event::UnknownOpcode(word)).map(|()| category)?,
            None => return Err(self.fault(Cause::UnknownOpcode(word))),
        };
        match category {
            Category::Binary => self.pop().and_then(|_| self.pop()).and_then(|first| self.push(first))?,
            Category::Unary => self.pop().and_then(|operand| self.push(operand))?,
            Category::Annote(address) => self.report(Event::AnnoteExecuted(address))?,
        }
        self.vm.remember(Some(category));
        Ok(())
    }
}
