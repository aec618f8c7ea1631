//! Edits that exchange an expression for a simpler one.

use std::collections::HashMap;

use ssm_bytecode::Word;

use super::edit::{Edit, Subject, filler};
use crate::syntax::*;

/// Over how many programs [`operators_alone`] spreads them.
const OPERATOR_PROGRAMS: usize = 3;

/// Programs that only try the operators of this one, each on the first operands that it had. If an operator is wrong,
/// that saves taking apart all that leads up to it.
pub(super) fn operators_alone(subject: &Subject<'_>) -> Vec<Edit> {
    let shown: Vec<_> = subject.program.expressions().filter_map(|expr| operator_alone(subject, expr)).collect();
    let program = |statements: &[Stmt]| {
        let body = [statements, &[filler()]].concat();
        let main = Function::new(MAIN.into(), Vec::new(), Type::Void, body);
        Edit::Program(Program { items: vec![Item::Function(main)], style: Style::default() })
    };
    // The program has to get smaller, and each operator takes more room here than it did.
    shown.chunks(shown.len().div_ceil(OPERATOR_PROGRAMS).max(1)).map(program).collect()
}

fn operator_alone(subject: &Subject<'_>, expr: &Expr) -> Option<Stmt> {
    if !matches!(expr.kind, ExprKind::Binary(..)) || expr.operands().iter().any(|operand| operand.ty.is_data()) {
        return None;
    }
    let mut alone = expr.clone();
    for operand in alone.operands_mut() {
        *operand = subject.first_value(operand)?;
    }
    Some(if expr.ty == Type::Bool { Stmt::If(alone, vec![filler()].into(), None) } else { Stmt::print(alone) })
}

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
    let mut times_seen = HashMap::<Word, usize>::new();
    for expr in subject.program.expressions() {
        let ExprKind::Int(number @ 2..) = expr.kind else { continue };
        let times = times_seen.entry(number).or_default();
        *times += 1;
        // Equal numbers may have to stay equal.
        if *times == 2 {
            edits.push(subject.edit(|program| make_each_one(program, number)));
        }
        edits.extend([2, 3, number / 10, number / 2].map(|smaller| Edit::Expression(expr.id, Expr::int(smaller))));
    }
    edits
}

/// Exchanges `number` for 1, wherever it stands.
fn make_each_one(program: &mut Program, number: Word) {
    program.rewrite_expressions(&mut |expr| {
        if matches!(expr.kind, ExprKind::Int(other) if other == number) {
            *expr = Expr::int(1);
        }
    });
}
