//! Edits that remove or move a variable.

use super::edit::{Edit, Subject, replace_statements};
use crate::syntax::*;

pub(super) fn edits(subject: &Subject<'_>) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (owner, item) in subject.program.items.iter().enumerate() {
        let variables = match item {
            Item::Global(global) => vec![global],
            Item::Function(function) => function.locals().collect(),
        };
        for variable in variables {
            let assigned = assigned_values(subject.program, owner, variable.slot);
            edits.extend(
                variable.value.iter().chain(assigned.clone()).map(|value| inlined(subject, owner, variable, value)),
            );
            if subject.language.is_spl() {
                edits.extend(assigned.into_iter().map(|value| initialised_with(subject, owner, variable, value)));
            }
        }
        match item {
            Item::Global(global) => edits.extend(made_local(subject, owner, global)),
            Item::Function(_) => edits.push(subject.edit_function(owner, hoist_declarations)),
        }
    }
    edits
}

/// Whether the item with this index can see the variable at `slot` of `owner`.
fn can_see(item: usize, owner: usize, slot: Slot) -> bool {
    item == owner || matches!(slot, Slot::Global(_))
}

fn items_that_see(program: &mut Program, owner: usize, slot: Slot) -> impl Iterator<Item = &mut Item> {
    program.items.iter_mut().enumerate().filter(move |&(index, _)| can_see(index, owner, slot)).map(|(_, item)| item)
}

fn assigned_values(program: &Program, owner: usize, slot: Slot) -> Vec<&Expr> {
    let items = program.items.iter().enumerate().filter(|&(index, _)| can_see(index, owner, slot));
    let expressions = items.flat_map(|(_, item)| item.expressions());
    let values = expressions.filter_map(|expr| match &expr.kind {
        ExprKind::Assign(target, value) if target.slot == slot && target.fields.is_empty() => Some(&**value),
        _ => None,
    });
    values.collect()
}

/// Removes the variable and all assignments to it. Each use becomes `value`.
fn inlined(subject: &Subject<'_>, owner: usize, variable: &Variable, value: &Expr) -> Edit {
    let slot = variable.slot;
    subject.edit(|program| {
        for item in items_that_see(program, owner, slot) {
            item.rewrite_expressions(&mut |expr| {
                if matches!(&expr.kind, ExprKind::Read(place) if place.slot == slot) {
                    substitute(expr, value);
                }
            });
            let Item::Function(function) = item else { continue };
            replace_statements(function, &mut |statement| match statement {
                Stmt::Declare(declared) if declared.slot == slot => Some(Vec::new()),
                Stmt::Expr(Expr { kind: ExprKind::Assign(target, _), .. }) if target.slot == slot => Some(Vec::new()),
                _ => None,
            });
        }
        if matches!(slot, Slot::Global(_)) {
            program.items.remove(owner);
        }
    })
}

/// Makes `read`, which reads a variable or its fields, take that from `value` instead. If it cannot, it stays.
pub(super) fn substitute(read: &mut Expr, value: &Expr) {
    let Some(place) = read.place() else { return };
    let part = place.fields.iter().try_fold(value.clone(), |whole, &field| match whole.kind {
        ExprKind::Binary(Binary::Cons, parts) | ExprKind::Tuple(parts) => Some(parts[field.index()].clone()),
        ExprKind::Read(place) => Some(Expr::read(place.with(field))),
        _ => None,
    });
    if let Some(part) = part {
        *read = Expr { is_bare: false, ..part };
    }
}

/// Turns the assignment of `value` into the initialiser.
fn initialised_with(subject: &Subject<'_>, owner: usize, variable: &Variable, value: &Expr) -> Edit {
    subject.edit(|program| {
        for function in program.functions_mut() {
            replace_statements(function, &mut |statement| match statement {
                Stmt::Expr(Expr { kind: ExprKind::Assign(_, assigned), .. }) if assigned.id == value.id => {
                    Some(Vec::new())
                }
                _ => None,
            });
        }
        program.items[owner].rewrite_variables(&mut |declared| {
            if declared.slot == variable.slot {
                declared.value = Some(value.clone());
            }
        });
    })
}

/// Moves a global into the first function that uses it.
fn made_local(subject: &Subject<'_>, index: usize, global: &Variable) -> Option<Edit> {
    let uses_it = |function: &Function| function.expressions().filter_map(Expr::place).any(|it| it.slot == global.slot);
    let (user, _) = subject.program.functions().find(|(_, function)| uses_it(function))?;
    Some(subject.edit(|program| {
        if let Item::Function(function) = &mut program.items[user] {
            function.body.insert(0, Stmt::Declare(global.clone()));
        }
        program.items.remove(index);
    }))
}

/// Moves all declarations to the top of `function`. An initialiser stays behind as an assignment.
pub(super) fn hoist_declarations(function: &mut Function) {
    let leading = function.body.iter().take_while(|statement| matches!(statement, Stmt::Declare(_))).count();
    let mut declarations: Vec<_> = function.body.drain(..leading).collect();
    replace_statements(function, &mut |statement| {
        let Stmt::Declare(variable) = statement else { return None };
        let Some(value) = &variable.value else {
            declarations.push(statement.clone());
            return Some(Vec::new());
        };
        declarations.push(Stmt::Declare(Variable { value: Some(Expr::plainest(&variable.ty)?), ..variable.clone() }));
        Some(vec![Stmt::assign(Place::of(&variable.name), value.clone())])
    });
    function.body.splice(..0, declarations);
}

/// Renames the variable at `slot` of the item `owner`.
pub(super) fn rename(program: &mut Program, owner: usize, slot: Slot, name: &Name) {
    program.items[owner].rewrite_variables(&mut |variable| {
        if variable.slot == slot {
            variable.name = name.clone();
        }
    });
    for item in items_that_see(program, owner, slot) {
        item.rewrite_expressions(&mut |expr| match &mut expr.kind {
            ExprKind::Read(place) | ExprKind::Assign(place, _) if place.slot == slot => place.name = name.clone(),
            _ => {}
        });
    }
}
