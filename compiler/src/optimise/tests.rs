//! Runs each pass by itself, for [`crate::pass_snapshots`].

use std::mem;

use super::inline::Inliner;
use super::{flatten, forward, globals, hoist, optimise, recursion, simplify, split, stores, usage};
use crate::Options;
use crate::ir::{FuncId, Function, Program, listing};
use crate::pass_snapshots::{self, Stages, lower};

#[test]
fn globals() {
    check("globals", as_lowered, globals::propagate_constants);
}

#[test]
fn simplify_fold_and_facts() {
    // The other two are parts of `simplify`'s walk, and never run without it.
    for pass in ["simplify", "fold", "facts"] {
        check(pass, as_lowered, simplify_all);
    }
}

#[test]
fn stores() {
    check("stores", as_lowered, |program| {
        each_function(program, |_, function, _| stores::remove_dead_stores(function, &usage::count(function)));
    });
}

#[test]
fn forward() {
    check("forward", simplify_all, |program| {
        each_function(program, |_, function, _| forward::forward_values(function, &usage::count(function)));
    });
}

#[test]
fn inline() {
    check("inline", simplify_all, inline_all);
}

#[test]
fn unroll() {
    check("unroll", flatten_all, |program| {
        let inliner = inliner(program);
        each_function(program, |id, function, program| _ = inliner.unroll(id, function, program));
    });
}

#[test]
fn split() {
    let prepare = |program: &mut Program| {
        simplify_all(program);
        inline_all(program);
        simplify_all(program);
    };
    check("split", prepare, |program| each_function(program, |_, function, _| _ = split::split_locals(function)));
}

#[test]
fn recursion() {
    check("recursion", flatten_all, |program| {
        each_function(program, |id, function, _| {
            let had_tail_call = super::has_tail_call(function);
            recursion::make_loop(id, function, |callee| callee == id, had_tail_call, &Options::default());
        });
    });
}

#[test]
fn hoist() {
    check("hoist", simplify_all, hoist::hoist_checks);
}

/// `prepare` does the work of earlier passes that `run` builds on. Only the functions that `run` changes are shown.
fn check(pass: &str, prepare: fn(&mut Program), run: fn(&mut Program)) {
    pass_snapshots::check(pass, |source| {
        let mut program = lower(source);
        prepare(&mut program);
        let before = listing::own_functions(&program);
        run(&mut program);
        let after = listing::own_functions(&program);

        let mut optimised = lower(source);
        optimise(&mut optimised, &Options::default());
        let after_all = listing::own_functions(&optimised);

        let changed: Vec<_> = (0..before.len()).filter(|&index| before[index] != after[index]).collect();
        let shown = |functions: &[String]| changed.iter().map(|&index| functions[index].as_str()).collect();
        Stages { before: shown(&before), after: shown(&after), after_all: shown(&after_all) }
    });
}

fn as_lowered(_: &mut Program) {}

fn simplify_all(program: &mut Program) {
    each_function(program, |_, function, _| _ = simplify(function));
}

fn inline_all(program: &mut Program) {
    let inliner = inliner(program);
    each_function(program, |_, function, program| _ = inliner.inline_calls(function, program));
}

fn flatten_all(program: &mut Program) {
    let inliner = inliner(program);
    each_function(program, |_, function, program| flatten(function, &inliner, program));
}

/// An inliner that may inline every function as it is now.
fn inliner(program: &Program) -> Inliner {
    let mut inliner = Inliner::new(program, &Options::default());
    for (id, function) in program.functions.iter() {
        inliner.add_candidate(id, function);
    }
    inliner
}

fn each_function(program: &mut Program, pass: impl Fn(FuncId, &mut Function, &mut Program)) {
    for id in program.functions.ids() {
        let mut function = mem::take(&mut program.functions[id]);
        pass(id, &mut function, program);
        program.functions[id] = function;
    }
}
