//! Turns a linear recursion into two loops: one that goes down, and one that comes back up.
//!
//! The function is inlined once, and a call of it from in there is a jump back to its start. The frame *shifts* up with
//! that jump, so each level has the same slots. [`Place::Depth`] counts the levels. While it is not 0, a return shifts
//! the frame down again, and jumps to the instruction after the call.
//!
//! What was known before a call still holds after it, for the slots that no level writes. So a level's return address
//! and saved `MP` are stored for whoever may look, but are neither loaded nor checked on the way back.

use std::ops::ControlFlow::{Break, Continue};

use rustc_hash::FxHashSet;
use ssm_bytecode::{Address, BinaryOp, Word};

use super::inline::{CallId, Caller};
use super::instruction::{Next, Translator};
use super::{Discovery, Key, Version};
use crate::ir::Value::{self, Const};
use crate::ir::{Bias, Condition, End, Facts, Motion, Place, Reason, Test};
use crate::policy::MAX_SHIFT;

/// What is known so far of one recursion that runs as a loop.
pub(super) struct Recursion {
    function: Address,
    /// The slot of a level's return address.
    entry_sp: i32,
    /// The calls that a level may return from. The first is the one that starts the loop.
    sites: Vec<CallSite>,
    /// The blocks that end in a return. They depend on all the rest, and are translated again when that changes.
    returns: FxHashSet<Key>,
    lowest_used: i32,
    lowest_written: i32,
    writes_return_address: bool,
    /// Whether a level may do something that cannot be followed, such as a store to an unknown word of the stack.
    is_opaque: bool,
}

struct CallSite {
    caller: Caller,
    /// How far the call shifts the frame.
    shift: i32,
    /// What holds at the call.
    facts: Facts,
}

impl Recursion {
    /// Whether the loops do what the calls and returns would. If not, the region has to be discovered without them.
    pub(super) fn is_sound(&self) -> bool {
        // Among several calls, the return address tells which one a level has come from.
        !self.is_opaque && (self.inner_sites().len() <= 1 || self.keeps_return_addresses())
    }

    /// The calls from within the loop.
    fn inner_sites(&self) -> &[CallSite] {
        &self.sites[1..]
    }

    /// Whether no level writes its own return address, or that of a level below.
    fn keeps_return_addresses(&self) -> bool {
        !self.writes_return_address
            && self.inner_sites().iter().all(|site| self.lowest_written + site.shift > self.entry_sp)
    }

    pub(super) fn function(&self) -> Address {
        self.function
    }

    pub(super) fn lowest_used(&self) -> i32 {
        self.lowest_used
    }

    /// Says whether that is news.
    fn add(&mut self, site: CallSite) -> bool {
        let is_inner = site.shift > 0;
        let same = |known: &&mut CallSite| known.caller.resume == site.caller.resume && (known.shift > 0) == is_inner;
        let Some(known) = self.sites.iter_mut().find(same) else {
            self.sites.push(site);
            return true;
        };
        let before = (known.facts.len(), known.caller.mp);
        known.facts.retain(|place, value| site.facts.get(place) == Some(value));
        if known.caller.mp != site.caller.mp {
            known.caller.mp = None;
        }
        self.is_opaque |= known.caller.call != site.caller.call || known.shift != site.shift;
        before != (known.facts.len(), known.caller.mp)
    }
}

impl Discovery<'_> {
    /// Lets `change` edit the recursion that `call` is part of, if any. It says whether the returns are affected.
    fn update_recursion(&mut self, call: CallId, change: impl FnOnce(&mut Recursion) -> bool) {
        let recursion = self.inliner.enclosing_loop(call).and_then(|looped| self.recursions.get_mut(&looped));
        if let Some(recursion) = recursion
            && change(recursion)
        {
            self.pending.extend(&recursion.returns);
        }
    }
}

impl Translator<'_, '_> {
    /// The call that starts the loop. Its return address has been pushed.
    pub(super) fn start_recursion(&mut self, looped: CallId, function: Address, caller: Caller) -> Next {
        self.discovery.recursions.entry(looped).or_insert(Recursion {
            function,
            entry_sp: self.sp,
            sites: Vec::new(),
            returns: FxHashSet::default(),
            lowest_used: self.sp,
            lowest_written: self.sp + 1,
            writes_return_address: false,
            is_opaque: false,
        });
        let site = CallSite { caller, shift: 0, facts: self.facts() };
        self.discovery.update_recursion(looped, |recursion| recursion.add(site));
        self.set(Place::Depth, Const(0));
        self.start_level(looped, function);
        Break(self.jump(function))
    }

