//! Reads what follows `->`, and text with variables in it.

use ssm_source::Diagnostic;

use super::ast::{Expr, ExprKind, Splice, Variable};
use super::host_parser;
use super::scanner::{Parsed, Piece, Scanner, integer, nested};

pub(super) fn output(scanner: &mut Scanner<'_>, depth: u32) -> Parsed<Expr> {
    match part(scanner, depth)? {
        (Splice::Itself, output) => Ok(output),
        (_, Expr { span, .. }) => {
            let error = Diagnostic::error("elements can only be spliced into a list").at(span, "");
            Err(error.hint("put it in parentheses, or write one colon for the list itself").into())
        }
    }
}

fn part(scanner: &mut Scanner<'_>, depth: u32) -> Parsed<(Splice, Expr)> {
    let start = scanner.here();
    let Some(splice) = colons(scanner) else {
        let kind = constructor(scanner, depth)?;
        return Ok((Splice::Itself, Expr { kind, span: scanner.since(start) }));
    };
    let kind = ExprKind::Variable(variable(scanner)?);
    Ok((splice, Expr { kind, span: scanner.since(start) }))
}

/// Reads the colons before a variable, if there are any.
fn colons(scanner: &mut Scanner<'_>) -> Option<Splice> {
    if scanner.eat(":::") {
        Some(Splice::ElementsOfElements)
    } else if scanner.eat("::") {
        Some(Splice::Elements)
    } else if scanner.eat(":") {
        Some(Splice::Itself)
    } else {
        None
    }
}

fn constructor(scanner: &mut Scanner<'_>, depth: u32) -> Parsed<ExprKind> {
    let is_backquoted = scanner.peek() == Some('`');
    if is_backquoted {
        scanner.take_prefix();
    }
    match scanner.peek() {
        Some('"') => pieces(scanner).map(ExprKind::Text),
        _ if is_backquoted => host_parser::expression(scanner, depth).map(|host| ExprKind::Begin(vec![host])),
        Some('(') => list(scanner, depth),
        _ => {
            let word = scanner.symbol().ok_or_else(|| scanner.unexpected("an output"))?;
            Ok(integer(&word)?.map_or(ExprKind::Symbol(word.text), ExprKind::Integer))
        }
    }
}

fn list(scanner: &mut Scanner<'_>, depth: u32) -> Parsed<ExprKind> {
    let open = scanner.advance(1);
    let depth = nested(depth, open)?;
    let mut parts = Vec::new();
    while !matches!(scanner.peek(), None | Some(')' | '|')) {
        parts.push(part(scanner, depth)?);
    }
    scanner.close(open)?;
    Ok(ExprKind::List(parts))
}

/// The name after a colon.
pub(super) fn variable(scanner: &mut Scanner<'_>) -> Parsed<Variable> {
    scanner.name().map(Variable::new).ok_or_else(|| scanner.unexpected("the name of a variable").into())
}

/// A quotation, as the expressions whose text it joins.
pub(super) fn pieces(scanner: &mut Scanner<'_>) -> Parsed<Vec<Expr>> {
    let start = scanner.here();
    let pieces = scanner.quotation()?.into_iter().map(|piece| match piece {
        Piece::Text(text) => Expr { span: start, kind: ExprKind::String(text) },
        Piece::Variable(name) => Expr { span: name.span, kind: ExprKind::Variable(Variable::new(name)) },
        Piece::Integer(name) => Expr { span: name.span, kind: ExprKind::OnlyInteger(Variable::new(name)) },
    });
    Ok(pieces.collect())
}
