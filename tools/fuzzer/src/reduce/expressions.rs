//! Edits that exchange an expression for a simpler one.

use super::edit::{Edit, Subject};
use crate::syntax::*;

/// By its value, by a plain literal, or by a part of itself.
pub(super) fn replacements(subject: &Subject<'_>) -> Vec<Edit> {
    let mut edits = Vec::new();
    for expr in subject.program.expressions() {
        let mut replacements = Vec::from_iter(subject.first_value(expr));
        replacements.extend(Expr::plainest(&expr.ty));
        match expr.ty {
            Type::Int => replacements.push(Expr::int(1)),
            Type::Bool => replacements.push(Expr::bool(false)),
            _ => {}
        }
        let children = expr.operands().iter();
        let near_parts = children.clone().chain(children.flat_map(Expr::operands));
        replacements.extend(near_parts.filter(|part| part.ty.join(&expr.ty).is_some()).cloned());
        replacements.extend(with_one_less(expr));
        edits.extend(replacements.into_iter().map(|replacement| Edit::Expression(expr.id, replacement)));
    }
    edits
}

/// With one field less, or one argument of `print`.
fn with_one_less(expr: &Expr) -> Vec<Expr> {
    let count = match &expr.kind {
        ExprKind::Read(place) | ExprKind::Assign(place, _) => place.fields.len(),
        ExprKind::Call(call) if call.callee == Callee::Print && call.arguments.len() > 1 => call.arguments.len(),
        _ => 0,
    };
    let without = |index| {
        let mut shorter = expr.clone();
        match &mut shorter.kind {
            ExprKind::Read(place) | ExprKind::Assign(place, _) => _ = place.fields.remove(index),
            ExprKind::Call(call) => _ = call.arguments.remove(index),
            _ => {}
        }
        shorter
    };
    (0..count).map(without).collect()
}

pub(super) fn smaller_numbers(subject: &Subject<'_>) -> Vec<Edit> {
    let mut edits = Vec::new();
    for expr in subject.program.expressions() {
        if let ExprKind::Int(number @ 2..) = expr.kind {
            edits.extend([2, 3, number / 10, number / 2].map(|smaller| Edit::Expression(expr.id, Expr::int(smaller))));
        }
    }
    edits
}
