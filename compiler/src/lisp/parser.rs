//! Parses data as code: checks the shapes of the special forms, and binds the names.

use rustc_hash::FxHashMap;
use ssm_source::{Diagnostic, abridged};

use super::ast::{Ast, Binder, Bindings, Builtin, Form, FormId, Lambda, TRUE, is_reserved, special_form};
use super::reader::{Data, Datum, DatumId};
use crate::kit::{Parsed, Scope};
use crate::limits::{self, deeper};
use crate::messages::count;

struct Parser<'d, 'a> {
    data: &'d Data<'a>,
    ast: Ast<'a>,
    scope: Scope<'a, Binder>,
    errors: &'d mut Vec<Diagnostic>,
}

/// The tree is incomplete if `errors` grew.
pub(super) fn parse<'a>(data: &Data<'a>, top_level: &[DatumId], errors: &mut Vec<Diagnostic>) -> Ast<'a> {
    let mut parser = Parser { data, ast: Ast::default(), scope: Scope::new(), errors };
    parser.ast.top_level = parser.forms(top_level);
    parser.ast
}

impl<'a> Parser<'_, 'a> {
    /// A form with an error is reported, and stands for itself as data.
    fn form(&mut self, id: DatumId) -> FormId {
        let form = deeper(|| match self.data.items[id] {
            Datum::Nil | Datum::Integer(_) | Datum::String(_) | Datum::Symbol(TRUE) => Ok(Form::Quote(id)),
            Datum::Symbol(name) => self.variable(id, name),
            Datum::Pair(operator, operands) => match self.data.list(operands) {
                Some(operands) => self.combination(id, operator, &operands),
                None => Err(self.error(id, "a dotted list is not code", "quote it, if it is meant as data")),
            },
        });
        let form = form.unwrap_or_else(|error| {
            if self.errors.len() < limits::ERRORS {
                self.errors.push(*error);
            }
            Form::Quote(id)
        });
        self.add(id, form)
    }

    fn forms(&mut self, data: &[DatumId]) -> Vec<FormId> {
        data.iter().map(|&datum| self.form(datum)).collect()
    }

    fn variable(&self, id: DatumId, name: &'a str) -> Parsed<Form<'a>> {
        if let Some(shape) = special_form(name) {
            return Err(self.error(
                id,
                &format!("`{name}` is a special form, not a value"),
                &format!("write `{shape}`"),
            ));
        }
        if let Some(binder) = self.scope.get(name) {
            Ok(Form::Local(binder))
        } else if let Some(builtin) = Builtin::named(name) {
            Ok(Form::Builtin(builtin))
        } else {
            Ok(Form::Global(name))
        }
    }

    fn combination(&mut self, id: DatumId, operator: DatumId, operands: &[DatumId]) -> Parsed<Form<'a>> {
        let name = self.data.symbol(operator).unwrap_or_default();
        Ok(match (name, operands) {
            ("quote", &[datum]) => Form::Quote(datum),
            ("if", &[condition, then, otherwise]) => {
                Form::Cond(vec![(self.form(condition), self.form(then))], Some(self.form(otherwise)))
            }
            ("cond", _) if operands.len().is_multiple_of(2) => self.cond(operands),
            ("lambda" | "\\", [parameters, body @ ..]) if !body.is_empty() => self.lambda(*parameters, body)?,
            ("define", &[name, value]) => Form::Define(self.new_name(name)?, self.form(value)),
            ("def", [name, parameters, body @ ..]) if !body.is_empty() => {
                let name = self.new_name(*name)?;
                let lambda = self.lambda(*parameters, body)?;
                Form::Define(name, self.add(id, lambda))
            }
            ("let", [bindings, body @ ..]) if !body.is_empty() => self.let_form(*bindings, body)?,
            _ => match (special_form(name), Builtin::named(name)) {
                (Some(shape), _) => {
                    return Err(self.error(
                        id,
                        &format!("this `{name}` has the wrong shape"),
                        &format!("write `{shape}`"),
                    ));
                }
                (_, Some(builtin)) => self.primitive(id, builtin, operands)?,
                _ => Form::Call(self.form(operator), self.forms(operands)),
            },
        })
    }

    fn cond(&mut self, operands: &[DatumId]) -> Form<'a> {
        let mut clauses: Vec<_> = self.forms(operands).chunks(2).map(|clause| (clause[0], clause[1])).collect();
        let ends_in_true = matches!(operands, [.., last, _] if self.data.symbol(*last) == Some(TRUE));
        let otherwise = if ends_in_true { clauses.pop().map(|(_, result)| result) } else { None };
        Form::Cond(clauses, otherwise)
    }

    fn primitive(&mut self, id: DatumId, builtin: Builtin, operands: &[DatumId]) -> Parsed<Form<'a>> {
        let (name, arity) = builtin.name_and_arity();
        if operands.len() != arity {
            let error = Diagnostic::error(format!("`{name}` takes {}", count(arity, "argument")));
            return Err(error.at(self.data.spans[id], format!("here it gets {}", operands.len())).into());
        }
        let operands = self.forms(operands);
        // `(set 'x value)` is the same as `(define x value)`.
        if builtin == Builtin::Set
            && let Form::Quote(symbol) = self.ast.forms[operands[0]]
            && let Some(name) = self.data.symbol(symbol)
            && !is_reserved(name)
        {
            return Ok(Form::Define(name, operands[1]));
        }
        Ok(Form::Primitive(builtin, operands))
    }

    fn lambda(&mut self, parameters: DatumId, body: &[DatumId]) -> Parsed<Form<'a>> {
        let Some(names) = self.data.list(parameters) else {
            return Err(self.error(parameters, "expected a list of parameters", "write them like `(a b)`, or `()`"));
        };
        let parameters = self.bind(&names)?;
        let body = self.forms(body);
        self.scope.unbind(parameters.len());
        Ok(Form::Lambda(Lambda { parameters, body }))
    }

    fn let_form(&mut self, list: DatumId, body: &[DatumId]) -> Parsed<Form<'a>> {
        let malformed = |id, title| self.error(id, title, "write bindings like `((a 1) (b 2))`");
        let name_and_value = |binding| match self.data.list(binding).as_deref() {
            Some(&[name, value]) => Ok((name, value)),
            _ => Err(malformed(binding, "expected a name and a value in parentheses")),
        };
        let list = self.data.list(list).ok_or_else(|| malformed(list, "expected a list of bindings"))?;
        let pairs = list.into_iter().map(name_and_value).collect::<Parsed<Vec<_>>>()?;

        let data = self.data;
        let is_lambda = |&(_, value): &(DatumId, DatumId)| match data.items[value] {
            Datum::Pair(operator, _) => matches!(data.symbol(operator), Some("lambda" | "\\")),
            _ => false,
        };
        let mut groups = Vec::new();
        for group in pairs.chunk_by(|a, b| is_lambda(a) && is_lambda(b)) {
            let (names, values): (Vec<_>, Vec<_>) = group.iter().copied().unzip();
            groups.push(if is_lambda(&group[0]) {
                // The names are bound first, so that the functions can call each other.
                let binders = self.bind(&names)?;
                Bindings::Functions(binders.into_iter().zip(self.forms(&values)).collect())
            } else {
                let value = self.form(values[0]);
                Bindings::Value(self.bind(&names)?[0], value)
            });
        }
        let body = self.forms(body);
        self.scope.unbind(pairs.len());
        Ok(Form::Let(groups, body))
    }

    /// Brings names into scope together.
    fn bind(&mut self, names: &[DatumId]) -> Parsed<Vec<Binder>> {
        let mut binders = Vec::new();
        let mut seen = FxHashMap::default();
        for &id in names {
            let name = self.new_name(id)?;
            if let Some(first) = seen.insert(name, id) {
                let error = Diagnostic::error(format!("`{}` is bound twice at once", abridged(name)));
                return Err(error.at(self.data.spans[id], "again").also(self.data.spans[first], "first").into());
            }
            let binder = self.ast.names.add(name);
            self.scope.bind(name, binder);
            binders.push(binder);
        }
        Ok(binders)
    }

    fn new_name(&self, id: DatumId) -> Parsed<&'a str> {
        match self.data.symbol(id) {
            Some(name) if is_reserved(name) => {
                Err(self.error(id, &format!("`{name}` is reserved"), "pick another name"))
            }
            Some(name) => Ok(name),
            None => Err(self.error(id, "expected a name", "a name is a symbol, such as `x` or `even?`; nil is none")),
        }
    }

    fn add(&mut self, datum: DatumId, form: Form<'a>) -> FormId {
        self.ast.spans.add(self.data.spans[datum]);
        self.ast.forms.add(form)
    }

    fn error(&self, id: DatumId, title: &str, hint: &str) -> Box<Diagnostic> {
        Diagnostic::error(title).at(self.data.spans[id], "").hint(hint).into()
    }
}
