//! Decides which calls are inlined.
//!
//! A real call costs a store for every word pushed since the last one, so inlining saves much more
//! than the jump. Each function shares a budget of instructions out among the calls that it makes,
//! by how often the profile saw them.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use ssm_bytecode::Address;

use super::Role;
use super::outline::{Outline, Scanner};
use crate::policy::{
    INLINING_BUDGET, LOOP_SURCHARGE, LOOPED_RECURSION_BONUS, MAX_INLINING_DEPTH, MAX_RECURSIVE_INLINING,
    PROCEDURE_INLINING_BUDGET, QUICK_CALL, Speculation,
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
    extent: Extent,
    /// The instructions that the calls made from here may add in all.
    budget: u32,
    /// The sum of their weights.
    weight: u64,
    /// The call with [`Extent::Loop`] that this one is, or is inside of.
    enclosing_loop: Option<CallId>,
}

/// How much of a function is inlined.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    Whole,
    /// *Partial inlining*: only the base case. From this address on, the function runs in a region of its own.
    UpTo(Address),
    /// The first level of a linear recursion, or a part of any level. All that it calls has been paid for.
    Level,
    /// All the other levels of a linear recursion.
    Loop,
}

/// What becomes of a call that is inlined.
#[derive(Clone, Copy)]
pub(super) enum Inlined {
    Call(CallId),
    /// It starts a recursion that runs as a loop.
    Loop(CallId),
    /// It goes round that loop.
    NextLevel(CallId),
}

pub(super) struct Inliner {
    calls: PrimaryMap<CallId, Call>,
    /// A block is translated several times, and must come to the same decisions.
    decisions: FxHashMap<(Caller, Address), Option<CallId>>,
    /// Whether the calls that are left go to procedures.
    has_procedures: bool,
}

impl Inliner {
    pub(super) fn new(code: Scanner<'_>, entry: Address, role: Role) -> Inliner {
        let weight = weight_of(code, &code.outline(entry));
        let extent = match role {
            Role::Gateway(procedure) => Extent::UpTo(procedure),
            _ if code.linear_recursion(entry).is_some() => Extent::Level,
            _ => Extent::Whole,
        };
        let budget = if role == Role::Procedure { PROCEDURE_INLINING_BUDGET } else { INLINING_BUDGET };
        let root = Call { caller: None, callee: entry, extent, budget, weight, enclosing_loop: None };
        Inliner {
            calls: PrimaryMap::from_iter([root]),
            decisions: FxHashMap::default(),
            has_procedures: role != Role::Ordinary,
        }
    }

    pub(super) fn caller(&self, call: CallId) -> Option<Caller> {
        self.calls[call].caller
    }

    pub(super) fn callee(&self, call: CallId) -> Address {
        self.calls[call].callee
    }

    pub(super) fn stops_at(&self, call: CallId) -> Option<Address> {
        if let Extent::UpTo(address) = self.calls[call].extent { Some(address) } else { None }
    }

    pub(super) fn enclosing_loop(&self, call: CallId) -> Option<CallId> {
        self.calls[call].enclosing_loop
    }

    /// Decides on the call at `site`.
    pub(super) fn inline(
        &mut self,
        code: Scanner<'_>,
        site: Address,
        caller: Caller,
        callee: Address,
        is_rare: bool,
    ) -> Option<Inlined> {
        let enclosing_loop = self.enclosing_loop(caller.call);
        match enclosing_loop {
            Some(looped) if self.calls[looped].callee == callee => return Some(Inlined::NextLevel(looped)),
            None if is_rare && !self.has_procedures && !code.is_tiny_leaf(callee) => return None,
            _ => {}
        }
        let call = match self.decisions.get(&(caller, callee)) {
            Some(&decision) => decision,
            None => {
                let decision = self.decide(code, site, caller, callee).or_else(|| self.split(code, caller, callee));
                let decision = decision.map(|call| self.calls.push(call));
                *self.decisions.entry((caller, callee)).or_insert(decision)
            }
        }?;
        Some(if self.calls[call].extent == Extent::Loop { Inlined::Loop(call) } else { Inlined::Call(call) })
    }

