//! Edits that delete statements, or exchange one for something simpler.

use std::cmp::Reverse;

use super::edit::{Edit, Subject, filler};
use super::measure::size_of_statement;
use crate::syntax::*;

/// As in delta debugging: each block whole, its halves, its quarters and so on. The largest pieces come first.
pub(super) fn deletions(subject: &Subject<'_>) -> Vec<Edit> {
    let mut pieces = Vec::new();
    for (block, statements) in subject.program.blocks().enumerate() {
        let mut length = statements.len().next_power_of_two();
        while length > 0 {
            for start in (0..statements.len()).step_by(length) {
                let range = start..statements.len().min(start + length);
                let size: usize = statements[range.clone()].iter().map(size_of_statement).sum();
                // A block that is left empty would be a feature of its own.
                if range.len() == statements.len() {
                    pieces.push((size, Edit::Statements { block, range: range.clone(), replacement: vec![filler()] }));
                }
                pieces.push((size, Edit::Statements { block, range, replacement: Vec::new() }));
            }
            length /= 2;
        }
    }
    pieces.sort_by_key(|&(size, _)| Reverse(size));
    pieces.into_iter().map(|(_, edit)| edit).collect()
}

pub(super) fn simplifications(subject: &Subject<'_>) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (block, statements) in subject.program.blocks().enumerate() {
        for (index, statement) in statements.iter().enumerate() {
            let replacements = unwrapped(statement).into_iter().chain(extracted(statement));
            edits.extend(replacements.map(|replacement| Edit::Statements {
                block,
                range: index..index + 1,
                replacement,
            }));
        }
    }
    edits
}

/// What a compound statement can be exchanged for.
fn unwrapped(statement: &Stmt) -> Vec<Vec<Stmt>> {
    let once = |condition: &Expr, body: &Body| vec![Stmt::If(condition.clone(), body.clone(), None)];
    match statement {
        Stmt::If(_, then, None) => vec![then.statements.clone()],
        Stmt::If(condition, then, Some(otherwise)) => {
            vec![
                then.statements.clone(),
                otherwise.statements.clone(),
                once(condition, then),
                once(condition, otherwise),
            ]
        }
        Stmt::While(condition, body) => vec![body.statements.clone(), once(condition, body)],
        Stmt::For { start, condition, step, body } => {
            let as_while = Stmt::While(condition.clone(), [&body.statements[..], step].concat().into());
            vec![[&start[..], &body.statements].concat(), [&start[..], &[as_while]].concat()]
        }
        Stmt::Block(statements) => vec![statements.clone()],
        Stmt::Declare(_) | Stmt::Expr(_) | Stmt::Return(_) => Vec::new(),
    }
}

/// Statements that show a part of the expression of `statement`, and do nothing else.
fn extracted(statement: &Stmt) -> Vec<Vec<Stmt>> {
    let mut replacements = vec![vec![filler()]];
    for expr in statement.expression().into_iter().flat_map(Expr::descendants) {
        let is_literal = expr.operands().is_empty() && expr.place().is_none() && expr.as_own_call().is_none();
        match expr.ty {
            _ if is_literal => {}
            Type::Int => replacements.push(vec![Stmt::print(expr.clone())]),
            Type::Bool => replacements.push(vec![Stmt::If(expr.clone(), vec![filler()].into(), None)]),
            _ => {}
        }
        if expr.as_own_call().is_some() || matches!(expr.kind, ExprKind::Assign(..)) {
            replacements.push(vec![Stmt::Expr(expr.clone())]);
        }
    }
    // A function with a result still needs its `return`.
    if let Stmt::Return(Some(value)) = statement {
        let plain_return = Stmt::Return(Expr::plainest(&value.ty));
        let returning = replacements.iter().map(|shown| [&shown[..], std::slice::from_ref(&plain_return)].concat());
        replacements.extend(returning.collect::<Vec<_>>());
    }
    replacements
}
