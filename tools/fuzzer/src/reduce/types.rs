//! Edits that exchange one type for a simpler one, throughout a program.

use super::edit::{Edit, Subject};
use crate::syntax::*;

pub(super) fn edits(subject: &Subject<'_>) -> Vec<Edit> {
    let types = types_in(subject.program);
    let mut edits = Vec::new();
    for &old in &types[1..] {
        for field in [Field::Head, Field::First, Field::Second] {
            edits.extend(old.field(field).map(|part| subject.edit(|program| keep_part(program, old, field, &part))));
        }
        let choices = if matches!(old, Type::Variable(_)) { &types[..] } else { &types[..1] };
        for &new in choices.iter().filter(|new| !new.is_polymorphic()) {
            edits.push(subject.edit(|program| {
                exchange_in_declarations(program, old, new);
                make_literals_numbers(program, old);
            }));
        }
    }
    edits
}

/// Each once, and Int first.
fn types_in(program: &Program) -> Vec<&Type> {
    let mut types = vec![&Type::Int];
    let mut waiting: Vec<_> = program.variables().map(|variable| &variable.ty).collect();
    waiting.extend(program.expressions().map(|expr| &expr.ty));
    while let Some(ty) = waiting.pop() {
        if !types.contains(&ty) && ![Type::Void, Type::Unknown].contains(ty) {
            types.push(ty);
            waiting.extend(ty.parts());
        }
    }
    types
}

fn exchange_in_declarations(program: &mut Program, old: &Type, new: &Type) {
    let exchanged = |ty: &Type| ty.replace(&|part| if part == old { Some(new.clone()) } else { None });
    program.rewrite_variables(&mut |variable| variable.ty = exchanged(&variable.ty));
    for function in program.functions_mut() {
        function.result = exchanged(&function.result);
    }
}

/// Values that differed mostly still do.
fn make_literals_numbers(program: &mut Program, old: &Type) {
    program.rewrite_expressions(&mut |expr| match expr.kind {
        _ if expr.ty != *old => {}
        ExprKind::Char(character) => *expr = Expr::int(character as i32 % 100),
        ExprKind::Nil | ExprKind::Bool(false) => *expr = Expr::int(0),
        ExprKind::Bool(true) | ExprKind::Tuple(_) | ExprKind::Binary(Binary::Cons, _) => *expr = Expr::int(1),
        _ => {}
    });
}

/// Every list or tuple of type `old` becomes its field `kept`, which has the type `part`.
fn keep_part(program: &mut Program, old: &Type, kept: Field, part: &Type) {
    let globals: Vec<_> = program.globals().map(|(_, global)| (global.slot, global.ty.clone())).collect();
    for item in &mut program.items {
        let own = item.variables().into_iter().map(|variable| (variable.slot, variable.ty.clone()));
        let variables: Vec<_> = own.chain(globals.iter().cloned()).collect();
        item.rewrite_expressions(&mut |expr| match &mut expr.kind {
            ExprKind::Read(place) | ExprKind::Assign(place, _) => {
                if let Some((_, ty)) = variables.iter().find(|(slot, _)| *slot == place.slot) {
                    place.fields = fields_not_of(old, ty, &place.fields);
                }
            }
            _ if expr.ty != *old => {}
            ExprKind::Tuple(parts) | ExprKind::Binary(Binary::Cons, parts) => *expr = parts[kept.index()].clone(),
            ExprKind::Nil => *expr = Expr::plainest(part).unwrap_or(Expr::int(0)),
            _ => {}
        });
    }
    exchange_in_declarations(program, old, part);
}

/// Those of a variable's `fields` that are not taken from a value of type `old`.
fn fields_not_of(old: &Type, variable: &Type, fields: &[Field]) -> Vec<Field> {
    let mut remaining = Vec::new();
    let mut ty = variable.clone();
    for &field in fields {
        if ty != *old {
            remaining.push(field);
        }
        ty = ty.field(field).unwrap_or_default();
    }
    remaining
}
