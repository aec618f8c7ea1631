//! Finds the best place to start a region that holds the hot address: its *anchor*.
//!
//! An inner loop gets hot before the loop around it, and that before their function. A region for each would compile
//! the inner loop three times. So if they are short, the outermost is compiled straight away.

use ssm_bytecode::{Address, Register, Word};
use ssm_vm::Vm;

use crate::policy::LEAST_ANCHOR_VISITS;

/// An address, and the state in which the machine got there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EntryState {
    pub pc: Address,
    pub sp: Word,
    pub mp: Word,
}

impl EntryState {
    pub(crate) fn of(vm: &Vm) -> EntryState {
        EntryState { pc: vm.pc(), sp: vm.register(Register::SP), mp: vm.register(Register::MP) }
    }
}

/// The loops and functions that have been seen to hold the hot address, each with how often.
#[derive(Default)]
pub(crate) struct Candidates(Vec<(EntryState, u32)>);

impl Candidates {
    pub(super) fn note(&mut self, entry: EntryState) {
        match self.0.iter_mut().find(|(known, _)| known.pc == entry.pc) {
            Some((_, visits)) => *visits += 1,
            None => self.0.push((entry, 1)),
        }
    }

    /// A function starts before its loops, and an outer loop before the inner ones.
    pub(crate) fn outermost(&self) -> Option<EntryState> {
        let frequent = self.0.iter().filter(|&&(_, visits)| visits >= LEAST_ANCHOR_VISITS);
        frequent.map(|&(entry, _)| entry).min_by_key(|entry| entry.pc)
    }
}
