//! Discovers a region several times, with different assumptions, and keeps the best result.

use ssm_bytecode::Address;
use ssm_vm::Vm;

use super::outline::{Outlines, Scanner};
use super::procedures::Procedures;
use super::{Discovery, include};
use crate::ir::{Block, Region};
use crate::policy::Speculation;
use crate::profile::{EntryState, Height, Profile};

/// Tells whether the function at an address has ever been called, which the profile is too short to know.
pub(crate) type WasCalled<'a> = &'a dyn Fn(Address) -> bool;

/// The region that starts at `entry`, followed by its procedures if it has any.
pub(crate) fn regions(
    vm: &mut Vm,
    profile: &mut Profile,
    was_called: WasCalled<'_>,
    entry: EntryState,
    speculation: Speculation,
) -> Vec<Region> {
    let mut source = Source { vm, profile, was_called, outlines: Outlines::default(), speculation };
    let (region, assumptions) = source.without_procedures(entry);
    let wants_procedures = speculation != Speculation::Conservative && region.blocks.values().any(Block::calls);
    let with_procedures = wants_procedures.then(|| source.with_procedures(entry, assumptions)).flatten();
    source.profile.note_gateway(entry.pc, with_procedures.is_some());
    let mut regions = with_procedures.unwrap_or_else(|| vec![region]);

    // A procedure must not take a slot of its callers for a global.
    let mut globals = None;
    for range in regions.iter().filter_map(|region| region.globals.clone()) {
        [*range.start(), *range.end()].into_iter().for_each(|address| include(&mut globals, address));
    }
    for region in &mut regions {
        region.globals = globals.clone();
        region.may_check_early =
            speculation == Speculation::SeenPaths && !source.profile.site(region.entry).needs_late_checks;
    }
    regions
}

/// What regions are discovered from.
pub(super) struct Source<'a> {
    pub vm: &'a mut Vm,
    pub profile: &'a mut Profile,
    pub was_called: WasCalled<'a>,
    pub outlines: Outlines,
    pub speculation: Speculation,
}

/// The result of one attempt.
pub(super) struct Found {
    pub region: Region,
    pub unknown_mp_uses: u32,
    /// Whether a level of a recursion uses a slot that was in the stack on entry to the region.
    pub has_low_recursion: bool,
}

impl Source<'_> {
    /// The region, and the assumptions that suit it best.
    fn without_procedures(&mut self, entry: EntryState) -> (Region, Assumptions) {
        let height = entry.sp.wrapping_sub(entry.mp);
        let height_is_steady = [Height::Unknown, Height::Steady(height)].contains(&self.profile.site(entry.pc).height);
        let is_mp_in_stack = (entry.mp as Address) < self.vm.ground().fence;
        let globals_end = if self.speculation == Speculation::Conservative { 0 } else { entry.sp.into() };
        let mut assumptions = Assumptions { mp: None, role: Role::Ordinary, globals_end };

        // A function sets `MP` itself, but in the middle of one it has to be guessed.
        let Found { mut region, unknown_mp_uses, .. } = self.discover(entry, assumptions, None);
        if unknown_mp_uses > 0 && height_is_steady && is_mp_in_stack {
            let with_mp = Assumptions { mp: Some(height.wrapping_neg()), ..assumptions };
            let better = self.discover(entry, with_mp, None);
            if better.unknown_mp_uses < unknown_mp_uses {
                region = better.region;
                assumptions = with_mp;
            }
        }
        // A word cannot be both a slot and a global.
        let window_start = i64::from(entry.sp) + i64::from(*region.window.start());
        if region.globals.as_ref().is_some_and(|globals| i64::from(*globals.end()) >= window_start) {
            assumptions.globals_end = window_start;
            region = self.discover(entry, assumptions, None).region;
        }
        (region, assumptions)
    }

    pub(super) fn discover(
        &mut self,
        entry: EntryState,
        assumptions: Assumptions,
        mut procedures: Option<&mut Procedures>,
    ) -> Found {
        loop {
            if let Some(mut found) = Discovery::new(self, entry, assumptions, procedures.as_deref_mut()).run() {
                found.region.renumber();
                return found;
            }
        }
    }

    pub(super) fn scanner(&self) -> Scanner<'_> {
        Scanner { vm: self.vm, profile: self.profile, speculation: self.speculation, outlines: &self.outlines }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Assumptions {
    /// `MP` on entry, from the frame.
    pub mp: Option<i32>,
    pub role: Role,
    /// Constant addresses below this one are globals.
    pub globals_end: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Ordinary,
    /// The way into a recursion from outside. From this address on, its function is a procedure.
    Gateway(Address),
    Procedure,
}
