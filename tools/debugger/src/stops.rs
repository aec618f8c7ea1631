//! Breakpoints and watchpoints.

use std::collections::BTreeSet;
use std::fmt;

use ssm_bytecode::{Address, Word};

use crate::condition::Condition;
use crate::place::{self, PlaceError};
use crate::timeline::Timeline;
use crate::watch::Watch;

/// A place in the code at which a run pauses. It is displayed as it was typed: `main if RR == 3`.
#[derive(Clone, Debug)]
pub struct Breakpoint {
    /// The texts are kept, so that it can be set again after the program has changed.
    place: String,
    condition: Option<(String, Condition)>,
    addresses: BTreeSet<Address>,
}

impl Breakpoint {
    /// On an address (`12`), a label (`main+4`), a function or a source line (`line 7`, `list.spl:7`). With a
    /// `condition` such as `RR == 3 && [MP-2] < n`, a run only pauses there when that holds.
    pub fn new(place: &str, condition: Option<&str>, timeline: &Timeline) -> Result<Breakpoint, PlaceError> {
        let condition = match condition {
            Some(text) => Some((text.trim().to_owned(), Condition::parse(text, timeline)?)),
            None => None,
        };
        let addresses = place::breakpoint_addresses(place, timeline)?;
        Ok(Breakpoint { place: place.to_owned(), condition, addresses })
    }

    /// Where it stops. A line has several addresses if the compiler has copied its code.
    pub fn addresses(&self) -> &BTreeSet<Address> {
        &self.addresses
    }

    fn applies(&self, timeline: &Timeline) -> bool {
        self.addresses.contains(&timeline.vm().pc())
            && self.condition.as_ref().is_none_or(|(_, condition)| condition.holds(timeline))
    }
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.condition {
            Some((condition, _)) => write!(f, "{} if {condition}", self.place),
            None => f.write_str(&self.place),
        }
    }
}

/// The breakpoints and watchpoints of a run.
#[derive(Debug, Default)]
pub struct Stops {
    breakpoints: Vec<Breakpoint>,
    /// Those of all breakpoints together.
    addresses: BTreeSet<Address>,
    watches: Vec<Watch>,
}

impl Stops {
    /// In the order in which they were set.
    pub fn breakpoints(&self) -> &[Breakpoint] {
        &self.breakpoints
    }

    /// The addresses of all breakpoints.
    pub fn addresses(&self) -> &BTreeSet<Address> {
        &self.addresses
    }

    /// In the order in which they were set.
    pub fn watches(&self) -> &[Watch] {
        &self.watches
    }

    /// It takes the place of one at the same addresses, whose condition may differ.
    pub fn add(&mut self, breakpoint: Breakpoint) {
        self.breakpoints.retain(|known| known.addresses != breakpoint.addresses);
        self.addresses.extend(&breakpoint.addresses);
        self.breakpoints.push(breakpoint);
    }

    /// Removes the breakpoints that share an address with `breakpoint`, and says whether there were any.
    pub fn remove(&mut self, breakpoint: &Breakpoint) -> bool {
        let before = self.breakpoints.len();
        self.breakpoints.retain(|known| known.addresses.is_disjoint(&breakpoint.addresses));
        self.addresses = self.breakpoints.iter().flat_map(|known| &known.addresses).copied().collect();
        self.breakpoints.len() < before
    }

    /// A run in either direction pauses where a word or a variable is written, and where a register changes.
    pub fn watch(&mut self, watch: Watch) {
        if !self.watches.contains(&watch) {
            self.watches.push(watch);
        }
    }

    /// Whether it was being watched.
    pub fn unwatch(&mut self, watch: &Watch) -> bool {
        let before = self.watches.len();
        self.watches.retain(|known| known != watch);
        self.watches.len() < before
    }

    /// Whether the next instruction has a breakpoint whose condition holds.
    #[inline]
    pub fn is_at_breakpoint(&self, timeline: &Timeline) -> bool {
        self.addresses.contains(&timeline.vm().pc()) && self.breakpoints.iter().any(|it| it.applies(timeline))
    }

    /// A watch that the last step has set off, and the old word.
    #[inline]
    pub(crate) fn triggered(&self, timeline: &Timeline) -> Option<(&Watch, Word)> {
        self.watches.iter().find_map(|watch| Some((watch, watch.old_word(timeline)?)))
    }

    /// Those that still name a place in another version of the program, and the breakpoints that do not.
    pub(crate) fn carry_over(&self, timeline: &Timeline) -> (Stops, Vec<Breakpoint>) {
        let mut kept = Stops::default();
        let mut lost = Vec::new();
        for old in &self.breakpoints {
            match Breakpoint::new(&old.place, old.condition.as_ref().map(|(text, _)| text.as_str()), timeline) {
                Ok(breakpoint) => kept.add(breakpoint),
                Err(_) => lost.push(old.clone()),
            }
        }
        kept.watches.extend(self.watches.iter().filter_map(|watch| match watch {
            &Watch::Word(address) if timeline.vm().word(address).is_none() => None,
            Watch::Word(_) | Watch::Register(_) => Some(watch.clone()),
            Watch::Variable(name, _) => Watch::variable(name, timeline),
        }));
        (kept, lost)
    }
}
