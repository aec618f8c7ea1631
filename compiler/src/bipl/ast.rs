//! The syntax tree of BIPL.

use ssm_bytecode::{BinaryOp, Word};
use ssm_source::Span;

use super::store::Name;
use crate::arena::{Arena, ids};

ids!(TermId, StatementId);

#[derive(Default)]
pub(super) struct Ast {
    pub(super) terms: Arena<TermId, (Term, Span)>,
    pub(super) statements: Arena<StatementId, (Statement, Span)>,
    pub(super) top_level: Vec<StatementId>,
}

#[derive(Clone, Copy)]
pub(super) enum Term {
    Integer(Word),
    Variable(Name),
    Not(TermId),
    /// `-x` is `0 - x`.
    Binary(BinaryOp, TermId, TermId),
}

pub(super) enum Statement {
    Assign(Name, TermId),
    /// Also the empty statement.
    Block(Vec<StatementId>),
    If(TermId, StatementId, Option<StatementId>),
    While(TermId, StatementId),
}
