//! Lowers function bodies: parameters, variables, statements, and the destruction of objects on every way out.

use std::rc::Rc;

use ssm_bytecode::BinaryOp;
use ssm_source::{Diagnostic, Span};

use super::Lowering;
use super::concrete::{Concrete, Ty};
use super::places::{Place, Route, Storage};
use crate::ir::{Expr, Function, Local, NULL, Rule};
use crate::limits::deeper;
use crate::spl::syntax::ast::{ExprId, StmtId, StmtKind, VarId};
use crate::unify::Type;

impl Lowering<'_> {
    /// Lowers a function or lambda of type `ty` into the current frame, which must be empty.
    pub(super) fn function(
        &mut self,
        name: Rc<str>,
        span: Span,
        ty: Type,
        params: &[VarId],
        body: StmtId,
        captures: &[(VarId, Route)],
    ) -> Function {
        self.frame.function = Function::new(name, self.site(span));
        if self.object_result(ty).is_some() {
            self.frame.result = Some(self.frame.function.parameter(Some("where the result goes".into())));
        }
        let name_of = |variable: VarId| Some(self.ast.variables[variable].name.text.clone());
        let incoming: Vec<_> = params.iter().map(|&param| self.frame.function.parameter(name_of(param))).collect();
        let locals: Vec<_> =
            captures.iter().map(|&(variable, _)| self.frame.function.local(name_of(variable))).collect();
        for (&(variable, route), &local) in captures.iter().zip(&locals) {
            self.locate(variable, Storage::new(local, route), None);
        }
        let mut steps = vec![self.frame.function.unpack_captures(&locals)];
        for (&param, local) in params.iter().zip(incoming) {
            steps.push(self.parameter(param, local));
        }
        steps.push(self.scope(&[body]));
        steps.extend(self.destroy_scoped(0));
        self.finish_function(Expr::seq(steps))
    }

    /// An object arrives as the address of a copy, which the callee destroys.
    fn parameter(&mut self, param: VarId, incoming: Local) -> Expr {
        let ty = self.variable_type(param);
        let usage = self.names.usage[param];
        let (route, code) = match (self.is_object(ty), usage.captured) {
            (true, false) => (Route::Pointer, Expr::nothing()),
            (true, true) => {
                let mut steps = Vec::new();
                let copy = self.evaluate_once(Expr::get(incoming), &mut steps);
                steps.push(Expr::set(incoming, self.allocate_shared(ty)));
                steps.push(self.move_object(Storage::new(incoming, Route::Owner).place().address(), copy, ty));
                (Route::Owner, Expr::seq(steps))
            }
            (false, true) if usage.changes => {
                // With a local of its own, the cell can be optimised away.
                let local = self.frame.function.local(self.frame.function.locals[incoming].name.clone());
                self.bring_into_scope(param, Storage::new(local, Route::Pointer), ty, None);
                return Expr::set(local, boxed(Expr::get(incoming)));
            }
            (false, _) => (Route::Direct, Expr::nothing()),
        };
        self.bring_into_scope(param, Storage::new(incoming, route), ty, None);
        code
    }

    /// A variable that lambdas capture moves to the heap, unless it never changes: then each gets a copy.
    fn declare(&mut self, variable: VarId) -> Expr {
        let ty = self.variable_type(variable);
        let usage = self.names.usage[variable];
        let value = self.ast.variables[variable].value;
        let mut slot = self.slot(variable);
        let route = match (self.is_object(ty), usage.captured) {
            (true, true) => Route::Owner,
            (false, true) if usage.changes => Route::Pointer,
            _ => Route::Direct,
        };
        if usage.captured {
            slot.words = 1;
        }
        let local = self.frame.function.locals.add(slot);
        let storage = Storage::new(local, route);
        let code = match route {
            Route::Direct => self.initialise(storage.place(), ty, value),
            Route::Pointer => Expr::set(local, boxed(self.initial_word(ty, value))),
            Route::Owner => {
                Expr::seq([Expr::set(local, self.allocate_shared(ty)), self.initialise(storage.place(), ty, value)])
            }
        };
        self.bring_into_scope(variable, storage, ty, Some(self.ast.variables[variable].span.to(self.frame.scope_end)));
        code
    }

    fn bring_into_scope(&mut self, variable: VarId, storage: Storage, ty: Ty, scope: Option<Span>) {
        self.locate(variable, storage, scope);
        if self.needs_destroying(ty) {
            self.frame.scoped.push((storage.place().address(), ty));
        }
    }

    fn locate(&mut self, variable: VarId, storage: Storage, scope: Option<Span>) {
        self.frame.storage.insert(variable, storage);
        let named = self.named(variable, storage, scope);
        self.frame.function.named.extend(named);
    }

    /// Allocates space for an object that lambdas share. The value is the cell that keeps it alive.
    fn allocate_shared(&mut self, object: Ty) -> Expr {
        let words = Expr::constant(self.words(object));
        Expr::call(self.library("__allocateShared", &[]), vec![words])
    }

    pub(super) fn initialise_global(&mut self, global: VarId) -> Expr {
        let ty = self.variable_type(global);
        let declared = &self.ast.variables[global];
        // Memory starts at zero, and a global that is never mentioned takes no room.
        if declared.value.is_none() && !matches!(self.concretes[ty], Concrete::Object(..) | Concrete::Pointer(_)) {
            return Expr::nothing();
        }
        let place = Place::Var(self.global(global));
        self.initialise(place, ty, declared.value).at(self.site(declared.span))
    }

    /// Gives a new variable or member its first value.
    pub(super) fn initialise(&mut self, place: Place, ty: Ty, value: Option<ExprId>) -> Expr {
        match value {
            _ if !self.is_object(ty) => place.write(self.initial_word(ty, value)),
            Some(value) => self.with_temporaries(false, |lowering| lowering.build(place.address(), value)),
            None => self.prepare(place.address(), ty),
        }
    }

    fn initial_word(&mut self, ty: Ty, value: Option<ExprId>) -> Expr {
        match value {
            Some(value) => self.full_value(value),
            None => self.default_word(ty),
        }
    }

    fn scope(&mut self, stmts: &[StmtId]) -> Expr {
        let outer = self.frame.scoped.len();
        let mut steps: Vec<Expr> = Vec::new();
        for (index, &stmt) in stmts.iter().enumerate() {
            self.frame.scope_end = self.ast.stmts[stmts[stmts.len() - 1]].span;
            let code = self.stmt(stmt);
            // In `f(); return;` the call is a tail call.
            let next = stmts.get(index + 1).map(|&next| &self.ast.stmts[next].kind);
            let is_tail = matches!(next, Some(StmtKind::Return(None))) && self.frame.scoped.is_empty();
            steps.push(if is_tail { code.returned() } else { code });
        }
        steps.extend(self.destroy_scoped(outer));
        self.frame.scoped.truncate(outer);
        Expr::seq(steps)
    }

    /// Code that destroys all but the first `outer` objects in scope, last declared first.
    fn destroy_scoped(&mut self, outer: usize) -> Vec<Expr> {
        let objects = self.frame.scoped[outer..].to_vec();
        objects.into_iter().rev().map(|(address, ty)| self.destroy(address, ty)).collect()
    }

    fn stmt(&mut self, stmt: StmtId) -> Expr {
        let code = deeper(|| match self.ast.stmts[stmt].kind {
            StmtKind::Declare(variable) => self.declare(variable),
            StmtKind::Block(ref stmts) => self.scope(stmts),
            StmtKind::If(condition, then, otherwise) => {
                self.full_value(condition).if_else(self.scope(&[then]), self.scope(otherwise.as_slice()))
            }
            StmtKind::While(condition, body) => {
                self.full_value(condition).repeat(self.frame.function.label(), self.scope(&[body]))
            }
            StmtKind::Assign(target, value) => self.with_temporaries(false, |lowering| lowering.assign(target, value)),
            StmtKind::Call(call) => self.with_temporaries(false, |lowering| lowering.value(call)),
            StmtKind::Delete(pointer) => self.with_temporaries(false, |lowering| lowering.delete(pointer)),
            StmtKind::Return(value) => self.return_statement(value),
        });
        code.at(self.site(self.ast.stmts[stmt].span))
    }

    fn assign(&mut self, target: ExprId, value: ExprId) -> Expr {
        let ty = self.type_of(target);
        if self.is_object(ty) {
            return self.assign_object(target, value, ty);
        }
        let value = self.value(value);
        self.place(target).write(value)
    }

    fn delete(&mut self, pointer: ExprId) -> Expr {
        let value = self.value(pointer);
        let target = self.target_of(pointer);
        let free = self.library("free", &[]);
        if !self.needs_destroying(target) {
            return Expr::call(free, vec![value]);
        }
        let mut steps = Vec::new();
        let address = self.evaluate_once(value, &mut steps);
        let release = Expr::seq([
            self.destroy(address.clone().checked(Rule::Pointer), target),
            Expr::call(free, vec![address.clone()]),
        ]);
        steps.push(address.binary(BinaryOp::Ne, Expr::constant(NULL)).if_else(release, Expr::nothing()));
        Expr::seq(steps)
    }

    fn return_statement(&mut self, value: Option<ExprId>) -> Expr {
        let result = match (value, self.frame.result) {
            (Some(value), Some(destination)) => {
                self.with_temporaries(false, |lowering| lowering.build(Expr::get(destination), value))
            }
            (Some(value), None) => self.full_value(value),
            (None, _) => Expr::nothing(),
        };
        if self.frame.scoped.is_empty() {
            return result.returned();
        }
        let is_too_much = self.growth.add_return(self.frame.scoped.len());
        if is_too_much {
            let error = Diagnostic::error("this function has too many objects and too many `return`s")
                .at(self.context.span, "each `return` needs code to destroy each object in scope");
            self.report(error.hint("split the function up, or put objects in blocks of their own"));
            return result;
        }
        let mut steps = Vec::new();
        let result = if value.is_some() { self.evaluate_once(result, &mut steps) } else { result };
        steps.extend(self.destroy_scoped(0));
        steps.push(result.returned());
        Expr::seq(steps)
    }
}

/// A cell for one word. Its address is that of the word.
fn boxed(value: Expr) -> Expr {
    Expr::cell(Expr::constant(0), value)
}
