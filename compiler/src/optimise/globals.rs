//! Finds the globals that are really constants, such as `var SIZE = 1000;`, and puts their values in their place.

use super::simplify::simplify;
use crate::arena::Arena;
use crate::ir::{Expr, Function, Global, Kind, Program, Reach, Var};

type Values = Arena<Global, Option<Expr>>;

/// A global is a constant if only the start of the run sets it, to a constant, before anything can have read it.
pub(super) fn propagate_constants(program: &mut Program) {
    let Some(start) = program.start else { return };
    let changes = count_changes(program);
    let mut values = program.globals.table(None);
    let mut body = program.functions[start].body.take();
    // All the code that the steps so far may have run, and the globals that it reads.
    let mut reach = Reach::new(program);
    let mut is_read = program.globals.table(false);
    if let Kind::Seq(steps) = &mut body.kind {
        let is_set = |step: &Expr| matches!(step.kind, Kind::Set(Var::Global(_), _));
        let count = steps.iter().rposition(is_set).map_or(0, |last| last + 1);
        for step in &mut steps[..count] {
            substitute(step, &values);
            if let Kind::Set(Var::Global(global), value) = &step.kind
                && changes[*global] == 1
                && !is_read[*global]
                && let Some(constant) = evaluate(value)
            {
                values[*global] = Some(constant);
                *step = Expr::nothing();
            }
            reach.add(step, |expr| {
                if let Kind::Get(Var::Global(global)) = expr.kind {
                    is_read[global] = true;
                }
            });
        }
    }
    program.functions[start].body = body;
    if values.iter().any(|(_, value)| value.is_some()) {
        for id in program.functions.ids() {
            substitute(&mut program.functions[id].body, &values);
        }
    }
}

/// For each global, how many places set it or take its address.
fn count_changes(program: &Program) -> Arena<Global, usize> {
    let mut changes = program.globals.table(0);
    for (_, function) in program.functions.iter() {
        function.body.walk(&mut |expr| {
            if let Kind::Set(Var::Global(global), _) | Kind::AddressOf(Var::Global(global)) = expr.kind {
                changes[global] += 1;
            }
        });
    }
    changes
}

/// The constant or the static closure that `value` folds to, if it does.
fn evaluate(value: &Expr) -> Option<Expr> {
    let is_closed = |kind: &Kind| matches!(kind, Kind::Const(_) | Kind::Binary(..) | Kind::Closure(_, None));
    if !value.is_small_and_all(is_closed) {
        return None;
    }
    let mut function = Function::default();
    function.body = value.clone();
    simplify(&mut function);
    match &function.body.kind {
        kind @ (Kind::Const(_) | Kind::Closure(..)) => Some(kind.clone().into()),
        _ => None,
    }
}

fn substitute(body: &mut Expr, values: &Values) {
    body.walk_mut(&mut |expr| {
        if let Kind::Get(Var::Global(global)) = expr.kind
            && let Some(value) = &values[global]
        {
            expr.kind = value.kind.clone();
        }
    });
}
