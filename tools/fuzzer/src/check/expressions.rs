//! Gives each expression its type.

use ssm_source::Span;

use super::{Checked, Checker, wrong_type};
use crate::invalid::Reason;
use crate::syntax::*;

/// Each polymorphic call can double the size of a type.
const MAX_TYPE_SIZE: usize = 200;

/// What the type variables of a function stand for in one call.
#[derive(Default)]
struct Instance(Vec<(Name, Type)>);

impl Checker {
    /// Checks that `expr` has a value of type `wanted`, and returns what is then known about that type.
    pub(super) fn expect(&mut self, expr: &mut Expr, wanted: &Type) -> Checked<Type> {
        let found = self.expression(expr)?;
        let is_statement_only = self.language.is_spl() && matches!(expr.kind, ExprKind::Assign(..));
        if found == Type::Void || is_statement_only {
            return Err(Reason::Error("this has no value").at(expr.span));
        }
        let ty = found.join(wanted).ok_or(wrong_type(expr.span))?;
        refine(expr, &ty);
        Ok(ty)
    }

    fn value(&mut self, expr: &mut Expr) -> Checked<Type> {
        self.expect(expr, &Type::Unknown)
    }

    pub(super) fn expression(&mut self, expr: &mut Expr) -> Checked<Type> {
        expr.id = ExprId(self.expressions);
        self.expressions += 1;
        let span = expr.span;
        expr.ty = match &mut expr.kind {
            ExprKind::Int(_) => Type::Int,
            ExprKind::Bool(_) => Type::Bool,
            ExprKind::Char(_) => Type::Char,
            ExprKind::Nil => Type::list(Type::Unknown),
            ExprKind::Read(place) => self.place(place, span)?,
            ExprKind::Prefix(Prefix::Negate, operand) => self.expect(operand, &Type::Int)?,
            ExprKind::Prefix(Prefix::Not, operand) => self.expect(operand, &Type::Bool)?,
            ExprKind::Binary(operator, operands) => self.binary(*operator, operands)?,
            ExprKind::Tuple(parts) => Type::tuple(self.value(&mut parts[0])?, self.value(&mut parts[1])?),
            ExprKind::Call(call) => self.call(call, span)?,
            ExprKind::Assign(target, value) => {
                let wanted = self.place(target, span)?;
                self.expect(value, &wanted)?
            }
        };
        if expr.ty.size() > MAX_TYPE_SIZE {
            return Err(Reason::Error("the type of this is too large to be checked").at(span));
        }
        Ok(expr.ty.clone())
    }

    fn place(&mut self, place: &mut Place, span: Option<Span>) -> Checked<Type> {
        let (slot, ty) = self.scope.variable(&place.name, span)?;
        place.slot = slot;
        place.fields.iter().try_fold(ty, |ty, &field| ty.field(field)).ok_or(wrong_type(span))
    }

    fn binary(&mut self, operator: Binary, [left, right]: &mut [Expr; 2]) -> Checked<Type> {
        let first = self.value(left)?;
        if operator == Binary::Cons {
            return self.expect(right, &Type::list(first));
        }
        let both = self.expect(right, &first)?;
        refine(left, &both);
        match (operator.family(), &both) {
            (Family::Arithmetic, Type::Int | Type::Unknown) => Ok(Type::Int),
            (Family::Xor, Type::Int | Type::Bool) => Ok(both),
            (Family::Logic, Type::Bool | Type::Unknown) | (Family::Equality, _) => Ok(Type::Bool),
            (Family::Order, Type::Int | Type::Char | Type::Unknown | Type::Variable(_)) => Ok(Type::Bool),
            (Family::Order, _) => Err(self.foreign("an order on Bools, lists and tuples", left)),
            (Family::Arithmetic, Type::Char) => Err(self.foreign("arithmetic on Chars", left)),
            _ => Err(wrong_type(left.span)),
        }
    }

    fn call(&mut self, call: &mut Call, span: Option<Span>) -> Checked<Type> {
        let wrong_count = Reason::Error("this call has the wrong number of arguments").at(span);
        match (&*call.name, &mut call.arguments[..]) {
            (PRINT, []) if self.language.is_spl() => Err(Reason::Extension("`print` without an argument").at(span)),
            (PRINT, [_, _, ..]) if self.language.is_spl() => Err(wrong_count),
            (PRINT, arguments) => {
                arguments.iter_mut().try_for_each(|argument| self.value(argument).map(drop))?;
                call.callee = Callee::Print;
                Ok(Type::Void)
            }
            (IS_EMPTY, [list]) if self.language.is_spl() => {
                self.expect(list, &Type::list(Type::Unknown))?;
                call.callee = Callee::IsEmpty;
                Ok(Type::Bool)
            }
            (_, arguments) => {
                let (index, signature) = self.scope.function(&call.name, span)?;
                if arguments.len() != signature.parameters.len() {
                    return Err(wrong_count);
                }
                // Without a signature, a function has only one type inside itself.
                let is_monomorphic = index == self.scope.current_item() && !signature.is_written;
                let mut instance = Instance::default();
                for (argument, parameter) in arguments.iter_mut().zip(&signature.parameters) {
                    let given = self.expect(argument, if is_monomorphic { parameter } else { &Type::Unknown })?;
                    instance.bind(parameter, &given).ok_or(wrong_type(argument.span))?;
                }
                call.callee = Callee::Function(index);
                Ok(instance.apply(&signature.result))
            }
        }
    }
}

/// Tells each `[]` in `expr` what its surroundings say about its elements.
fn refine(expr: &mut Expr, ty: &Type) {
    expr.ty = ty.clone();
    let parts = match (&mut expr.kind, ty) {
        (ExprKind::Binary(Binary::Cons, parts), Type::List(element)) => parts.iter_mut().zip([&**element, ty]),
        (ExprKind::Tuple(parts), Type::Tuple(first, second)) => parts.iter_mut().zip([&**first, &**second]),
        _ => return,
    };
    for (part, ty) in parts.filter(|(part, _)| !part.ty.is_known()) {
        refine(part, ty);
    }
}

impl Instance {
    /// Learns from an argument of type `given`. None if that does not fit.
    fn bind(&mut self, parameter: &Type, given: &Type) -> Option<()> {
        match (parameter, given) {
            (Type::Variable(name), _) => match self.0.iter_mut().find(|(bound, _)| bound == name) {
                Some((_, known)) => *known = known.join(given)?,
                None => self.0.push((name.clone(), given.clone())),
            },
            (Type::List(_), Type::List(_)) | (Type::Tuple(..), Type::Tuple(..)) => {
                parameter.parts().zip(given.parts()).try_for_each(|(parameter, given)| self.bind(parameter, given))?;
            }
            _ => _ = parameter.join(given)?,
        }
        Some(())
    }

    fn apply(&self, ty: &Type) -> Type {
        ty.replace(&|part| {
            let Type::Variable(name) = part else { return None };
            let known = self.0.iter().find(|(bound, _)| bound == name);
            Some(known.map_or(Type::Unknown, |(_, ty)| ty.clone()))
        })
    }
}
