//! The syntax tree of SimPL.

use ssm_bytecode::{BinaryOp, Word};
use ssm_source::Span;

use crate::arena::{Arena, ids};

ids! {
    TermId,
    /// The name that a `let`, `fn` or `rec` introduces.
    Binder,
}

#[derive(Default)]
pub(super) struct Ast<'a> {
    pub(super) terms: Arena<TermId, Term<'a>>,
    pub(super) spans: Arena<TermId, Span>,
    pub(super) names: Arena<Binder, &'a str>,
}

pub(super) enum Term<'a> {
    Integer(Word),
    Bool(bool),
    Nil,
    Unit,
    Variable(Binder),
    Builtin(Builtin),
    /// A name that means nothing, and what may have been meant. The checker reports it.
    Unbound(&'a str, Suggestion<'a>),
    Pair(TermId, TermId),
    Prefix(Prefix, TermId),
    Infix(Infix, TermId, TermId),
    /// Effects, and then the term that gives the value.
    Sequence(Vec<TermId>, TermId),
    Apply(TermId, TermId),
    Let(Binder, TermId, TermId),
    Fn(Binder, TermId),
    Rec(Binder, TermId),
    If(TermId, TermId, TermId),
    While(TermId, TermId),
}

#[derive(Clone, Copy)]
pub(super) enum Suggestion<'a> {
    /// The name is used in its own `let`.
    Recursion,
    /// The name may be a misspelling of this one.
    NearMiss(Option<&'a str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prefix {
    Negate,
    Not,
    Read,
    Ref,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Infix {
    Arithmetic(BinaryOp),
    Order(BinaryOp),
    Equal,
    NotEqual,
    Cons,
    AndAlso,
    OrElse,
    Assign,
}

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Fst,
    Snd,
    Hd,
    Tl,
    Succ,
    Pred,
    IsZero,
}

pub(super) const BUILTINS: [(&str, Builtin); 7] = [
    ("fst", Builtin::Fst),
    ("snd", Builtin::Snd),
    ("hd", Builtin::Hd),
    ("tl", Builtin::Tl),
    ("succ", Builtin::Succ),
    ("pred", Builtin::Pred),
    ("iszero", Builtin::IsZero),
];

impl Ast<'_> {
    /// If `root` is a *value form*, the constants, names and `fn`s that it is put together from, in order.
    pub(super) fn value_parts(&self, root: TermId) -> Option<Vec<TermId>> {
        let mut parts = Vec::new();
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            match self.terms[id] {
                Term::Pair(first, second) | Term::Infix(Infix::Cons, first, second) => pending.extend([second, first]),
                Term::Rec(_, body) => pending.push(body),
                Term::Integer(_) | Term::Bool(_) | Term::Nil | Term::Unit | Term::Fn(..) => parts.push(id),
                Term::Variable(_) | Term::Builtin(_) | Term::Unbound(..) => parts.push(id),
                _ => return None,
            }
        }
        Some(parts)
    }
}
