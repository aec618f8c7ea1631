//! The optimiser. It improves callees before their callers, so that what is inlined has been improved already.
//!
//! Functions that nothing uses any more stay in the program; the back end emits only those it can reach.

mod facts;
mod fold;
mod hoist;
mod inline;
mod recursion;
mod simplify;

use std::mem;

use self::inline::Inliner;
use self::simplify::simplify;
use crate::arena::Id;
use crate::ir::{FuncId, Kind, Program};
use crate::{Options, graph};

pub(crate) fn optimise(program: &mut Program, options: &Options) {
    let groups = graph::components(&mentions(program));
    let group_of = graph::membership(&groups);
    let mut inliner = Inliner::new(program, options);
    // Whether a function may end by calling one that is not known, which could be any.
    let mut ends_anywhere = program.functions.table(false);
    for id in groups.into_iter().flatten().map(FuncId::from_index) {
        if program.functions[id].is_raw() {
            continue;
        }
        let mut function = mem::take(&mut program.functions[id]);
        simplify(&mut function);
        // Inlining a function that takes a closure can reveal which code that is, so it pays to look again.
        for _ in 0..2 {
            if inliner.inline_calls(&mut function, program) {
                simplify(&mut function);
            }
        }
        let may_come_back = |callee: FuncId| ends_anywhere[callee] || group_of[callee.index()] == group_of[id.index()];
        if recursion::make_loop(id, &mut function, may_come_back, options) {
            simplify(&mut function);
        }
        if inliner.unroll(id, &mut function, program) {
            simplify(&mut function);
        }
        let mut is_open = false;
        function.body.results(true, &mut |result| {
            is_open |= matches!(&result.kind, Kind::Call(callee, _) if callee.function().is_none_or(may_come_back));
        });
        ends_anywhere[id] = is_open;
        inliner.offer(id, &function);
        program.functions[id] = function;
    }
    // This comes after all inlining, which can show that a check is not needed at all.
    for id in program.functions.ids().filter(|_| !options.memory_is_scarce()) {
        let function = &mut program.functions[id];
        if !function.is_raw() && hoist::hoist_checks(function) {
            simplify(function);
        }
    }
}

/// For each function, those that it calls or makes closures of.
fn mentions(program: &Program) -> Vec<Vec<usize>> {
    let of_function = |(_, function): (_, &crate::ir::Function)| {
        let mut targets = Vec::new();
        function.body.walk(&mut |expr| match &expr.kind {
            Kind::Call(callee, _) => targets.extend(callee.function().map(Id::index)),
            Kind::Closure(code, _) => targets.push(code.index()),
            _ => {}
        });
        targets
    };
    program.functions.iter().map(of_function).collect()
}
