//! Finds the procedures of a recursion, and calls them.
//!
//! A call is first assumed to do nothing but return. Each procedure is then discovered, which gives its real summary,
//! and everything is discovered again with those, until the summaries found are the ones assumed.

use std::collections::BTreeMap;

use ssm_bytecode::{Address, BinaryOp, Word};

use super::inline::Caller;
use super::instruction::{Next, Translator};
use super::summary::Summary;
use super::{Assumptions, Found, Role, Source};
use crate::ir::Value::{self, Const, Frame};
use crate::ir::{BlockId, Call, Callee, End, Op, Passed, Place, ProcedureCall, Reason, Region, Temp, Test, TopSlots};
use crate::policy::{MAX_PROCEDURE_INSTRUCTIONS, MAX_SUMMARY_ROUNDS, PROCEDURE_WORDS};
use crate::profile::{EntryState, Height};

/// What is assumed of each procedure, by its address.
pub(super) type Procedures = BTreeMap<Address, Procedure>;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Procedure {
    /// The state at one of its calls.
    entry: EntryState,
    /// `MP` from `SP`, if all calls agree on it.
    mp: Option<i32>,
    /// The popped words from `SP` up, as far as all calls agree on them. The inlined base case has left them.
    popped: Vec<Value>,
    summary: Summary,
    /// Whether the summary is more than a placeholder. The gateway has no caller to guess it from.
    is_guessed: bool,
}

impl Source<'_> {
    /// The region, followed by the procedures that it calls. None if one of them has no summary.
    pub(super) fn with_procedures(&mut self, entry: EntryState, assumptions: Assumptions) -> Option<Vec<Region>> {
        let start =
            self.scanner().procedure_of_recursion(entry.pc).filter(|&pc| !self.profile.site(pc).has_no_summary)?;
        let regions = self.settle_summaries(entry, Assumptions { role: Role::Gateway(start), ..assumptions });
        if regions.is_none() {
            self.profile.note_no_summary(start);
        }
        regions
    }

    fn settle_summaries(&mut self, entry: EntryState, assumptions: Assumptions) -> Option<Vec<Region>> {
        let mut procedures = Procedures::new();
        for _ in 0..MAX_SUMMARY_ROUNDS {
            let assumed = procedures.clone();
            let mut regions = vec![self.discover(entry, assumptions, Some(&mut procedures)).region];
            while let Some(missing) = first_missing(&regions) {
                regions.push(self.procedure(missing, assumptions, &mut procedures)?);
                if regions.iter().map(Region::length).sum::<u32>() > MAX_PROCEDURE_INSTRUCTIONS {
                    return None;
                }
            }
            if procedures == assumed {
                return Some(regions);
            }
        }
        None
    }

    /// Discovers a procedure, and replaces its assumed summary by the one found.
    fn procedure(&mut self, pc: Address, assumptions: Assumptions, procedures: &mut Procedures) -> Option<Region> {
        let Procedure { entry, mp, .. } = procedures[&pc];
        let assumptions = Assumptions { mp, role: Role::Procedure, ..assumptions };
        let Found { mut region, has_low_recursion, .. } = self.discover(entry, assumptions, Some(procedures));
        let procedure = procedures.get_mut(&pc)?;
        procedure.summary = Summary::make_procedure(&mut region).filter(|_| !has_low_recursion)?;
        procedure.is_guessed = true;
        let popped = (1..).zip(&procedure.popped).map(|(slot, &value)| Op::Set(Place::Slot(slot), value));
        region[BlockId::ENTRY].ops.splice(..0, popped);
        Some(region)
    }
}

/// A procedure that one of the regions calls, and that is not among them.
fn first_missing(regions: &[Region]) -> Option<Address> {
    let ops = regions.iter().flat_map(|region| region.blocks.values()).flat_map(|block| &block.ops);
    let mut called = ops.filter_map(|op| match op {
        Op::Call(Call { callee: Callee::Procedure(call), .. }) => Some(call.entry),
        _ => None,
    });
    called.find(|&entry| regions[1..].iter().all(|procedure| procedure.entry != entry))
}

impl Translator<'_, '_> {
    /// Calls the code at `pc` as a procedure. None if this region has no procedures, or the call could not work.
    pub(super) fn call_procedure(&mut self, pc: Address, caller: Caller) -> Option<Next> {
        let procedure = self.procedure(pc, Some(caller))?;
        self.at = self.point(pc);
        let return_address = self.get(Place::Slot(self.sp + procedure.summary.return_address));
        self.guard(Test(BinaryOp::Eq, return_address, Const(caller.resume as Word)), Reason::SlowPath);
        let (mp, rr) = self.run_procedure(&procedure, caller.resume);
        self.resume_in(caller);
        self.take_over(mp, rr);
        Some(self.return_to(caller))
    }

