//! Finds the cells that need not be on the heap: after `let x = ref e`, a plain variable will do for an `x` that is
//! only ever used in `!x` and `x := ...`.

use crate::arena::Arena;
use crate::limits::deeper;
use crate::simpl::ast::{Ast, Binder, Infix, Prefix, Term, TermId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Usage {
    /// It is only read and written, by the function that binds it.
    Private,
    /// Functions inside that one read or write it too.
    Shared,
    /// The cell itself is passed on.
    Escapes,
}

pub(super) fn usage(ast: &Ast, root: TermId) -> Arena<Binder, Usage> {
    let mut search = Search { ast, usage: ast.names.table(Usage::Private), owners: ast.names.table(root) };
    search.visit(root, root);
    search.usage
}

struct Search<'a> {
    ast: &'a Ast<'a>,
    usage: Arena<Binder, Usage>,
    /// The function that each `let` is in.
    owners: Arena<Binder, TermId>,
}

impl Search<'_> {
    fn visit(&mut self, id: TermId, function: TermId) {
        deeper(|| match self.ast.terms[id] {
            Term::Integer(_) | Term::Bool(_) | Term::Nil | Term::Unit | Term::Builtin(_) | Term::Unbound(..) => {}
            Term::Variable(binder) => self.usage[binder] = Usage::Escapes,
            Term::Prefix(Prefix::Read, cell) => self.access(cell, function),
            Term::Infix(Infix::Assign, cell, value) => {
                self.access(cell, function);
                self.visit(value, function);
            }
            Term::Let(binder, value, body) => {
                self.owners[binder] = function;
                self.visit_all(&[value, body], function);
            }
            Term::Fn(_, body) | Term::Rec(_, body) => self.visit(body, id),
            Term::Prefix(_, a) => self.visit(a, function),
            Term::Pair(a, b) | Term::Infix(_, a, b) | Term::Apply(a, b) | Term::While(a, b) => {
                self.visit_all(&[a, b], function);
            }
            Term::If(a, b, c) => self.visit_all(&[a, b, c], function),
            Term::Sequence(ref effects, last) => {
                self.visit_all(effects, function);
                self.visit(last, function);
            }
        })
    }

    fn visit_all(&mut self, terms: &[TermId], function: TermId) {
        for &term in terms {
            self.visit(term, function);
        }
    }

    fn access(&mut self, cell: TermId, function: TermId) {
        match self.ast.terms[cell] {
            Term::Variable(binder) if self.owners[binder] == function => {}
            Term::Variable(binder) => self.usage[binder] = self.usage[binder].max(Usage::Shared),
            _ => self.visit(cell, function),
        }
    }
}
