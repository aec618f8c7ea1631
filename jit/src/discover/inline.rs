//! Decides which calls are inlined.
//!
//! A real call costs a store for every word pushed since the last one, so inlining saves much more
//! than the jump. Each function shares an allowance of instructions out among the calls that it makes,
//! by how often the profile saw them.

use rustc_hash::FxHashMap;
use ssm_bytecode::Address;

use super::Daring;
use super::survey::{Survey, Surveyor};

/// The instructions that inlining may add to a region. Tiny functions that make no calls, and base cases, come on top.
const ALLOWANCE: u32 = 320;

/// A function with a loop needs this many times its size as its share: it costs as much to compile, but gains less.
const LOOP_SURCHARGE: u32 = 3;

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
    /// The instructions that the calls made from here may add in all.
    allowance: u32,
    /// The sum of their weights.
    weight: u64,
    /// Only the base case is inlined: from this address on, the function runs in a region of its own.
    stops_at: Option<Address>,
}

pub(super) struct Inliner {
    calls: Vec<Call>,
    /// A block is translated several times, and must come to the same decisions.
    decisions: FxHashMap<(Caller, Address), Option<CallId>>,
}

impl Inliner {
    pub(super) fn new(code: Surveyor<'_>, entry: Address) -> Inliner {
        let weight = weight_of(code, &code.survey(entry));
        let root = Call { caller: None, callee: entry, allowance: ALLOWANCE, weight, stops_at: None };
        Inliner { calls: vec![root], decisions: FxHashMap::default() }
    }

    pub(super) fn caller(&self, call: CallId) -> Option<Caller> {
        self.calls[call.0].caller
    }

    pub(super) fn stops_at(&self, call: CallId) -> Option<Address> {
        self.calls[call.0].stops_at
    }

    /// Decides on the call at `site`.
    pub(super) fn inline(
        &mut self,
        code: Surveyor<'_>,
        site: Address,
        caller: Caller,
        callee: Address,
        is_rare: bool,
    ) -> Option<CallId> {
        if is_rare && !code.is_tiny_leaf(callee) {
            return None;
        }
        if let Some(&decision) = self.decisions.get(&(caller, callee)) {
            return decision;
        }
        let decision = self.decide(code, site, caller, callee).map(|call| {
            self.calls.push(call);
            CallId(self.calls.len() - 1)
        });
        self.decisions.insert((caller, callee), decision);
        decision
    }

    fn decide(&self, code: Surveyor<'_>, site: Address, caller: Caller, callee: Address) -> Option<Call> {
        let outer = |call: &&Call| call.caller.map(|caller| &self.calls[caller.call.0]);
        let chain: Vec<&Call> = std::iter::successors(Some(&self.calls[caller.call.0]), outer).collect();
        if code.daring == Daring::Cautious || chain.len() > MAX_DEPTH || callee >= code.vm.code_size() {
            return None;
        }
        let survey = code.survey(callee);
        let unrolled = chain.iter().filter(|call| call.callee == callee && call.caller.is_some()).count();
        let is_recursive =
            survey.calls.iter().any(|&pc| code.calls(pc, callee)) || chain.iter().any(|call| call.callee == callee);
        // The time of a recursive function with a loop goes into the loop, unless that is only a tail call.
        let has_loop = survey.loop_heads.iter().any(|&head| head != callee);
        let is_worth_it = !(is_recursive && (has_loop || unrolled >= MAX_UNROLLING));
        let calls = code.profile.site(site).calls;
        let share = (u64::from(chain[0].allowance) * calls.weight() / chain[0].weight.max(calls.weight())) as u32;
        let cost = survey.size * if has_loop { LOOP_SURCHARGE } else { 1 };
        let mut call = Call { caller: Some(caller), callee, allowance: 0, weight: 0, stops_at: None };
        if is_worth_it && (cost <= share || survey.is_tiny_leaf()) {
            (call.allowance, call.weight) = (share.saturating_sub(survey.size), weight_of(code, &survey));
        } else if calls.are_seldom_quick() {
            return None;
        } else {
            call.stops_at = Some(code.long_way(callee, &survey)?);
        }
        Some(call)
    }
}

fn weight_of(code: Surveyor<'_>, survey: &Survey) -> u64 {
    survey.calls.iter().map(|&pc| code.profile.site(pc).calls.weight()).sum()
}
