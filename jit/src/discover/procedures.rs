//! Finds the procedures of a recursion, and calls them.
//!
//! A call is first assumed to do nothing but return. Each procedure is then discovered, which gives its real summary,
//! and everything is discovered again with those, until the summaries found are the ones assumed.

use std::collections::BTreeMap;

use ssm_bytecode::{Address, BinaryOp, Word};

use super::inline::Caller;
use super::instruction::{Next, Translator};
use super::summary::Summary;
use super::{Assumptions, Found, Source};
use crate::ir::Value::{self, Const, Frame};
use crate::ir::{BlockId, Call, Callee, Op, Passed, Place, Point, ProcedureCall, Reason, Region, Test, TopSlots};
use crate::policy::{MAX_PROCEDURE_INSTRUCTIONS, MAX_SUMMARY_ROUNDS, PROCEDURE_WORDS};
use crate::profile::EntryState;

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
}

impl Source<'_> {
    /// The region, followed by the procedures that it calls. None if one of them has no summary.
    pub(super) fn with_procedures(&mut self, entry: EntryState, assumptions: Assumptions) -> Option<Vec<Region>> {
        let mut procedures = Procedures::new();
        for _ in 0..MAX_SUMMARY_ROUNDS {
            let assumed = procedures.clone();
            let mut regions = vec![self.discover(entry, assumptions, Some(&mut procedures)).region];
            while let Some(&Procedure { entry, mp, .. }) = first_missing(&procedures, &regions[1..]) {
                let assumptions = Assumptions { mp, is_procedure: true, ..assumptions };
                let Found { mut region, has_low_recursion, .. } = self.discover(entry, assumptions, Some(&mut procedures));
                region.renumber();
                let procedure = procedures.get_mut(&entry.pc).expect("it has been called");
                procedure.summary = Summary::make_procedure(&mut region).filter(|_| !has_low_recursion)?;
                let popped = (1..).zip(&procedure.popped).map(|(slot, &value)| Op::Set(Place::Slot(slot), value));
                region[BlockId::ENTRY].ops.splice(..0, popped);
                regions.push(region);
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
}

fn first_missing<'p>(procedures: &'p Procedures, found: &[Region]) -> Option<&'p Procedure> {
    procedures.values().find(|procedure| found.iter().all(|region| region.entry != procedure.entry.pc))
}

impl Translator<'_, '_> {
    /// Calls the code at `pc` as a procedure. None if this region has no procedures, or the call could not work.
    pub(super) fn call_procedure(&mut self, pc: Address, caller: Caller) -> Option<Next> {
        let height = self.sp;
        let Procedure { mp, summary, popped, .. } = self.procedure(pc, caller)?;
        let is_in_stack = |slot: i32| self.discovery.is_in_stack(i64::from(height) + i64::from(slot));
        let slots = [summary.return_address, summary.sp_on_return].into_iter().chain(summary.saved_mp);
        if !slots.chain(summary.arguments.iter()).all(is_in_stack) {
            return None;
        }
        self.at = Point { pc, sp: height };
        let return_address = self.get(Place::Slot(height + summary.return_address));
        self.guard(Test(BinaryOp::Eq, return_address, Const(caller.resume as Word)), Reason::SlowPath);
        let saved_mp = summary.saved_mp.map(|slot| self.get(Place::Slot(height + slot)));
        let mut arguments = [None; PROCEDURE_WORDS];
        for (argument, slot) in arguments.iter_mut().zip(summary.arguments.iter()) {
            *argument = Some(self.get(Place::Slot(height + slot)));
        }
        let mut passed = self.passed(Frame(height));
        if mp.is_some() {
            passed = Passed { mp: None, ..passed };
        }
        self.count_so_far();

        self.move_sp(height + summary.sp_on_return);
        self.resume_in(caller);
        let unwinding = self.exit(Reason::Unseen);
        let callee = Callee::Procedure(ProcedureCall {
            entry: pc,
            height,
            observed: summary.observed(),
            clobbered: summary.written,
            known_above: popped.len() as i32,
            arguments,
            unwinding,
        });
        let rr = self.discovery.region.new_temp();
        let new_mp = saved_mp.is_none().then(|| self.discovery.region.new_temp());
        let call = Op::Call(Call { callee, passed, resume: self.at, mp: new_mp, rr });
        self.ops.push(call);
        self.values.retain(|&place, _| !call.clobbers(place));
        self.take_over(saved_mp.or(new_mp.map(Value::Temp))?, rr);
        Some(self.return_to(caller))
    }

    /// What is assumed of the procedure at `pc`, taking this call into account.
    fn procedure(&mut self, pc: Address, caller: Caller) -> Option<Procedure> {
        let mp = self.known_mp().map(|mp| mp.wrapping_sub(self.sp));
        let root = self.discovery.entry;
        let sp = root.sp.wrapping_add(self.sp);
        let entry = EntryState { pc, sp, mp: mp.map_or(root.mp, |mp| sp.wrapping_add(mp)) };
        let holds_callers_mp = |&slot: &i32| self.values.get(&Place::Slot(self.sp + slot)).copied() == caller.mp.map(Frame);
        let return_address = caller.sp + 1 - self.sp;
        let harmless = Summary {
            arguments: TopSlots::default(),
            loaded: TopSlots::default(),
            written: TopSlots::default(),
            sp_on_return: return_address - 1,
            return_address,
            saved_mp: Some(return_address + 1).filter(holds_callers_mp),
        };
        let popped: Vec<Value> = (self.sp + 1..).map_while(|slot| self.known_to_callee(slot)).collect();
        let first = || Procedure { entry, mp, popped: popped.clone(), summary: harmless };
        let procedure = self.discovery.procedures.as_mut()?.entry(pc).or_insert_with(first);
        if procedure.mp != mp {
            procedure.mp = None;
        }
        let agreed = procedure.popped.iter().zip(popped).take_while(|&(&theirs, ours)| theirs == ours).count();
        procedure.popped.truncate(agreed);
        Some(procedure.clone())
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
