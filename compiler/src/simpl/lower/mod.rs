//! From a well-typed SimPL tree to the IR.
//!
//! An integer is its word, a boolean -1 or 0, and `nil` 0. A pair, a list node and a `ref` are each one cell, and a
//! function is a closure of one parameter.

mod bindings;
mod cells;
mod functions;
mod named;
mod shapes;

use rustc_hash::FxHashMap;
use ssm_bytecode::{BinaryOp, TypeId};
use ssm_source::Diagnostic;

use self::bindings::Binding;
use self::cells::Usage;
use self::shapes::Shapes;
use super::ast::{Ast, Binder, Infix, Prefix, Term, TermId};
use super::check::Typed;
use crate::arena::Arena;
use crate::ir::{CELL_FIRST, Expr, FuncId, Program};
use crate::kit::{Builder, Variable};
use crate::limits::deeper;
use crate::unify::Type;

/// The functions in `stdlib/spl/support/simpl.spl`.
pub(super) struct Support {
    pub(super) show: FuncId,
    pub(super) equal: FuncId,
}

struct Lowering<'a> {
    ast: &'a Ast<'a>,
    typed: Typed,
    support: Support,
    is_lazy: bool,
    builder: Builder,
    bindings: Arena<Binder, Option<Binding>>,
    usage: Arena<Binder, Usage>,
    shapes: Shapes,
    /// The term that the whole run ends with, as far as it is known yet. The scope of a `let` there never ends.
    last: TermId,
    /// Terms that have been evaluated ahead of their place in the tree.
    hoisted: FxHashMap<TermId, Binding>,
    value_types: FxHashMap<Type, TypeId>,
}

pub(super) fn lower(
    ast: &Ast,
    root: TermId,
    typed: Typed,
    program: Program,
    support: Support,
    is_lazy: bool,
) -> Result<Program, Vec<Diagnostic>> {
    let mut lowering = Lowering {
        ast,
        typed,
        support,
        is_lazy,
        builder: Builder::new(program, ast.spans[root]),
        bindings: ast.names.table(None),
        usage: cells::usage(ast, root),
        shapes: Shapes::default(),
        last: root,
        hoisted: FxHashMap::default(),
        value_types: FxHashMap::default(),
    };
    let args = vec![lowering.shape(lowering.typed.result), lowering.term(root)];
    lowering.shapes.check_size()?;
    lowering.builder.finish(Expr::seq([Expr::call(lowering.support.show, args), Expr::print("\n")]))
}

impl Lowering<'_> {
    fn term(&mut self, id: TermId) -> Expr {
        deeper(|| self.term_here(id)).at(self.builder.site(self.ast.spans[id]))
    }

    fn term_here(&mut self, id: TermId) -> Expr {
        let is_last = id == self.last;
        if is_last && let Term::Let(.., rest) | Term::Sequence(_, rest) = self.ast.terms[id] {
            self.last = rest;
        }
        match self.ast.terms[id] {
            Term::Integer(number) => Expr::constant(number),
            Term::Bool(truth) => Expr::truth(truth),
            Term::Nil | Term::Unit => Expr::constant(0),
            Term::Variable(_) | Term::Builtin(_) | Term::Rec(..) | Term::Apply(..) => self.application(id),
            Term::Unbound(..) => unreachable!("the checker refuses unbound names"),
            Term::Pair(first, second) => Expr::cell(self.term(first), self.term(second)),
            Term::Prefix(Prefix::Negate, operand) => Expr::constant(0).binary(BinaryOp::Sub, self.term(operand)),
            Term::Prefix(Prefix::Not, operand) => self.term(operand).negated(),
            Term::Prefix(Prefix::Ref, value) => Expr::cell(self.term(value), Expr::constant(0)),
            Term::Prefix(Prefix::Read, cell) => match self.unboxed(cell) {
                Some(variable) => self.builder.get(variable),
                None => self.term(cell).load(CELL_FIRST),
            },
            Term::Infix(operator, left, right) => self.infix(id, operator, left, right),
            Term::Sequence(ref effects, last) => {
                Expr::seq(effects.iter().chain([&last]).map(|&step| self.term(step)).collect::<Vec<_>>())
            }
            Term::Let(binder, value, body) => {
                let mut steps = Vec::new();
                let binding = self.bind_let(binder, value, is_last, &mut steps);
                if is_last
                    && let Binding::Value(variable) | Binding::Unboxed(variable) | Binding::Delayed(variable) = binding
                {
                    self.builder.make_permanent(variable);
                }
                self.describe(binder, binding, Some(self.ast.spans[id]));
                self.bindings[binder] = Some(binding);
                steps.push(self.term(body));
                Expr::seq(steps)
            }
            Term::Fn(parameter, body) => self.lambda(id, parameter, body),
            Term::If(condition, then, otherwise) => self.term(condition).if_else(self.term(then), self.term(otherwise)),
            Term::While(condition, body) => {
                let condition = self.term(condition);
                let body = self.term(body);
                self.builder.repeat(condition, body)
            }
        }
    }

    fn infix(&mut self, id: TermId, operator: Infix, left: TermId, right: TermId) -> Expr {
        match operator {
            Infix::Arithmetic(op @ (BinaryOp::Div | BinaryOp::Mod)) => {
                self.term(left).binary(op, self.term(right).not_zero("division by zero"))
            }
            Infix::Arithmetic(op) | Infix::Order(op) => self.term(left).binary(op, self.term(right)),
            Infix::Equal => self.equality(id, left, right),
            Infix::NotEqual => self.equality(id, left, right).negated(),
            Infix::Cons => Expr::cell(self.term(left), self.term(right)),
            Infix::AndAlso => self.term(left).and_also(self.term(right)),
            Infix::OrElse => self.term(left).or_else(self.term(right)),
            Infix::Assign => self.assignment(left, right),
        }
    }

    fn assignment(&mut self, cell: TermId, value: TermId) -> Expr {
        if let Some(variable) = self.unboxed(cell) {
            let value = self.term(value);
            return self.builder.set(variable, value);
        }
        // A store would evaluate the value before the cell.
        let mut steps = Vec::new();
        let cell = self.term(cell);
        let cell = self.builder.keep(cell, &mut steps);
        steps.push(cell.store(CELL_FIRST, self.term(value)));
        Expr::seq(steps)
    }

    /// The variable that stands in for the cell that `term` names, if there is one.
    fn unboxed(&self, term: TermId) -> Option<Variable> {
        let Term::Variable(binder) = self.ast.terms[term] else { return None };
        if let Some(Binding::Unboxed(variable)) = self.bindings[binder] { Some(variable) } else { None }
    }
}
