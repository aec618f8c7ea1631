//! Which functions call which, to tell what kind of recursion a function is part of.

use rustc_hash::FxHashSet;
use ssm_bytecode::Address;

use super::outline::Scanner;
use crate::policy::{MAX_CALL_GRAPH, MAX_INLINING_DEPTH, MAX_LOOPED_INSTRUCTIONS};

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
    /// instructions that it takes as a loop, with its first level.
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
        let calls_twice = recursive_calls.iter().any(|&pc| self.leads_to(pc, &recursive_calls));
        (!calls_twice).then_some(level)
    }

    /// Whether one of the `targets` can come after `start` in the same call.
    fn leads_to(self, start: Address, targets: &[Address]) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<Address> = self.successors(start).collect();
        while let Some(pc) = pending.pop() {
            if targets.contains(&pc) {
                return true;
            } else if seen.insert(pc) {
                pending.extend(self.successors(pc));
            }
        }
        false
    }
}
