//! The grammar of BIPL, parsed by recursive descent and precedence climbing.

use ssm_bytecode::BinaryOp;
use ssm_source::{Diagnostic, FileId, Span};

use super::ast::{Ast, Statement, StatementId, Term, TermId};
use super::lexer::Token;
use super::store::Store;
use crate::kit::{Parsed, Punctuation, Tokens};
use crate::limits::deeper;

const PUNCTUATION: Punctuation<Token> = Punctuation {
    open_brace: Token::OpenBrace,
    close_brace: Token::CloseBrace,
    semicolon: Token::Semicolon,
    else_keyword: Token::Else,
};

/// Precedences, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Unary,
}

/// The level of an operator, and that of its right side. All but the comparisons group to the right, and so have the
/// same level twice.
fn levels(op: BinaryOp) -> (Level, Level) {
    match op {
        BinaryOp::Or => (Level::Or, Level::Or),
        BinaryOp::And => (Level::And, Level::And),
        BinaryOp::Add | BinaryOp::Sub => (Level::Sum, Level::Sum),
        BinaryOp::Mul => (Level::Product, Level::Product),
        _ => (Level::Comparison, Level::Sum),
    }
}

struct Parser<'s, 'a> {
    tokens: Tokens<'a, Token>,
    store: &'s mut Store<'a>,
    ast: Ast,
}

pub(super) fn parse<'a>(file: FileId, text: &'a str, store: &mut Store<'a>) -> Result<Ast, Vec<Diagnostic>> {
    let mut parser = Parser { tokens: Tokens::new(file, text), store, ast: Ast::default() };
    parser.ast.top_level = parser.statements_up_to(Token::EndOfFile);
    parser.tokens.finish(parser.ast)
}

impl Parser<'_, '_> {
    /// Goes on after a statement with an error.
    fn statements_up_to(&mut self, closer: Token) -> Vec<StatementId> {
        let mut statements = Vec::new();
        while !self.tokens.at(closer) && !self.tokens.at_end() {
            let start = self.tokens.position;
            match self.statement() {
                Ok(statement) => statements.push(statement),
                Err(error) => {
                    self.report(*error);
                    self.tokens.skip_statement(start, &PUNCTUATION);
                }
            }
        }
        statements
    }

    fn report(&mut self, error: Diagnostic) {
        self.tokens.report(match self.tokens.peek() {
            Token::NotEqual => error.hint("BIPL has no `!=`; write `!(a == b)`"),
            Token::Division => error.hint("BIPL has no division; subtract in a loop"),
            _ => error,
        });
    }

    fn statement(&mut self) -> Parsed<StatementId> {
        let start = self.tokens.span();
        let statement = self.tokens.descend().and_then(|()| deeper(|| self.statement_here(start)));
        self.tokens.depth -= 1;
        Ok(self.ast.statements.add((statement?, self.tokens.since(start))))
    }

    fn statement_here(&mut self, start: Span) -> Parsed<Statement> {
        Ok(if self.tokens.eat(Token::Semicolon) {
            Statement::Block(Vec::new())
        } else if self.tokens.eat(Token::OpenBrace) {
            let statements = self.statements_up_to(Token::CloseBrace);
            self.tokens.close(start, Token::CloseBrace, "`}`")?;
            Statement::Block(statements)
        } else if self.tokens.eat(Token::If) {
            let condition = self.condition()?;
            let then = self.statement()?;
            let otherwise = if self.tokens.eat(Token::Else) { Some(self.statement()?) } else { None };
            Statement::If(condition, then, otherwise)
        } else if self.tokens.eat(Token::While) {
            Statement::While(self.condition()?, self.statement()?)
        } else {
            let name = self.tokens.text();
            self.tokens.expect(Token::Name, "a statement")?;
            self.tokens.expect(Token::Assign, "`=`")?;
            let assignment = Statement::Assign(self.store.name(name), self.term(Level::Or)?);
            self.semicolon(self.tokens.since(start))?;
            assignment
        })
    }

    /// A `;` that is missing at the end of a line is reported, and then taken as read.
    fn semicolon(&mut self, assignment: Span) -> Parsed<()> {
        let Err(error) = self.tokens.expect(Token::Semicolon, "`;`") else { return Ok(()) };
        let error = error.also(assignment, "after this assignment");
        if !self.tokens.at_new_line() {
            return Err(error.into());
        }
        self.report(error);
        Ok(())
    }

    fn condition(&mut self) -> Parsed<TermId> {
        let open = self.tokens.expect(Token::Open, "`(`")?;
        let condition = self.term(Level::Or)?;
        self.tokens.close(open, Token::Close, "`)`")?;
        Ok(condition)
    }

    /// A term whose outermost operator has at least the level `lowest`.
    fn term(&mut self, lowest: Level) -> Parsed<TermId> {
        let depth = self.tokens.depth;
        let start = self.tokens.span();
        self.tokens.descend()?;
        let term = deeper(|| self.operand().and_then(|first| self.operators(start, first, lowest)));
        self.tokens.depth = depth;
        term
    }

    fn operators(&mut self, start: Span, mut left: TermId, lowest: Level) -> Parsed<TermId> {
        while let Token::Operator(op) = self.tokens.peek() {
            let (level, right_level) = levels(op);
            if level < lowest {
                break;
            }
            let first = self.tokens.advance();
            let right = self.term(right_level)?;
            if op.is_comparison() && matches!(self.tokens.peek(), Token::Operator(next) if next.is_comparison()) {
                let error = Diagnostic::error("comparisons cannot be chained").at(self.tokens.span(), "the second");
                return Err(error.also(first, "the first").hint("write `a < b && b < c`").into());
            }
            self.tokens.descend()?;
            left = self.add(start, Term::Binary(op, left, right));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<TermId> {
        let start = self.tokens.span();
        let text = self.tokens.text();
        let term = if self.tokens.at(Token::Open) {
            return self.parenthesised();
        } else if self.tokens.at(Token::Integer) {
            Term::Integer(self.tokens.integer())
        } else if self.tokens.eat(Token::Not) {
            Term::Not(self.term(Level::Unary)?)
        } else if self.tokens.eat(Token::Operator(BinaryOp::Sub)) {
            Term::Binary(BinaryOp::Sub, self.add(start, Term::Integer(0)), self.term(Level::Unary)?)
        } else {
            self.tokens.expect(Token::Name, "an expression")?;
            Term::Variable(self.store.name(text))
        };
        Ok(self.add(start, term))
    }

    /// A run of opening parentheses is read in a loop, so that its length has no limit.
    fn parenthesised(&mut self) -> Parsed<TermId> {
        let outermost = self.tokens.advance();
        let mut inner = self.tokens.run_of(Token::Open);
        let mut term = self.term(Level::Or)?;
        while let Some(open) = inner.pop() {
            self.tokens.close(open, Token::Close, "`)`")?;
            term = self.operators(open, term, Level::Or)?;
        }
        self.tokens.close(outermost, Token::Close, "`)`")?;
        Ok(term)
    }

    fn add(&mut self, start: Span, term: Term) -> TermId {
        self.ast.terms.add((term, self.tokens.since(start)))
    }
}
