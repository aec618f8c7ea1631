//! From BIPL to the IR.
//!
//! Most variables only ever hold one [`Sort`], and then nothing has to check it once they are sure to be set.

use ssm_bytecode::BinaryOp;

use super::ast::{Ast, Statement, StatementId, Term, TermId};
use super::store::{Name, Store};
use super::variables::{Sort, Variables};
use crate::arena::Arena;
use crate::ir::{Expr, FuncId};
use crate::kit::Builder;
use crate::limits::deeper;

struct Lowering<'a> {
    ast: &'a Ast,
    builder: &'a mut Builder,
    variables: Variables<'a>,
    /// The sorts that each variable may be given.
    sorts: Arena<Name, Vec<Sort>>,
}

pub(super) fn lower(ast: &Ast, store: &Store, builder: &mut Builder, show: FuncId) -> Expr {
    let mut steps = Vec::new();
    let variables = Variables::new(store, |name| builder.local(name), &mut steps);
    variables.describe(builder);
    let mut lowering = Lowering { ast, builder, variables, sorts: sorts(ast, store) };
    steps.extend([lowering.block(&ast.top_level), lowering.variables.print(show, lowering.builder)]);
    Expr::seq(steps)
}

/// What a term by itself tells about the sort of its value.
enum TermSort {
    Known(Sort),
    /// The term is this variable, and has whatever sort that holds.
    OfVariable(Name),
}

fn sort_of(term: Term) -> TermSort {
    match term {
        Term::Variable(name) => TermSort::OfVariable(name),
        Term::Integer(_) | Term::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, ..) => {
            TermSort::Known(Sort::Integer)
        }
        Term::Not(_) | Term::Binary(..) => TermSort::Known(Sort::Boolean),
    }
}

/// The sorts that each variable may be given, directly or through a chain of copies such as `x = y`.
fn sorts(ast: &Ast, store: &Store) -> Arena<Name, Vec<Sort>> {
    let mut pending: Vec<_> = store.start_values.iter().map(|&(name, _)| (name, Sort::Integer)).collect();
    let mut copied_to = store.names.table(Vec::new());
    for (_, (statement, _)) in ast.statements.iter() {
        let Statement::Assign(name, value) = *statement else { continue };
        match sort_of(ast.terms[value].0) {
            TermSort::Known(sort) => pending.push((name, sort)),
            TermSort::OfVariable(source) => copied_to[source].push(name),
        }
    }
    let mut sorts = store.names.table(Vec::new());
    while let Some((name, sort)) = pending.pop() {
        if !sorts[name].contains(&sort) {
            sorts[name].push(sort);
            pending.extend(copied_to[name].iter().map(|&copy| (copy, sort)));
        }
    }
    sorts
}

impl Lowering<'_> {
    fn block(&mut self, statements: &[StatementId]) -> Expr {
        Expr::seq(statements.iter().map(|&statement| self.statement(statement)).collect::<Vec<_>>())
    }

    /// A statement that may not run at all.
    fn branch(&mut self, statement: Option<StatementId>) -> Expr {
        let before = self.variables.set.mark();
        let code = self.block(statement.as_slice());
        self.variables.set.forget_since(before);
        code
    }

    fn statement(&mut self, id: StatementId) -> Expr {
        let (statement, span) = &self.ast.statements[id];
        let code = deeper(|| match *statement {
            Statement::Assign(name, value) => {
                let (sort, value) = match sort_of(self.ast.terms[value].0) {
                    TermSort::Known(sort) => (sort.word(), self.term(value, sort)),
                    TermSort::OfVariable(source) => (self.variables.sort(source), self.variables.read(source)),
                };
                self.variables.assign(name, sort, value, self.sorts[name].len() > 1)
            }
            Statement::Block(ref statements) => self.block(statements),
            Statement::If(condition, then, otherwise) => {
                self.term(condition, Sort::Boolean).if_else(self.branch(Some(then)), self.branch(otherwise))
            }
            Statement::While(condition, body) => {
                let condition = self.term(condition, Sort::Boolean);
                let body = self.branch(Some(body));
                self.builder.repeat(condition, body)
            }
        });
        code.at(self.builder.site(*span))
    }

    /// The value of a term, which has to be of the sort `wanted`.
    fn term(&mut self, id: TermId, wanted: Sort) -> Expr {
        let (term, span) = self.ast.terms[id];
        let value = deeper(|| match term {
            Term::Integer(number) => Expr::constant(number),
            Term::Variable(name) => self.variables.read(name),
            Term::Not(operand) => self.term(operand, Sort::Boolean).negated(),
            Term::Binary(op, left, right) => {
                let operands = if matches!(op, BinaryOp::And | BinaryOp::Or) { Sort::Boolean } else { Sort::Integer };
                self.term(left, operands).binary(op, self.term(right, operands))
            }
        });
        let failure = Expr::fail(match wanted {
            Sort::Boolean => "expected a boolean, found an integer",
            _ => "expected an integer, found a boolean",
        });
        let checked = match sort_of(term) {
            TermSort::Known(sort) if sort == wanted => value,
            TermSort::Known(_) => Expr::seq([value, failure]),
            TermSort::OfVariable(name) if self.sorts[name] == [wanted] => value,
            TermSort::OfVariable(name) => {
                let fits = self.variables.sort(name).binary(BinaryOp::Eq, wanted.word());
                Expr::seq([value, fits.if_else(self.variables.read(name), failure)])
            }
        };
        checked.at(self.builder.site(span))
    }
}