    /// A call from within the loop. Its return address has been pushed.
    pub(super) fn descend(&mut self, looped: CallId, function: Address, caller: Caller) -> Next {
        let shift = self.sp - self.discovery.recursions[&looped].entry_sp;
        if !(1..=MAX_SHIFT).contains(&shift) {
            self.give_up_recursion();
            return Break(End::Exit(self.exit(Reason::Unseen)));
        }
        let site = CallSite { caller, shift, facts: self.facts() };
        self.discovery.update_recursion(looped, |recursion| recursion.add(site));
        self.shift_frame(shift);
        self.start_level(looped, function);
        self.require(Condition::WindowFits, Reason::Window);
        Break(self.jump(function))
    }

    fn start_level(&mut self, looped: CallId, function: Address) {
        self.call = looped;
        self.at = self.point(function);
    }

    /// The return of a level. It tests for one call after another, and comes back to this instruction knowing more.
    pub(super) fn return_from_level(&mut self) -> Next {
        let recursion = self.discovery.recursions.get_mut(&self.call).expect("the loop has been started");
        recursion.returns.insert(self.key);
        let entry_sp = recursion.entry_sp;
        let index = match self.version {
            Version::Returning(index) => return self.return_to_site(index),
            Version::Excluding(tried) => tried,
            _ => 0,
        };
        if index + 1 == recursion.sites.len() {
            return self.return_to_site(index);
        }
        let resume = recursion.sites[index].caller.resume as Word;
        let (place, word) = if index == 0 { (Place::Depth, 0) } else { (Place::Slot(entry_sp), resume) };
        let test = Test(BinaryOp::Ne, self.get(place), Const(word));
        let versions = [Version::Excluding(index + 1), Version::Returning(index)];
        let edges = versions.map(|version| self.edge(self.at.pc, version, None));
        Break(End::Branch { test, edges, bias: Bias::Ordinary })
    }

    fn return_to_site(&mut self, index: usize) -> Next {
        let recursion = &self.discovery.recursions[&self.call];
        let CallSite { caller, shift, ref facts } = recursion.sites[index];
        let is_intact = |slot: i32| slot < recursion.lowest_written + shift;
        let mut intact = facts.clone();
        intact.retain(|&place, _| matches!(place, Place::Slot(slot) if is_intact(slot)));
        let pops_own_address = self.sp == recursion.entry_sp && recursion.keeps_return_addresses();
        if !pops_own_address {
            let target = self.top();
            self.guard(Test(BinaryOp::Eq, target, Const(caller.resume as Word)), Reason::SlowPath);
        }
        self.discard(1);
        self.count();
        if shift == 0 {
            self.set(Place::Depth, Const(0));
        } else {
            // This frame has passed the check of its window on the way down.
            self.shift_frame(-shift);
        }
        self.values.extend(intact);
        match self.return_to(caller) {
            Continue(resume) => Break(self.jump(resume)),
            end => end,
        }
    }

    fn shift_frame(&mut self, by: i32) {
        let depth = self.get(Place::Depth);
        let depth = self.offset(depth, by.signum());
        self.set(Place::Depth, depth);
        self.shift(Motion::By(by));
    }

    /// The current instruction reads or writes a slot.
    pub(super) fn note_use_in_recursion(&mut self, slot: i32, is_write: bool) {
        self.discovery.update_recursion(self.call, |recursion| {
            let before = (recursion.lowest_written, recursion.writes_return_address);
            recursion.lowest_used = recursion.lowest_used.min(slot);
            if is_write {
                recursion.lowest_written = recursion.lowest_written.min(slot);
                recursion.writes_return_address |= slot == recursion.entry_sp;
            }
            before != (recursion.lowest_written, recursion.writes_return_address)
        });
    }

    /// The current instruction does something that a level of a loop may not do.
    pub(super) fn give_up_recursion(&mut self) {
        self.discovery.update_recursion(self.call, |recursion| {
            recursion.is_opaque = true;
            false
        });
    }

    /// What holds here, as far as it can be said without temporaries.
    pub(super) fn facts(&self) -> Facts {
        let mut facts = self.values.clone();
        facts.retain(|_, value| !matches!(value, Value::Temp(_)));
        facts
    }
}
