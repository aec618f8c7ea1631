//! Takes checks out of loops.
//!
//! A loop that reads `a[i]` tests `a` for null in every turn. The test cannot simply move before the loop, because
//! the loop may never get to it, or print something first. So the loop is copied: one copy runs when all such tests
//! are known to pass, and the simplifier removes them from it; the other keeps them, and hardly ever runs.

use ssm_bytecode::{BinaryOp, FALSE, Word};

use crate::ir::{Expr, Function, Kind, Local, Var};

/// Larger loops are not copied, though the loops inside them may be.
const LARGEST_LOOP: usize = 300;
const MOST_TESTS: usize = 5;

/// Tells whether the function has changed.
pub(super) fn hoist_checks(function: &mut Function) -> bool {
    if !function.body.contains(|kind| matches!(kind, Kind::Loop(..))) || function.is_raw() {
        return false;
    }
    let usage = super::usage::count(function);
    visit(&mut function.body, &|local| usage[local].is_pointed_to).changed
}

struct Visited {
    size: usize,
    changed: bool,
}

/// Inner loops come first, and a loop around one that was copied is left alone, so no code is copied twice.
fn visit(expr: &mut Expr, is_pointed_to: &impl Fn(Local) -> bool) -> Visited {
    let mut all = Visited { size: 1, changed: false };
    expr.children_mut(false, |child, _| {
        let child = visit(child, is_pointed_to);
        all = Visited { size: all.size + child.size, changed: all.changed || child.changed };
    });
    if matches!(expr.kind, Kind::Loop(..)) && all.size <= LARGEST_LOOP && !all.changed {
        let tests = steady_checks(expr).into_iter().filter(|&(local, _)| !is_pointed_to(local)).take(MOST_TESTS);
        let passes = tests.map(|(local, forbidden)| Expr::get(local).binary(BinaryOp::Ne, Expr::constant(forbidden)));
        if let Some(all_pass) = passes.reduce(|earlier, next| earlier.choose(next, Expr::constant(FALSE))) {
            *expr = all_pass.choose(expr.clone(), expr.clone()).at(expr.site);
            all.changed = true;
        }
    }
    all
}

/// The checks in a loop on locals that it does not assign.
fn steady_checks(body: &Expr) -> Vec<(Local, Word)> {
    let (mut checks, mut assigned) = (Vec::new(), Vec::new());
    body.walk(&mut |expr| match &expr.kind {
        Kind::Check { value, forbidden, .. } => checks.extend(value.as_local().map(|local| (local, *forbidden))),
        Kind::Set(Var::Local(local), _) => assigned.push(*local),
        _ => {}
    });
    checks.sort_unstable();
    checks.dedup();
    checks.retain(|(local, _)| !assigned.contains(local));
    checks
}