    /// A procedure starts after the prologue, so that its callers need not store the return address and the saved `MP`.
    fn split(&self, code: Scanner<'_>, caller: Caller, callee: Address) -> Option<Call> {
        if !self.has_procedures || callee >= code.vm.code_size() || code.linear_recursion(callee).is_some() {
            return None;
        }
        Some(self.new_call(caller, callee, Extent::UpTo(code.start_of_procedure(callee)?)))
    }

    fn new_call(&self, caller: Caller, callee: Address, extent: Extent) -> Call {
        let enclosing_loop =
            if extent == Extent::Loop { Some(self.calls.next_key()) } else { self.enclosing_loop(caller.call) };
        Call { caller: Some(caller), callee, extent, budget: 0, weight: 0, enclosing_loop }
    }

    /// A call within a level of a linear recursion. `chain` has the calls that it is made in, from the inside out.
    fn decide_in_level(&self, code: Scanner<'_>, chain: &[&Call], caller: Caller, callee: Address) -> Option<Call> {
        let level: Vec<Address> =
            chain.iter().take_while(|call| call.extent == Extent::Level).map(|call| call.callee).collect();
        if !level.contains(&callee) {
            return (level.len() <= MAX_INLINING_DEPTH).then(|| self.new_call(caller, callee, Extent::Level));
        }
        let is_first_level = self.enclosing_loop(caller.call).is_none();
        (is_first_level && code.linear_recursion(callee).is_some()).then(|| self.new_call(caller, callee, Extent::Loop))
    }

    fn decide(&self, code: Scanner<'_>, site: Address, caller: Caller, callee: Address) -> Option<Call> {
        let outer = |call: &&Call| call.caller.map(|caller| &self.calls[caller.call]);
        let chain: Vec<&Call> = std::iter::successors(Some(&self.calls[caller.call]), outer).collect();
        if code.speculation == Speculation::Conservative || callee >= code.vm.code_size() {
            return None;
        }
        let outline = code.outline(callee);
        // Its procedures are better than any copy of its first levels.
        let has_gateway = !self.has_procedures && code.profile.site(callee).is_gateway;
        if outline.is_unexplored || has_gateway {
            return None;
        }
        if matches!(chain[0].extent, Extent::Level | Extent::Loop) {
            return self.decide_in_level(code, &chain, caller, callee);
        }
        let call = |extent| self.new_call(caller, callee, extent);
        if chain.len() > MAX_INLINING_DEPTH && !outline.is_tiny_leaf() {
            return None;
        }
        let calls = code.profile.site(site).calls;
        let share = (u64::from(chain[0].budget) * calls.weight() / chain[0].weight.max(calls.weight())) as u32;
        if let Some(size) = code.linear_recursion(callee) {
            return (size <= LOOPED_RECURSION_BONUS * share).then(|| call(Extent::Level));
        }
        let unrolled = chain.iter().filter(|call| call.callee == callee && call.caller.is_some()).count();
        let is_recursive = outline.calls.iter().any(|&pc| code.only_callee(pc) == Some(callee))
            || chain.iter().any(|call| call.callee == callee);
        // The time of a recursive function with a loop goes into the loop, unless that is only a tail call.
        // A helper that copies the arguments for a computed call has a loop too, but its callers know its length.
        let is_go_between = outline.size <= QUICK_CALL && outline.calls.iter().any(|&pc| code.is_computed_call(pc));
        let has_loop = !is_go_between && outline.loop_heads.iter().any(|&head| head != callee);
        let is_worth_it = !(is_recursive && (has_loop || unrolled >= MAX_RECURSIVE_INLINING));
        let cost = outline.size * if has_loop { LOOP_SURCHARGE } else { 1 };
        if is_worth_it && (cost <= share || outline.is_tiny_leaf()) {
            let budget = share.saturating_sub(outline.size);
            Some(Call { budget, weight: weight_of(code, &outline), ..call(Extent::Whole) })
        } else if calls.are_seldom_quick() {
            None
        } else {
            Some(call(Extent::UpTo(code.general_case(callee)?)))
        }
    }
}

fn weight_of(code: Scanner<'_>, outline: &Outline) -> u64 {
    outline.calls.iter().map(|&pc| code.profile.site(pc).calls.weight()).sum()
}
