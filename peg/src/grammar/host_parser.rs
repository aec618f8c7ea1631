//! Reads the host language: first as nested lists, and then as the forms that those spell.

use ssm_source::{Diagnostic, Span};

use super::ast::{Expr, ExprKind, Function, Global, Name, Splice, Variable};
use super::builtins::special_form;
use super::scanner::{Parsed, Scanner, integer, nested};

pub(super) enum Definition {
    Global(Name, Global),
    Function(Name, Function),
}

/// An S-expression, before it is known whether it is code or a constant.
struct Datum {
    kind: DatumKind,
    span: Span,
}

enum DatumKind {
    Word(Name),
    String(String),
    Quoted(Box<Datum>),
    List(Vec<Datum>),
}

/// What follows a backquote.
pub(super) fn expression(scanner: &mut Scanner<'_>, depth: u32) -> Parsed<Expr> {
    // Outside parentheses, a word ends where a postfix `:` or the next alternative starts.
    code(&datum(scanner, depth, Scanner::symbol)?)
}

/// `(define name value)` or `(define (name parameter ...) body ...)`.
pub(super) fn definition(scanner: &mut Scanner<'_>) -> Parsed<Definition> {
    let form = datum(scanner, 0, Scanner::host_word)?;
    match form.elements() {
        Some([_define, target, value]) if target.elements().is_none() => {
            let global = Global { span: target.span, value: code(value)?, slots: 0, is_mutable: false };
            Ok(Definition::Global(target.name()?, global))
        }
        Some([_define, head, body @ ..]) if !body.is_empty() => {
            let [name, parameters @ ..] = head.elements().unwrap_or_default() else {
                return Err(wrong_shape("define", form.span));
            };
            let name = name.name()?;
            let parameters = parameters.iter().map(Datum::name).collect::<Parsed<_>>()?;
            if special_form(&name.text).is_some() {
                let error = Diagnostic::error(format!("`{}` is a special form", name.text)).at(name.span, "");
                return Err(error.hint("pick another name").into());
            }
            let function = Function { span: name.span, parameters, body: sequence(body, form.span)?, slots: 0 };
            Ok(Definition::Function(name, function))
        }
        _ => Err(wrong_shape("define", form.span)),
    }
}

fn datum<'a>(scanner: &mut Scanner<'a>, depth: u32, word: fn(&mut Scanner<'a>) -> Option<Name>) -> Parsed<Datum> {
    let start = scanner.here();
    let kind = match scanner.peek() {
        Some('"') => DatumKind::String(scanner.plain_quotation()?),
        Some('\'') => {
            scanner.take_prefix();
            DatumKind::Quoted(Box::new(datum(scanner, nested(depth, start)?, word)?))
        }
        Some('(') => {
            let open = scanner.advance(1);
            let mut elements = Vec::new();
            while !matches!(scanner.peek(), None | Some(')' | '`')) {
                elements.push(datum(scanner, nested(depth, open)?, Scanner::host_word)?);
            }
            scanner.close(open)?;
            DatumKind::List(elements)
        }
        _ => DatumKind::Word(word(scanner).ok_or_else(|| scanner.unexpected("an expression of the host language"))?),
    };
    Ok(Datum { kind, span: scanner.since(start) })
}

impl Datum {
    fn elements(&self) -> Option<&[Datum]> {
        if let DatumKind::List(elements) = &self.kind { Some(elements) } else { None }
    }

    fn name(&self) -> Parsed<Name> {
        match &self.kind {
            DatumKind::Word(word) if integer(word)?.is_none() => Ok(word.clone()),
            _ => Err(Diagnostic::error("expected a name").at(self.span, "").into()),
        }
    }
}

/// The expression that evaluates `datum`.
fn code(datum: &Datum) -> Parsed<Expr> {
    let kind = match &datum.kind {
        DatumKind::Word(word) if integer(word)?.is_none() => ExprKind::Variable(Variable::new(word.clone())),
        DatumKind::Quoted(quoted) => constant(quoted)?.kind,
        DatumKind::List(list) if !list.is_empty() => form(&list[0], &list[1..], datum.span)?,
        _ => return constant(datum),
    };
    Ok(Expr { kind, span: datum.span })
}

/// The expression whose value is `datum` itself.
fn constant(datum: &Datum) -> Parsed<Expr> {
    let part = |element| constant(element).map(|element| (Splice::Itself, element));
    let kind = match &datum.kind {
        DatumKind::Word(word) => integer(word)?.map_or_else(|| ExprKind::Symbol(word.text.clone()), ExprKind::Integer),
        DatumKind::String(text) => ExprKind::String(text.clone()),
        DatumKind::List(elements) => ExprKind::List(elements.iter().map(part).collect::<Parsed<_>>()?),
        DatumKind::Quoted(_) => {
            let error = Diagnostic::error("this is quoted twice").at(datum.span, "");
            return Err(error.hint("leave out the inner quote").into());
        }
    };
    Ok(Expr { kind, span: datum.span })
}

fn form(operator: &Datum, operands: &[Datum], span: Span) -> Parsed<ExprKind> {
    let Ok(name) = operator.name() else {
        let error = Diagnostic::error("expected the name of a function").at(operator.span, "");
        return Err(error.hint("a list of values is made with `(list ...)`").into());
    };
    Ok(match (name.text.as_str(), operands) {
        ("set", [global, value]) => ExprKind::Set(Variable::new(global.name()?), Box::new(code(value)?)),
        ("if", [condition, then, otherwise]) => {
            ExprKind::If(Box::new([code(condition)?, code(then)?, code(otherwise)?]))
        }
        ("let", [bindings, body @ ..]) if !body.is_empty() => {
            let bindings = bindings.elements().ok_or_else(|| wrong_shape("let", bindings.span))?;
            ExprKind::Let(bindings.iter().map(binding).collect::<Parsed<_>>()?, Box::new(sequence(body, span)?))
        }
        ("and", _) => ExprKind::And(all_code(operands)?),
        ("or", _) => ExprKind::Or(all_code(operands)?),
        ("begin", _) => ExprKind::Begin(all_code(operands)?),
        ("define", _) => {
            let error = Diagnostic::error("`define` cannot stand inside an expression").at(span, "");
            return Err(error.hint("move it between the rules, or use `let`").into());
        }
        (special, _) if special_form(special).is_some() => return Err(wrong_shape(special, span)),
        _ => ExprKind::Call(name, all_code(operands)?),
    })
}

fn binding(datum: &Datum) -> Parsed<(Variable, Expr)> {
    match datum.elements() {
        Some([name, value]) => Ok((Variable::new(name.name()?), code(value)?)),
        _ => Err(wrong_shape("let", datum.span)),
    }
}

fn all_code(data: &[Datum]) -> Parsed<Vec<Expr>> {
    data.iter().map(code).collect()
}

fn sequence(body: &[Datum], span: Span) -> Parsed<Expr> {
    Ok(Expr { kind: ExprKind::Begin(all_code(body)?), span })
}

fn wrong_shape(form: &str, span: Span) -> Box<Diagnostic> {
    let shape = special_form(form).unwrap_or_default();
    let global = if form == "define" { ", or `(define name value)` for a global" } else { "" };
    Diagnostic::error(format!("this `{form}` has the wrong shape"))
        .at(span, "")
        .note(format!("its shape is `{shape}`{global}"))
        .into()
}
