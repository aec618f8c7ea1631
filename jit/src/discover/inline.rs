//! Decides which calls are inlined.
//!
//! A real call costs a store for every word pushed since the last one, so inlining saves much more
//! than the jump. Each function shares a budget of instructions out among the calls that it makes,
//! by how often the profile saw them.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use ssm_bytecode::Address;

use super::outline::{Outline, Scanner};
use crate::policy::{
    INLINING_BUDGET, LOOP_SURCHARGE, MAX_INLINING_DEPTH, MAX_RECURSIVE_INLINING, QUICK_CALL, Speculation,
};

/// One inlined call, or the region's own code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct CallId(u32);
entity_impl!(CallId);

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
    budget: u32,
    /// The sum of their weights.
    weight: u64,
    /// With *partial inlining*, only the base case is inlined: from this address on, the function runs in a region of its own.
    stops_at: Option<Address>,
}

pub(super) struct Inliner {
    calls: PrimaryMap<CallId, Call>,
    /// A block is translated several times, and must come to the same decisions.
    decisions: FxHashMap<(Caller, Address), Option<CallId>>,
}

impl Inliner {
    pub(super) fn new(code: Scanner<'_>, entry: Address) -> Inliner {
        let weight = weight_of(code, &code.outline(entry));
        let root = Call { caller: None, callee: entry, budget: INLINING_BUDGET, weight, stops_at: None };
        Inliner { calls: PrimaryMap::from_iter([root]), decisions: FxHashMap::default() }
    }

    pub(super) fn caller(&self, call: CallId) -> Option<Caller> {
        self.calls[call].caller
    }

    pub(super) fn stops_at(&self, call: CallId) -> Option<Address> {
        self.calls[call].stops_at
    }

    /// Decides on the call at `site`.
    pub(super) fn inline(
        &mut self,
        code: Scanner<'_>,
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
        let decision = self.decide(code, site, caller, callee).map(|call| self.calls.push(call));
        self.decisions.insert((caller, callee), decision);
        decision
    }

    fn decide(&self, code: Scanner<'_>, site: Address, caller: Caller, callee: Address) -> Option<Call> {
        let outer = |call: &&Call| call.caller.map(|caller| &self.calls[caller.call]);
        let chain: Vec<&Call> = std::iter::successors(Some(&self.calls[caller.call]), outer).collect();
        if code.speculation == Speculation::Conservative
            || chain.len() > MAX_INLINING_DEPTH
            || callee >= code.vm.code_size()
        {
            return None;
        }
        let outline = code.outline(callee);
        if outline.is_unexplored {
            return None;
        }
        let unrolled = chain.iter().filter(|call| call.callee == callee && call.caller.is_some()).count();
        let is_recursive =
            outline.calls.iter().any(|&pc| code.calls(pc, callee)) || chain.iter().any(|call| call.callee == callee);
        // The time of a recursive function with a loop goes into the loop, unless that is only a tail call.
        // A helper that copies the arguments for a computed call has a loop too, but its callers know its length.
        let is_go_between = outline.size <= QUICK_CALL && outline.calls.iter().any(|&pc| code.is_computed_call(pc));
        let has_loop = !is_go_between && outline.loop_heads.iter().any(|&head| head != callee);
        let is_worth_it = !(is_recursive && (has_loop || unrolled >= MAX_RECURSIVE_INLINING));
        let calls = code.profile.site(site).calls;
        let share = (u64::from(chain[0].budget) * calls.weight() / chain[0].weight.max(calls.weight())) as u32;
        let cost = outline.size * if has_loop { LOOP_SURCHARGE } else { 1 };
        let mut call = Call { caller: Some(caller), callee, budget: 0, weight: 0, stops_at: None };
        if is_worth_it && (cost <= share || outline.is_tiny_leaf()) {
            call.budget = share.saturating_sub(outline.size);
            call.weight = weight_of(code, &outline);
        } else if calls.are_seldom_quick() {
            return None;
        } else {
            call.stops_at = Some(code.general_case(callee, &outline)?);
        }
        Some(call)
    }
}

fn weight_of(code: Scanner<'_>, outline: &Outline) -> u64 {
    outline.calls.iter().map(|&pc| code.profile.site(pc).calls.weight()).sum()
}
