//! Decides which calls are inlined.
//!
//! A real call costs a store for every word pushed since the last one, so inlining saves much more
//! than the jump. Each function shares an allowance of instructions out among the calls that it makes.

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::{Address, Opcode};
use ssm_vm::Vm;

use super::Daring;
use crate::profile::Profile;

/// The instructions that inlining may add to a region.
const ALLOWANCE: u32 = 320;

/// A function this small is inlined whatever is left of the allowance, if it makes no calls.
const TINY: u32 = 40;

const MAX_DEPTH: usize = 6;

/// How often a function may be inlined into itself.
const MAX_UNROLLING: usize = 3;

/// One inlined call, or the region's own code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct CallId(usize);

impl CallId {
    pub(super) const ROOT: CallId = CallId(0);
}

/// Where a call is expected to come back to, and in what state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Caller {
    pub call: CallId,
    pub resume: Address,
    /// `SP` before the return address was pushed.
    pub sp: i32,
    pub mp: Option<i32>,
}

struct Call {
    caller: Option<Caller>,
    callee: Address,
    /// The instructions that each call made from here may add.
    share: u32,
    /// Only the base case is inlined: from this address on, the function runs in a region of its own.
    stops_at: Option<Address>,
}

pub(super) struct Inliner {
    calls: Vec<Call>,
    /// A block is translated several times, and must come to the same decisions.
    decisions: FxHashMap<(Caller, Address), Option<CallId>>,
    daring: Daring,
}

impl Inliner {
    pub(super) fn new(vm: &Vm, profile: &Profile, entry: Address, daring: Daring) -> Inliner {
        let share = ALLOWANCE / Survey::of(vm, profile, entry, daring).callees.len().max(1) as u32;
        let root = Call { caller: None, callee: entry, share, stops_at: None };
        Inliner { calls: vec![root], decisions: FxHashMap::default(), daring }
    }

    pub(super) fn caller(&self, call: CallId) -> Option<Caller> {
        self.calls[call.0].caller
    }

    pub(super) fn stops_at(&self, call: CallId) -> Option<Address> {
        self.calls[call.0].stops_at
    }

    pub(super) fn inline(
        &mut self,
        vm: &Vm,
        profile: &Profile,
        caller: Caller,
        callee: Address,
        is_rare: bool,
    ) -> Option<CallId> {
        if is_rare && !Survey::of(vm, profile, callee, self.daring).is_tiny_leaf() {
            return None;
        }
        if let Some(&decision) = self.decisions.get(&(caller, callee)) {
            return decision;
        }
        let decision = self.decide(vm, profile, caller, callee).map(|call| {
            self.calls.push(call);
            CallId(self.calls.len() - 1)
        });
        self.decisions.insert((caller, callee), decision);
        decision
    }

    fn decide(&self, vm: &Vm, profile: &Profile, caller: Caller, callee: Address) -> Option<Call> {
        let outer = |call: &&Call| call.caller.map(|caller| &self.calls[caller.call.0]);
        let chain: Vec<&Call> = std::iter::successors(Some(&self.calls[caller.call.0]), outer).collect();
        if self.daring == Daring::Cautious || chain.len() > MAX_DEPTH || callee >= vm.code_size() {
            return None;
        }
        let survey = Survey::of(vm, profile, callee, self.daring);
        let unrolled = chain.iter().filter(|call| call.callee == callee && call.caller.is_some()).count();
        let is_recursive = survey.callees.contains(&Some(callee)) || chain.iter().any(|call| call.callee == callee);
        // The time of a recursive function with a loop goes into the loop.
        let is_worth_it = !(is_recursive && (survey.has_loop || unrolled >= MAX_UNROLLING));
        let mut call = Call { caller: Some(caller), callee, share: 0, stops_at: None };
        if is_worth_it && (survey.size <= chain[0].share || survey.is_tiny_leaf()) {
            call.share = chain[0].share.saturating_sub(survey.size) / survey.callees.len().max(1) as u32;
        } else {
            call.stops_at = Some(self.long_way(vm, profile, callee)?);
        }
        Some(call)
    }

    /// If the function starts with a test that often lets it return at once, where it goes otherwise.
    fn long_way(&self, vm: &Vm, profile: &Profile, callee: Address) -> Option<Address> {
        let mut pc = callee;
        let branch = loop {
            let instruction = vm.instruction(pc).filter(|_| pc - callee < TINY)?;
            match instruction.opcode {
                Opcode::Brf | Opcode::Brt => break instruction,
                Opcode::Bra | Opcode::Bsr | Opcode::Jsr | Opcode::Ret => return None,
                _ => pc += instruction.size(),
            }
        };
        let (ways, outcomes) = ([pc + branch.size(), branch.branch_target(pc)?], profile.site(pc).outcomes);
        let is_short = |way: usize| {
            outcomes[way] >= outcomes[1 - way] / 8 && Survey::of(vm, profile, ways[way], self.daring).is_tiny_leaf()
        };
        (0..2).find(|&way| is_short(way)).map(|way| ways[1 - way])
    }
}

/// A quick look at the code from an address up to its returns, not into its calls.
#[derive(Default)]
struct Survey {
    size: u32,
    /// The target of each call, if it is a `bsr`.
    callees: Vec<Option<Address>>,
    has_loop: bool,
}

impl Survey {
    fn of(vm: &Vm, profile: &Profile, start: Address, daring: Daring) -> Survey {
        let (mut survey, mut seen, mut pending) = (Survey::default(), FxHashSet::default(), vec![start]);
        while let Some(pc) = pending.pop().filter(|_| survey.size <= ALLOWANCE) {
            let Some(instruction) = vm.instruction(pc).filter(|_| seen.insert(pc)) else { continue };
            let (next, target) = (Some(pc + instruction.size()), instruction.branch_target(pc));
            let is_taken = |way: usize| daring != Daring::Bold || profile.site(pc).outcomes[way] > 0;
            let [falls_to, jumps_to] = match instruction.opcode {
                Opcode::Ret | Opcode::Halt => [None, None],
                Opcode::Bra => [None, target],
                Opcode::Brf | Opcode::Brt => [next.filter(|_| is_taken(0)), target.filter(|_| is_taken(1))],
                Opcode::Bsr | Opcode::Jsr => {
                    survey.callees.push(target);
                    [next, None]
                }
                _ => [next, None],
            };
            survey.size += 1;
            survey.has_loop |= jumps_to.is_some_and(|target| target <= pc);
            pending.extend(jumps_to.into_iter().chain(falls_to));
        }
        survey
    }

    fn is_tiny_leaf(&self) -> bool {
        self.size <= TINY && self.callees.is_empty() && !self.has_loop
    }
}
