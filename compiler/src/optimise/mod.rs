//! The optimiser. It improves callees before their callers, so that what is inlined has been improved already.
//!
//! Functions that nothing uses any more stay in the program; the back end emits only those it can reach.

mod facts;
mod fold;
mod forward;
mod globals;
mod hoist;
mod inline;
mod recursion;
mod simplify;
mod split;
mod stores;
mod termination;
#[cfg(test)]
mod tests;
mod usage;

use std::mem;

use self::inline::Inliner;
use self::simplify::{simplify, simplify_and_forward};
use crate::arena::Id;
use crate::ir::{FuncId, Function, Kind, Program};
use crate::{Options, graph};

/// Inlining a function that takes a closure can reveal which code that is, so it pays to look again.
const INLINING_ROUNDS: usize = 2;
/// Each round of splitting reaches one cell further into a chain of them.
const SPLITTING_ROUNDS: usize = 4;

pub(crate) fn optimise(program: &mut Program, options: &Options) {
    // Variables are about to move and vanish, and the debugger must not show stale words under their names.
    program.named.clear();
    for id in program.functions.ids() {
        program.functions[id].named.clear();
    }
    globals::propagate_constants(program);
    let groups = graph::components(&mentions(program));
    let group_of = graph::membership(&groups);
    let mut inliner = Inliner::new(program, options);
    // Whether a function's tail calls may lead to one that is not known, which could be any, or back to its own group.
    let mut has_open_tail_call = program.functions.table(false);
    for id in groups.into_iter().flatten().map(FuncId::from_index) {
        if program.functions[id].moves_stack_by_hand() {
            continue;
        }
        let mut function = mem::take(&mut program.functions[id]);
        let had_tail_call = has_tail_call(&function);
        flatten(&mut function, &inliner, program);
        let may_call_back =
            |callee: FuncId| has_open_tail_call[callee] || group_of[callee.index()] == group_of[id.index()];
        if recursion::make_loop(id, &mut function, may_call_back, had_tail_call, options) {
            simplify(&mut function);
        }
        if inliner.unroll(id, &mut function, program) {
            simplify_and_forward(&mut function);
        }
        let mut is_open = false;
        function.body.results(true, &mut |result| {
            if let Kind::Call(callee, _) = &result.kind {
                is_open |= callee.function().is_none_or(may_call_back);
            }
        });
        has_open_tail_call[id] = is_open;
        inliner.add_candidate(id, &function);
        program.functions[id] = function;
    }
    // This comes after all inlining, which can show that a check is not needed at all.
    if !options.memory_is_scarce() {
        hoist::hoist_checks(program);
    }
}

/// Inlines calls, and removes the objects, cells and locals that were needed only to make those calls.
fn flatten(function: &mut Function, inliner: &Inliner, program: &mut Program) {
    let mut usage = simplify(function);
    for _ in 0..INLINING_ROUNDS {
        if !inliner.inline_calls(function, program) {
            break;
        }
        usage = simplify(function);
    }
    for _ in 0..SPLITTING_ROUNDS {
        if !split::split_locals(function) {
            break;
        }
        usage = simplify(function);
    }
    forward::forward_values(function, &usage);
}

fn has_tail_call(function: &Function) -> bool {
    let mut found = false;
    function.body.results(true, &mut |result| found |= matches!(result.kind, Kind::Call(..)));
    found
}

/// For each function, those that it mentions.
fn mentions(program: &Program) -> Vec<Vec<usize>> {
    let of_function = |(_, function): (_, &Function)| {
        let mut targets = Vec::new();
        function.body.walk(&mut |expr| targets.extend(expr.mentioned_function().map(Id::index)));
        targets
    };
    program.functions.iter().map(of_function).collect()
}
