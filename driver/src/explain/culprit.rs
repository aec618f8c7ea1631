//! Finds the instruction behind a fault that happens far from it: a wild jump, or a store into the code.

use ssm_bytecode::{Address, Image};
use ssm_vm::{Backtrace, Cause, Vm};

/// The instruction that has caused a fault at another one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Culprit {
    /// The instruction by which the program has left its loaded instructions.
    Jump(Backtrace),
    /// The last loaded instruction that ran had been overwritten.
    Store {
        /// The word of the code that is not as it was loaded.
        word: Address,
        /// The instruction that has written it.
        store: Backtrace,
    },
}

/// What has happened before a fault. The debugger has recorded it, and any other run has to be repeated.
pub trait Past {
    /// The last instruction of the loaded code that was executed. None if that cannot be found out.
    fn last_loaded_instruction(&self) -> Option<Address>;

    /// The instruction that gave `word` its value. None if that cannot be found out.
    fn last_writer(&self, word: Address) -> Option<Address>;

    /// Whether `word` has its value from the user, and not from the program.
    fn is_edited(&self, word: Address) -> bool {
        let _ = word;
        false
    }
}

impl Culprit {
    /// The instruction behind the fault of `vm`, which has run `image`.
    pub fn find(cause: &Cause, vm: &Vm, image: &Image, past: &dyn Past) -> Option<Culprit> {
        // The program has named the cause itself, and then halted.
        if *cause == Cause::Reported {
            return None;
        }
        let is_in_code = image.instruction_starts().any(|start| start == vm.pc());
        let last = if is_in_code { vm.pc() } else { past.last_loaded_instruction()? };
        let end_of_last = image.instruction_starts().find(|&start| start > last).unwrap_or(image.size());

        let loaded = image.words();
        let is_overwritten = |word| vm.word(word) != loaded.get(word as usize).copied() && !past.is_edited(word);
        let place = |address| Backtrace::of_instruction(vm.instruction(address), address, vm.code_size());
        match (last..end_of_last).find(|&word| is_overwritten(word)) {
            Some(word) => Some(Culprit::Store { word, store: place(past.last_writer(word)?) }),
            None if is_in_code => None,
            None => Some(Culprit::Jump(place(last))),
        }
    }
}
