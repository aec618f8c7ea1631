//! Breakpoints and watchpoints.

use std::collections::BTreeSet;

use ssm_bytecode::{Address, Register, Word};

use crate::condition::Condition;
use crate::text::shown;
use crate::timeline::Timeline;
use crate::variables;

pub(crate) struct Breakpoint {
    /// As it was typed, so that it can be set again after a reload.
    pub text: String,
    pub addresses: BTreeSet<Address>,
    pub condition: Option<Condition>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Watch {
    Word(Address),
    Register(Register),
    /// A name, and the indices of the variables that it stands for. A polymorphic function has several versions.
    Variable(String, Vec<usize>),
}

#[derive(Default)]
pub(crate) struct Stops {
    breakpoints: Vec<Breakpoint>,
    /// Those of all breakpoints together.
    addresses: BTreeSet<Address>,
    pub watches: Vec<Watch>,
}

impl Stops {
    pub(crate) fn breakpoints(&self) -> &[Breakpoint] {
        &self.breakpoints
    }

    pub(crate) fn addresses(&self) -> &BTreeSet<Address> {
        &self.addresses
    }

    /// It takes the place of one at the same addresses, whose condition may differ.
    pub(crate) fn add(&mut self, breakpoint: Breakpoint) {
        self.breakpoints.retain(|known| known.addresses != breakpoint.addresses);
        self.addresses.extend(&breakpoint.addresses);
        self.breakpoints.push(breakpoint);
    }

    /// Whether there was a breakpoint at one of the addresses.
    pub(crate) fn remove(&mut self, addresses: &BTreeSet<Address>) -> bool {
        let before = self.breakpoints.len();
        self.breakpoints.retain(|known| known.addresses.is_disjoint(addresses));
        self.addresses = self.breakpoints.iter().flat_map(|known| &known.addresses).copied().collect();
        self.breakpoints.len() < before
    }

    /// Whether it was being watched.
    pub(crate) fn unwatch(&mut self, watch: &Watch) -> bool {
        self.watches.extract_if(.., |known| known == watch).count() > 0
    }

    #[inline]
    pub(crate) fn is_at_breakpoint(&self, timeline: &Timeline) -> bool {
        let pc = timeline.vm().pc();
        let applies =
            |it: &Breakpoint| it.addresses.contains(&pc) && it.condition.as_ref().is_none_or(|it| it.holds(timeline));
        self.addresses.contains(&pc) && self.breakpoints.iter().any(applies)
    }

    /// A watch that the last step has set off, and the old word.
    #[inline]
    pub(crate) fn triggered(&self, timeline: &Timeline) -> Option<(&Watch, Word)> {
        self.watches.iter().find_map(|watch| Some((watch, watch.old_word(timeline)?)))
    }
}

impl Watch {
    pub(crate) fn name(&self) -> String {
        match self {
            Watch::Word(address) => format!("word {address}"),
            Watch::Register(register) => register.to_string(),
            Watch::Variable(name, _) => format!("`{}`", shown(name)),
        }
    }

    /// If the last step has written the word or the variable, or changed the register: what was there before.
    pub(crate) fn old_word(&self, timeline: &Timeline) -> Option<Word> {
        let mut writes = timeline.writes().iter();
        match self {
            Watch::Word(watched) => writes.find(|(address, _)| address == watched).map(|&(_, old)| old),
            &Watch::Register(register) => Some(timeline.previous_registers()[register as usize])
                .filter(|&old| old != timeline.vm().register(register)),
            Watch::Variable(_, indices) => {
                let variables = indices.iter().map(|&index| &timeline.image().debug.variables[index]);
                let is_covered = |address: Address| {
                    variables.clone().flat_map(|it| variables::instances(it, timeline)).any(|it| it.covers(address))
                };
                writes.find(|&&(address, _)| is_covered(address)).map(|&(_, old)| old)
            }
        }
    }
}
