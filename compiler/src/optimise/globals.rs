//! Finds the globals that are really constants, such as `var SIZE = 1000;`, and puts their values in their place.

use super::simplify::simplify;
use crate::arena::Arena;
use crate::ir::{Expr, FuncId, Function, Global, Kind, Program, Static, Var};

type Values = Arena<Global, Option<Expr>>;

/// A global is a constant if only the start of the run sets it, to a constant, before anything can have read it.
pub(super) fn propagate_constants(program: &mut Program) {
    let Some(start) = program.start else { return };
    let (changes, mut values) = (count_changes(program), program.globals.table(None));
    let mut body = program.functions[start].body.take();
    let mut reach = Reach::new(program);
    if let Kind::Seq(steps) = &mut body.kind {
        let is_set = |step: &Expr| matches!(step.kind, Kind::Set(Var::Global(_), _));
        let count = steps.iter().rposition(is_set).map_or(0, |last| last + 1);
        for step in &mut steps[..count] {
            substitute(step, &values);
            if let Kind::Set(Var::Global(global), value) = &step.kind
                && changes[*global] == 1
                && !reach.is_read[*global]
                && let Some(constant) = evaluate(value)
            {
                values[*global] = Some(constant);
                *step = Expr::nothing();
            }
            reach.add(step);
        }
    }
    program.functions[start].body = body;
    if values.iter().any(|(_, value)| value.is_some()) {
        program.functions.ids().for_each(|id| substitute(&mut program.functions[id].body, &values));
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

fn evaluate(value: &Expr) -> Option<Expr> {
    let is_closed = |kind: &Kind| matches!(kind, Kind::Const(_) | Kind::Binary(..) | Kind::Closure(_, None));
    let mut function = Function::default();
    function.body = value.is_small_and_all(is_closed).then(|| value.clone())?;
    simplify(&mut function);
    matches!(function.body.kind, Kind::Const(_) | Kind::Closure(..)).then(|| function.body.kind.clone().into())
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

/// All the code that the steps so far may have run.
struct Reach<'a> {
    program: &'a Program,
    functions: Arena<FuncId, bool>,
    tables: Arena<Static, bool>,
    is_read: Arena<Global, bool>,
}

impl<'a> Reach<'a> {
    fn new(program: &'a Program) -> Self {
        let (functions, tables) = (program.functions.table(false), program.statics.table(false));
        Reach { program, functions, tables, is_read: program.globals.table(false) }
    }

    fn add(&mut self, step: &Expr) {
        let mut pending = vec![step];
        while let Some(code) = pending.pop() {
            code.walk(&mut |expr| match expr.kind {
                Kind::Get(Var::Global(global)) => self.is_read[global] = true,
                Kind::Static(table) if !std::mem::replace(&mut self.tables[table], true) => {
                    pending.extend(&self.program.statics[table]);
                }
                _ => {
                    let function =
                        expr.mentioned_function().filter(|&id| !std::mem::replace(&mut self.functions[id], true));
                    pending.extend(function.map(|id| &self.program.functions[id].body));
                }
            });
        }
    }
}
