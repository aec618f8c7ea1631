//! Takes checks out of loops.
//!
//! A loop that reads `a[i]` tests `a` for null in every turn. The test cannot simply move before the loop, because
//! the loop may never get to it, or print something first. So the loop is copied: one copy runs when all such tests
//! are known to pass, and leaves them out; the other keeps them, and hardly ever runs.

use ssm_bytecode::{BinaryOp, FALSE};

use super::{tidy, usage};
use crate::ir::{Expr, Kind, Program, Rule, Var};

/// Larger loops are not copied, though the loops inside them may be.
const LARGEST_LOOP: usize = 300;
const MOST_TESTS: usize = 5;

pub(super) fn hoist_checks(program: &mut Program) {
    let (mut pointed_to, mut with_loops) = (program.globals.table(false), Vec::new());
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
        if !function.moves_stack_by_hand() && visit(&mut function.body, &is_pointed_to).changed {
            tidy(function);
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
        all = Visited { size: all.size + child.size, changed: all.changed || child.changed };
    });
    if matches!(expr.kind, Kind::Loop(..)) && all.size <= LARGEST_LOOP && !all.changed {
        let tests: Vec<_> = steady_checks(expr).filter(|&(var, _)| !is_pointed_to(var)).take(MOST_TESTS).collect();
        let passes = tests.iter().map(|&(var, op)| Expr::get(var).binary(op, Expr::constant(0)));
        if let Some(all_pass) = passes.reduce(|earlier, next| earlier.choose(next, Expr::constant(FALSE))) {
            let mut unchecked = expr.clone();
            unchecked.walk_mut(&mut |inner| {
                if let Some((var, _)) = as_check(inner).filter(|test| tests.contains(test)) {
                    inner.kind = Kind::Get(var);
                }
            });
            *expr = all_pass.choose(unchecked, expr.clone()).at(expr.site);
            all.changed = true;
        }
    }
    all
}

/// The variable that `expr` checks, and a comparison of it with 0 that is true only if the check passes.
fn as_check(expr: &Expr) -> Option<(Var, BinaryOp)> {
    let Kind::Check(ref value, rule) = expr.kind else { return None };
    let op = if rule == Rule::Pointer { BinaryOp::Gt } else { BinaryOp::Ne };
    if let Kind::Get(var) = value.kind { Some((var, op)) } else { None }
}

/// The checks in a loop on variables that it cannot assign.
fn steady_checks(body: &Expr) -> impl Iterator<Item = (Var, BinaryOp)> + use<> {
    let (mut checks, mut assigned, mut calls) = (Vec::new(), Vec::new(), false);
    body.walk(&mut |expr| match expr.kind {
        Kind::Set(var, _) => assigned.push(var),
        Kind::Call(..) => calls = true,
        _ => checks.extend(as_check(expr).filter(|check| !checks.contains(check))),
    });
    checks.into_iter().filter(move |(var, _)| !(assigned.contains(var) || calls && matches!(var, Var::Global(_))))
}