    /// The rest of the region's own function is the procedure at `pc`, so the region returns when that does.
    pub(super) fn finish_in_procedure(&mut self, pc: Address) -> Option<End> {
        let procedure = self.procedure(pc, None)?;
        let return_address = self.get(Place::Slot(self.sp + procedure.summary.return_address));
        let (mp, rr) = self.run_procedure(&procedure, pc);
        let passed = Passed { sp: Frame(self.sp), mp: Some(mp), rr: Value::Temp(rr) };
        Some(End::Return { pc: Some(return_address), passed })
    }

    /// Gives `MP` and `RR` after the call.
    fn run_procedure(
        &mut self,
        Procedure { entry, mp, popped, summary, .. }: &Procedure,
        resume: Address,
    ) -> (Value, Temp) {
        let height = self.sp;
        let saved_mp = summary.saved_mp.map(|slot| self.get(Place::Slot(height + slot)));
        let mut arguments = [None; PROCEDURE_WORDS];
        for (argument, slot) in arguments.iter_mut().zip(summary.arguments.iter()) {
            *argument = Some(self.get(Place::Slot(height + slot)));
        }
        let mut passed = self.passed(Frame(height));
        if mp.is_some() {
            passed.mp = None;
        }
        self.count_so_far();
        self.move_sp(height + summary.sp_on_return);
        let callee = Callee::Procedure(ProcedureCall {
            entry: entry.pc,
            height,
            observed: summary.observed(),
            clobbered: summary.written,
            known_above: popped.len() as i32,
            arguments,
            unwinding: self.exit(Reason::Unseen),
        });
        let [new_mp, rr] = Place::PASSED.map(|_| self.discovery.region.new_temp());
        let resume = self.point(resume);
        let call = Op::Call(Call { callee, passed, resume, mp: saved_mp.is_none().then_some(new_mp), rr });
        self.ops.push(call);
        self.values.retain(|&place, _| !call.clobbers(place));
        (saved_mp.unwrap_or(Value::Temp(new_mp)), rr)
    }

    /// What is assumed of the procedure at `pc`, taking this call into account.
    fn procedure(&mut self, pc: Address, caller: Option<Caller>) -> Option<Procedure> {
        if !self.gaps.is_empty() {
            return None;
        }
        let mp = self.known_mp().map(|mp| mp.wrapping_sub(self.sp));
        let root = self.discovery.entry;
        let sp = root.sp.wrapping_add(self.sp);
        let entry = EntryState { pc, sp, mp: mp.map_or(root.mp, |mp| sp.wrapping_add(mp)) };
        let harmless = self.harmless_summary(caller);
        let popped: Vec<Value> = (self.sp + 1..).map_while(|slot| self.known_to_callee(slot)).collect();
        let first = || Procedure { entry, mp, popped: popped.clone(), summary: harmless, is_guessed: false };
        let procedure = self.discovery.procedures.as_mut()?.entry(pc).or_insert_with(first);
        if !procedure.is_guessed && caller.is_some() {
            procedure.summary = harmless;
            procedure.is_guessed = true;
        }
        if procedure.mp != mp {
            procedure.mp = None;
        }
        let agreed = procedure.popped.iter().zip(popped).take_while(|&(&theirs, ours)| theirs == ours).count();
        procedure.popped.truncate(agreed);
        let procedure = procedure.clone();
        let Summary { arguments, sp_on_return, return_address, saved_mp, .. } = procedure.summary;
        let mut slots = arguments.iter().chain([sp_on_return, return_address]).chain(saved_mp);
        slots.all(|slot| self.discovery.is_in_stack(i64::from(self.sp) + i64::from(slot))).then_some(procedure)
    }

    /// The first guess: the procedure does nothing but return to this caller.
    fn harmless_summary(&self, caller: Option<Caller>) -> Summary {
        let return_address = caller.map_or(0, |caller| caller.sp + 1 - self.sp);
        let callers_mp = caller.and_then(|caller| caller.mp).map(Frame);
        let after_return_address = self.values.get(&Place::Slot(self.sp + return_address + 1)).copied();
        let growth = match caller.map(|caller| self.discovery.profile.site(caller.resume).growth) {
            Some(Height::Steady(growth)) => growth,
            _ => 0,
        };
        Summary {
            arguments: TopSlots::default(),
            loaded: TopSlots::default(),
            written: TopSlots::default(),
            sp_on_return: (return_address - 1).saturating_add(growth),
            return_address,
            saved_mp: (callers_mp.is_some() && after_return_address == callers_mp).then_some(return_address + 1),
        }
    }

    /// What a slot holds, as a callee would say it, if that takes no temporary.
    fn known_to_callee(&self, slot: i32) -> Option<Value> {
        match *self.values.get(&Place::Slot(slot))? {
            Value::Temp(_) => None,
            Frame(distance) => Some(Frame(distance.wrapping_sub(self.sp))),
            constant => Some(constant),
        }
    }
}
