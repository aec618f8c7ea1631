//! Takes checks out of loops.
//!
//! A loop that reads `a[i]` tests `a` for null in every iteration. The test cannot simply move before the loop,
//! because the loop may never get to it, or print something first. So the loop is copied: one copy runs when all such
//! tests are known to pass, and leaves them out; the other keeps them, and hardly ever runs. This is known as loop
//! versioning.

use ssm_bytecode::BinaryOp;

use super::simplify::simplify_and_forward;
use super::usage;
use crate::ir::{Expr, Kind, Program, Rule, Var};

/// Larger loops are not copied, though the loops inside them may be.
const LARGEST_LOOP: usize = 300;
const MOST_TESTS: usize = 5;

pub(super) fn hoist_checks(program: &mut Program) {
    let mut pointed_to = program.globals.table(false);
    let mut with_loops = Vec::new();
    for (id, function) in program.functions.iter() {
        function.body.walk(&mut |expr| match expr.kind {
            Kind::AddressOf(Var::Global(global)) => pointed_to[global] = true,
            Kind::Loop(..) if with_loops.last() != Some(&id) => with_loops.push(id),
            _ => {}
        });
    }
    for id in with_loops {
        let function = &mut program.functions[id];
        let usage = usage::count(function);
        let is_pointed_to = |var| match var {
            Var::Local(local) => usage[local].is_pointed_to,
            Var::Global(global) => pointed_to[global],
        };
        if function.moves_stack_by_hand() {
            continue;
        }
        let visited = visit(&mut function.body, &is_pointed_to);
        if visited.changed {
            simplify_and_forward(function);
        }
    }
}

struct Visited {
    size: usize,
    changed: bool,
}

/// Inner loops come first, and a loop around one that was copied is left alone, so no code is copied twice.
fn visit(expr: &mut Expr, is_pointed_to: &impl Fn(Var) -> bool) -> Visited {
    let mut all = Visited { size: 1, changed: false };
    expr.children_mut(false, |child, _| {
        let child = visit(child, is_pointed_to);
        all.size += child.size;
        all.changed |= child.changed;
    });
    if matches!(expr.kind, Kind::Loop(..)) && all.size <= LARGEST_LOOP && !all.changed {
        all.changed = copy_loop(expr, is_pointed_to);
    }
    all
}

/// Replaces the loop `expr` by a choice between its two copies, and tells whether it had any check to take out.
fn copy_loop(expr: &mut Expr, is_pointed_to: &impl Fn(Var) -> bool) -> bool {
    let tests: Vec<_> = invariant_checks(expr).filter(|&(var, _)| !is_pointed_to(var)).take(MOST_TESTS).collect();
    let passes = tests.iter().map(|&(var, op)| Expr::get(var).binary(op, Expr::constant(0)));
    let Some(all_pass) = passes.reduce(Expr::and_also) else { return false };
    let mut unchecked = expr.clone();
    unchecked.walk_mut(&mut |inner| {
        if let Some((var, op)) = as_check(inner)
            && tests.contains(&(var, op))
        {
            inner.kind = Kind::Get(var);
        }
    });
    *expr = all_pass.if_else(unchecked, expr.clone()).at(expr.site);
    true
}

/// The variable that `expr` checks, and a comparison of it with 0 that is true only if the check passes.
fn as_check(expr: &Expr) -> Option<(Var, BinaryOp)> {
    let Kind::Check(ref value, rule) = expr.kind else { return None };
    let op = if rule == Rule::Pointer { BinaryOp::Gt } else { BinaryOp::Ne };
    if let Kind::Get(var) = value.kind { Some((var, op)) } else { None }
}

/// The checks in a loop on variables that it cannot assign.
fn invariant_checks(body: &Expr) -> impl Iterator<Item = (Var, BinaryOp)> + use<> {
    let mut checks = Vec::new();
    let mut assigned = Vec::new();
    let mut has_calls = false;
    body.walk(&mut |expr| match expr.kind {
        Kind::Set(var, _) => assigned.push(var),
        Kind::Call(..) => has_calls = true,
        _ => {
            if let Some(check) = as_check(expr)
                && !checks.contains(&check)
            {
                checks.push(check);
            }
        }
    });
    // A call may assign any global.
    let may_change = move |var: Var| assigned.contains(&var) || (has_calls && matches!(var, Var::Global(_)));
    checks.into_iter().filter(move |&(var, _)| !may_change(var))
}
