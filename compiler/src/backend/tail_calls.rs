//! Decides which tail calls become jumps, and makes room for their arguments.
//!
//! Only a cycle of tail calls can grow the stack without bound, so only calls on a cycle become jumps. The others
//! stay calls, and their callers show up in fault reports.
//!
//! A jump reuses the words of the current arguments, and the first caller pops them all in the end. So every call
//! to a function on a cycle pushes as many words as the function with most parameters on that cycle needs.

use rustc_hash::FxHashMap;

use crate::arena::Id;
use crate::graph;
use crate::ir::{Callee, FuncId, Kind, Program};

pub(super) struct TailCalls {
    graph: CallGraph,
    /// For each node, its strongly connected component. A call is on a cycle if both its ends are in the same one.
    component_of: Vec<usize>,
    /// For each node, how many words a call to it pushes.
    argument_words: Vec<usize>,
}

/// The graph of tail calls. Its first nodes are the functions. Then comes a node for each arity that closures have,
/// which stands for an unknown function and leads to all the closures of that arity.
struct CallGraph {
    edges: Vec<Vec<usize>>,
    arities: Vec<usize>,
    /// The node of the unknown function of each arity.
    unknown: FxHashMap<usize, usize>,
}

impl CallGraph {
    fn new(program: &Program) -> Self {
        let mut graph = CallGraph {
            edges: vec![Vec::new(); program.functions.len()],
            arities: program.functions.iter().map(|(_, function)| function.arity).collect(),
            unknown: FxHashMap::default(),
        };
        let bodies = program.functions.iter().map(|(_, function)| &function.body);
        let static_words = program.statics.iter().flat_map(|(_, words)| words);
        for expr in bodies.chain(static_words) {
            expr.walk(&mut |expr| {
                if let Kind::Closure(code, _) = expr.kind {
                    graph.add_closure(code);
                }
            });
        }
        for (id, function) in program.functions.iter().filter(|(_, function)| !function.frame_is_pointed_to()) {
            function.body.results(true, &mut |result| {
                if let Kind::Call(callee, args) = &result.kind
                    && let Some(node) = graph.node(callee, args.len())
                {
                    graph.edges[id.index()].push(node);
                }
            });
        }
        graph
    }

    fn add_closure(&mut self, code: FuncId) {
        let arity = self.arities[code.index()];
        let node = *self.unknown.entry(arity).or_insert_with(|| {
            self.arities.push(arity);
            self.edges.push(Vec::new());
            self.edges.len() - 1
        });
        self.edges[node].push(code.index());
    }

    fn node(&self, callee: &Callee, arity: usize) -> Option<usize> {
        match callee.function() {
            Some(function) => Some(function.index()),
            None => self.unknown.get(&arity).copied(),
        }
    }
}

impl TailCalls {
    pub(super) fn plan(program: &Program) -> Self {
        let graph = CallGraph::new(program);
        let components = graph::components(&graph.edges);
        let is_unknown = |node: usize| node >= program.functions.len();
        let mut argument_words = graph.arities.clone();
        for component in &components {
            // A call to an unknown function has to leave room enough for any that it may be.
            let closures = component.iter().filter(|&&node| is_unknown(node)).flat_map(|&node| &graph.edges[node]);
            let words = component.iter().chain(closures).map(|&node| argument_words[node]).max().unwrap_or(0);
            for &node in component {
                argument_words[node] = words;
            }
        }
        TailCalls { graph, component_of: graph::membership(&components), argument_words }
    }

    /// How many words a call pushes, padding included.
    pub(super) fn argument_words(&self, callee: &Callee, arity: usize) -> usize {
        self.graph.node(callee, arity).map_or(arity, |node| self.argument_words[node].max(arity))
    }

    pub(super) fn is_jump(&self, caller: FuncId, callee: &Callee, arity: usize) -> bool {
        self.graph.node(callee, arity).is_some_and(|node| self.component_of[node] == self.component_of[caller.index()])
    }
}
