//! Decides which tail calls become jumps, and makes room for their arguments.
//!
//! Only a circle of tail calls can grow the stack without bound, so only calls on a circle become jumps. The others
//! stay calls, and their callers show up in fault reports.
//!
//! A jump reuses the words of the current arguments, and the first caller pops them all in the end. So every call
//! to a function on a circle pushes as many words as the function with most parameters on that circle needs.

use rustc_hash::FxHashMap;

use crate::arena::Id;
use crate::graph;
use crate::ir::{Callee, FuncId, Kind, Program};

/// The graph's nodes are the functions, and then one for each number of parameters that closures have, which leads
/// to all those closures.
pub(super) struct TailCalls {
    unknown: FxHashMap<usize, usize>,
    circle: Vec<usize>,
    argument_words: Vec<usize>,
}

impl TailCalls {
    pub(super) fn plan(program: &Program) -> Self {
        let mut arities: Vec<_> = program.functions.iter().map(|(_, function)| function.arity).collect();
        let mut edges = vec![Vec::new(); arities.len()];
        let mut plan = TailCalls { unknown: FxHashMap::default(), circle: Vec::new(), argument_words: Vec::new() };
        let bodies = program.functions.iter().map(|(_, function)| &function.body);
        for expr in bodies.chain(program.statics.iter().flat_map(|(_, words)| words)) {
            expr.walk(&mut |expr| {
                if let Kind::Closure(code, _) = expr.kind {
                    let arity = arities[code.index()];
                    let node = *plan.unknown.entry(arity).or_insert_with(|| {
                        arities.push(arity);
                        edges.push(Vec::new());
                        edges.len() - 1
                    });
                    edges[node].push(code.index());
                }
            });
        }
        for (id, function) in program.functions.iter().filter(|(_, function)| !function.frame_is_pointed_to()) {
            function.body.results(true, &mut |result| {
                if let Kind::Call(callee, args) = &result.kind {
                    edges[id.index()].extend(plan.node(callee, args.len()));
                }
            });
        }
        let circles = graph::components(&edges);
        plan.circle = graph::membership(&circles);
        plan.argument_words = arities;
        for circle in circles {
            // A call to an unknown function has to leave room enough for any that it may be.
            let closures =
                circle.iter().filter(|&&node| node >= program.functions.len()).flat_map(|&node| &edges[node]);
            let words = circle.iter().chain(closures).map(|&node| plan.argument_words[node]).max().unwrap_or(0);
            circle.iter().for_each(|&node| plan.argument_words[node] = words);
        }
        plan
    }

    fn node(&self, callee: &Callee, arity: usize) -> Option<usize> {
        callee.function().map(Id::index).or_else(|| self.unknown.get(&arity).copied())
    }

    /// How many words a call pushes, padding included.
    pub(super) fn argument_words(&self, callee: &Callee, arity: usize) -> usize {
        self.node(callee, arity).map_or(arity, |node| self.argument_words[node].max(arity))
    }

    pub(super) fn is_jump(&self, caller: FuncId, callee: &Callee, arity: usize) -> bool {
        self.node(callee, arity).is_some_and(|node| self.circle[node] == self.circle[caller.index()])
    }
}
