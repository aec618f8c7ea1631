//! Which functions call which, to tell what kind of recursion a function is part of.

use rustc_hash::FxHashSet;
use ssm_bytecode::Address;

use super::outline::{Outline, Scanner};
use crate::ir::Bias;
use crate::policy::{MAX_CALL_GRAPH, MAX_INLINING_DEPTH, MAX_LOOPED_INSTRUCTIONS};
use crate::profile::is_computed_jump;

/// A function, with all that it calls inlined up to where the recursion closes.
#[derive(Clone, Copy, Default)]
struct Level {
    size: u32,
    /// The calls that close it.
    sites: u32,
}

impl Scanner<'_> {
    /// Where the procedure starts, if `start` is the start of a recursive function or of its procedure. None if
    /// something that it calls cannot be a procedure.
    pub(super) fn procedure_of_recursion(self, start: Address) -> Option<Address> {
        let mut functions = vec![start];
        let mut procedure = None;
        let mut visited = 0;
        while let Some(&function) = functions.get(visited) {
            visited += 1;
            let outline = self.outline(function);
            if outline.needs_step || functions.len() > MAX_CALL_GRAPH {
                return None;
            }
            for &pc in &outline.calls {
                let callee = self.only_callee(pc)?;
                if self.outline(callee).addresses.contains(&start) {
                    let rest = self.start_of_procedure(callee).unwrap_or(callee);
                    procedure = procedure.or([callee, rest].contains(&start).then_some(rest));
                }
                if !functions.contains(&callee) {
                    functions.push(callee);
                }
            }
        }
        procedure
    }

    /// If the function calls itself at most once on any path, directly or not, and nothing else that is recursive: the
    /// instructions that it takes as a loop, with its first level. None too if a procedure is likely to be faster.
    pub(super) fn linear_recursion(self, function: Address) -> Option<u32> {
        if let Some(&known) = self.outlines.linear_recursions.borrow().get(&function) {
            return known;
        }
        let level = self.level(function, &mut vec![function]).filter(|level| level.sites > 0);
        let size = level.map(|level| level.size * (1 + level.sites)).filter(|&size| size <= MAX_LOOPED_INSTRUCTIONS);
        self.outlines.linear_recursions.borrow_mut().insert(function, size);
        size
    }

    /// `path` leads from the recursive function to this one.
    fn level(self, function: Address, path: &mut Vec<Address>) -> Option<Level> {
        let outline = self.outline(function);
        if outline.is_unexplored || outline.needs_step || path.len() > MAX_INLINING_DEPTH {
            return None;
        }
        let mut level = Level { size: outline.size + outline.leaves, sites: 0 };
        let mut recursive_calls = Vec::new();
        for &pc in &outline.calls {
            let callee = self.only_callee(pc)?;
            let inner = match path.iter().position(|&outer| outer == callee) {
                Some(0) => Level { size: 0, sites: 1 },
                Some(_) => return None,
                None => {
                    path.push(callee);
                    let inner = self.level(callee, path);
                    path.pop();
                    inner?
                }
            };
            level = Level { size: level.size + inner.size, sites: level.sites + inner.sites };
            if level.size > MAX_LOOPED_INSTRUCTIONS {
                return None;
            } else if inner.sites > 0 {
                recursive_calls.push(pc);
            }
        }
        let way_back = self.reachable(recursive_calls.iter().flat_map(|&pc| self.successors(pc)));
        let calls_twice = recursive_calls.iter().any(|pc| way_back.contains(pc));
        if calls_twice || self.varies_its_call(&outline, &recursive_calls) || self.varies_its_return(&way_back) {
            return None;
        }
        Some(level)
    }

    /// Whether the levels make now one of these calls and now another, as in `filter` or a binary search. A loop back
    /// would have to guess which at each level, while the processor knows where a native return goes.
    fn varies_its_call(self, outline: &Outline, calls: &[Address]) -> bool {
        let leads_to_call = |way: &Address| self.reachable([*way]).iter().any(|pc| calls.contains(pc));
        let mut varying =
            outline.addresses.iter().filter(|&&pc| self.bias(pc).is_some_and(|bias| bias != Bias::Strong));
        calls.len() > 1 && varying.any(|&branch| self.successors(branch).all(|way| leads_to_call(&way)))
    }

    /// Whether an unpredictable branch in this code chooses between returns. Those of an inlined call meet again, so
    /// `convert_ifs` can remove the branch. Those of a level do not.
    fn varies_its_return(self, way_back: &FxHashSet<Address>) -> bool {
        let is_return = |pc: &Address| self.vm.instruction(*pc).is_some_and(is_computed_jump);
        let mut unpredictable = way_back.iter().filter(|&&pc| self.bias(pc) == Some(Bias::Unpredictable));
        unpredictable.any(|&branch| self.reachable([branch]).into_iter().filter(is_return).count() > 1)
    }

    /// None unless this is a branch that has been seen to go both ways.
    fn bias(self, pc: Address) -> Option<Bias> {
        let outcomes = self.profile.site(pc).outcomes;
        (outcomes.times(true) > 0 && outcomes.times(false) > 0).then(|| outcomes.bias())
    }

    /// These instructions, and all that can come after them in the same call.
    fn reachable(self, starts: impl IntoIterator<Item = Address>) -> FxHashSet<Address> {
        let mut seen = FxHashSet::default();
        let mut pending = Vec::from_iter(starts);
        while let Some(pc) = pending.pop() {
            if seen.insert(pc) {
                pending.extend(self.successors(pc));
            }
        }
        seen
    }
}
