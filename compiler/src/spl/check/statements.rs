//! Types statements, and checks that a function with a result returns it on every path.

use ssm_source::{Diagnostic, Span};

use super::constraints::Constraint;
use super::messages::Reason;
use super::{Checker, Con};
use crate::limits::deeper;
use crate::spl::resolve::Binding;
use crate::spl::syntax::ast::*;
use crate::unify::Type;

/// What the `return`s of a function have to agree with.
#[derive(Clone, Copy)]
pub(super) struct Returns {
    result: Type,
    annotation: Option<Span>,
    /// The first `return` that has been typed.
    first: Option<Span>,
}

/// Whether running a statement can lead to the one after it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    GoesOn,
    Stops,
}

impl Checker<'_> {
    /// Types the body of a function or lambda. `annotation` is where its `result` type is written.
    pub(super) fn body(&mut self, body: StmtId, result: Type, annotation: Option<Span>) {
        self.returns.push(Returns { result, annotation, first: None });
        let flow = self.stmt(body);
        let first = self.returns.pop().and_then(|returns| returns.first);
        let is_void = flow == Flow::GoesOn || annotation.or(first).is_none();
        if is_void && self.typed.types.unify(result, self.void).is_err() {
            let span = self.ast.stmts[body].span;
            let wanted = self.describe(result);
            let error = Diagnostic::error("this function does not always return a value")
                .at(Span { start: span.end - 1, ..span }, "it can get here without a `return`");
            let error = match annotation.or(first) {
                Some(promise) => error.also(promise, format!("its result is {wanted}")),
                None => error.note(format!("its result is used as {wanted}")),
            };
            let error = error.hint("end every path with a `return`, also where a branch or a loop is skipped");
            let meant_void = self.misspelt_type(result).as_deref() == Some("Void");
            self.report(if meant_void { error.did_you_mean(Some("Void")) } else { error });
        }
    }

    fn stmt(&mut self, stmt: StmtId) -> Flow {
        deeper(|| {
            match self.ast.stmts[stmt].kind {
                StmtKind::Block(ref stmts) => {
                    let mut flow = Flow::GoesOn;
                    for &stmt in stmts {
                        if self.stmt(stmt) == Flow::Stops {
                            flow = Flow::Stops;
                        }
                    }
                    return flow;
                }
                StmtKind::If(condition, then, otherwise) => {
                    self.expect(condition, self.bool, Reason::Condition);
                    let then_flow = self.stmt(then);
                    let else_flow = match otherwise {
                        Some(otherwise) => self.stmt(otherwise),
                        None => Flow::GoesOn,
                    };
                    if then_flow == Flow::Stops && else_flow == Flow::Stops {
                        return Flow::Stops;
                    }
                }
                StmtKind::While(condition, body) => {
                    self.expect(condition, self.bool, Reason::Condition);
                    self.stmt(body);
                    if matches!(self.ast.exprs[condition].kind, ExprKind::Bool(true)) {
                        return Flow::Stops;
                    }
                }
                StmtKind::Return(value) => {
                    self.return_value(value, self.ast.stmts[stmt].span);
                    return Flow::Stops;
                }
                StmtKind::Declare(variable) => self.local(variable),
                StmtKind::Assign(target, value) => {
                    let wanted = self.value(target);
                    self.places.push((target, "assigned to"));
                    self.expect(value, wanted, Reason::Assignment(self.span(target)));
                }
                StmtKind::Call(call) => {
                    self.infer(call);
                    if let ExprKind::Call(callee, _) = self.ast.exprs[call].kind
                        && self.names.is_library(self.names.bindings[callee], "fail")
                    {
                        return Flow::Stops;
                    }
                }
                StmtKind::Delete(pointer) => {
                    self.pointer(pointer, Reason::Deleted);
                }
            }
            Flow::GoesOn
        })
    }

    fn local(&mut self, variable: VarId) {
        let declared = &self.ast.variables[variable];
        let annotation =
            declared.annotation.as_ref().map(|written| self.locally(|checker| checker.annotation(written)));
        let ty = match (annotation, declared.value) {
            (None, Some(value)) => self.value(value),
            (Some(ty), Some(value)) => {
                self.expect(value, ty, Reason::Variable(declared));
                ty
            }
            (annotation, None) => {
                let ty = annotation.unwrap_or_else(|| self.fresh());
                self.constrain(ty, Constraint::Value, declared.name.span);
                ty
            }
        };
        self.typed.variables[variable] = ty;
    }

    fn return_value(&mut self, value: Option<ExprId>, statement: Span) {
        let (found, span) = match value {
            Some(value) => (self.infer(value), self.span(value)),
            None => (self.void, statement),
        };
        if let Some(returns) = self.returns.last_mut() {
            let Returns { result, annotation, first } = *returns;
            returns.first = first.or(Some(span));
            self.require(result, found, span, Reason::Result { annotation, first });
        }
    }

    /// Types an expression that has to be a pointer, and returns what it points to.
    pub(super) fn pointer(&mut self, pointer: ExprId, reason: Reason) -> Type {
        let found = self.value(pointer);
        self.take_apart(Con::Pointer, found, self.span(pointer), reason)[0]
    }

    /// Only persistent expressions can be assigned to or have an address.
    pub(super) fn check_places(&mut self) {
        for (place, action) in std::mem::take(&mut self.places) {
            let what = match (self.names.bindings[place], self.typed.selections.get(&place)) {
                (Binding::TopLevel(Item::Function(_)), _) => "a function",
                (_, Some(super::Selection::Method(_))) => "a method",
                (Binding::Null, _) => "a constant",
                _ if !self.ast.has_place_form(place) => "a temporary value",
                _ => continue,
            };
            let error =
                Diagnostic::error(format!("{what} cannot be {action}")).at(self.span(place), format!("this is {what}"));
            self.report(error.note("only a variable, `*p`, `a[i]`, a field or a member has a place in memory"));
        }
    }
}
