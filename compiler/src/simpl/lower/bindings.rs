//! What a `let` makes of its value.

use super::Lowering;
use super::cells::Usage;
use super::functions::Function;
use crate::ir::{CELL_FIRST, CELL_SECOND, Expr};
use crate::kit::Variable;
use crate::simpl::ast::{Binder, Prefix, Term, TermId};

#[derive(Clone, Copy)]
pub(super) enum Binding {
    Value(Variable),
    /// A `ref` that needs no cell: the variable holds its content.
    Unboxed(Variable),
    /// A cell that holds a closure to compute the value; or, after the first use, 0 and the value.
    Delayed(Variable),
    Function(Function),
}

impl Lowering<'_> {
    pub(super) fn bind_let(
        &mut self,
        binder: Binder,
        value: TermId,
        is_permanent: bool,
        steps: &mut Vec<Expr>,
    ) -> Binding {
        let name = self.ast.names[binder];
        let generics = self.typed.generics[binder].clone();
        if self.is_function(value) {
            return Binding::Function(self.define(name, value, &generics, is_permanent, steps));
        }
        if !generics.is_empty() {
            return self.bind_generic_value(binder, value, steps);
        }
        // A closure would miss assignments made after it has copied a variable. A permanent variable is not copied.
        let can_unbox = match self.usage[binder] {
            Usage::Private => true,
            Usage::Shared => is_permanent,
            Usage::Escapes => false,
        };
        match self.ast.terms[value] {
            Term::Prefix(Prefix::Ref, content) if can_unbox && !self.is_lazy => {
                let content = self.term(content);
                let variable = self.builder.variable(Some(name));
                steps.push(self.builder.set(variable, content));
                Binding::Unboxed(variable)
            }
            _ => self.bind_value(name, value, steps),
        }
    }

    fn bind_value(&mut self, name: &str, value: TermId, steps: &mut Vec<Expr>) -> Binding {
        if !self.is_lazy || matches!(self.ast.terms[value], Term::Integer(_) | Term::Bool(_) | Term::Nil | Term::Unit) {
            let value = self.term(value);
            return Binding::Value(self.builder.bind(Some(name), value, steps));
        }
        let code = self.builder.reserve(name, Some(self.ast.spans[value]));
        self.builder.open(code);
        let body = self.term(value);
        let delayed = Expr::cell(self.builder.close(body), Expr::constant(0));
        Binding::Delayed(self.builder.bind(Some(name), delayed, steps))
    }

    /// Binds a value form that depends on the shapes of its generics, such as a pair with a comparing function in it.
    ///
    /// It becomes a function of those shapes, so it is built anew at each use. A program could notice that only in the
    /// parts that name a `rec`, because evaluating those can have effects. So they are evaluated once, here.
    fn bind_generic_value(&mut self, binder: Binder, value: TermId, steps: &mut Vec<Expr>) -> Binding {
        let name = self.ast.names[binder];
        let generics = self.typed.generics[binder].clone();
        let mut is_circular = false;
        for part in self.ast.value_parts(value).unwrap_or_default() {
            let Term::Variable(used) = self.ast.terms[part] else { continue };
            match self.bindings[used] {
                Some(Binding::Function(function)) if function.arity == 0 && self.typed.generics[used].is_empty() => {
                    let binding = self.bind_value(self.ast.names[used], part, steps);
                    self.hoisted.insert(part, binding);
                }
                Some(_) => {}
                None => is_circular = true,
            }
        }
        let function = self.define(name, value, &generics, false, steps);
        if is_circular && !self.is_lazy {
            // A value that contains itself is never finished, whatever the shapes are, so any will do.
            steps.push(self.builder.call(function.known, vec![Expr::constant(0); generics.len()]));
        }
        Binding::Function(function)
    }

    /// The value of a [`Binding::Delayed`], which is computed at its first use.
    pub(super) fn force(&mut self, delayed: Variable) -> Expr {
        let cell = self.builder.get(delayed);
        let closure = || cell.clone().load(CELL_FIRST);
        let compute = [
            cell.clone().store(CELL_SECOND, closure().call_closure(Vec::new())),
            cell.clone().store(CELL_FIRST, Expr::constant(0)),
        ];
        Expr::seq([closure().if_else(Expr::seq(compute), Expr::nothing()), cell.load(CELL_SECOND)])
    }
}
