//! The grammar of SimPL, parsed by precedence climbing. Names are bound on the way.

mod recovery;

use ssm_bytecode::BinaryOp;
use ssm_source::{Diagnostic, FileId, Span};

use self::recovery::Awaited;
use super::ast::{Ast, BUILTINS, Binder, Builtin, Infix, Suggestion, Term, TermId};
use super::lexer::Token;
use crate::kit::{Parsed, Scope, Tokens};
use crate::limits::{self, deeper};

/// Precedences, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Sequence,
    Assignment,
    Or,
    And,
    Comparison,
    Cons,
    Sum,
    Product,
    Application,
    Prefix,
}

/// The level of an operator, and that of its right side. They are the same if it groups to the right.
fn levels(operator: Infix) -> (Level, Level) {
    match operator {
        Infix::Assign => (Level::Assignment, Level::Or),
        Infix::OrElse => (Level::Or, Level::Or),
        Infix::AndAlso => (Level::And, Level::And),
        Infix::Equal | Infix::NotEqual | Infix::Order(_) => (Level::Comparison, Level::Cons),
        Infix::Cons => (Level::Cons, Level::Cons),
        Infix::Arithmetic(BinaryOp::Add | BinaryOp::Sub) => (Level::Sum, Level::Product),
        Infix::Arithmetic(_) => (Level::Product, Level::Application),
    }
}

#[derive(Clone, Copy)]
enum Meaning {
    Variable(Binder),
    Builtin(Builtin),
}

struct Parser<'a> {
    tokens: Tokens<'a, Token>,
    ast: Ast<'a>,
    scope: Scope<'a, Meaning>,
    /// The names of the `let`s whose values are being parsed.
    being_defined: Scope<'a, ()>,
    unbound_names: usize,
    awaited: Awaited,
}

pub(super) fn parse(file: FileId, text: &str) -> Result<(Ast<'_>, TermId), Vec<Diagnostic>> {
    let mut parser = Parser {
        tokens: Tokens::new(file, text),
        ast: Ast::default(),
        scope: Scope::new(),
        being_defined: Scope::new(),
        unbound_names: 0,
        awaited: Awaited::default(),
    };
    for (name, builtin) in BUILTINS {
        parser.scope.bind(name, Meaning::Builtin(builtin));
    }
    let root = parser.or_recover(Token::EndOfFile, |parser| {
        let root = parser.term(Level::Sequence)?;
        parser.tokens.expect(Token::EndOfFile, "an operator or the end of the program")?;
        Ok(root)
    });
    parser.tokens.finish((parser.ast, root))
}

impl<'a> Parser<'a> {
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
        loop {
            let term = match self.tokens.peek() {
                Token::Infix(operator) if levels(operator).0 >= lowest => self.infix(operator, left)?,
                Token::Semicolon if lowest == Level::Sequence => self.sequence(left)?,
                token if starts_operand(token) && lowest <= Level::Application => {
                    Term::Apply(left, self.term(Level::Prefix)?)
                }
                _ => return Ok(left),
            };
            self.tokens.descend()?;
            left = self.add(start, term);
        }
    }

    fn infix(&mut self, operator: Infix, left: TermId) -> Parsed<Term<'a>> {
        let first = self.tokens.advance();
        let (level, right_level) = levels(operator);
        let right = self.term(right_level)?;
        if matches!(level, Level::Comparison | Level::Assignment)
            && matches!(self.tokens.peek(), Token::Infix(next) if levels(next).0 == level)
        {
            let error = Diagnostic::error("these operators cannot be chained").at(self.tokens.span(), "the second");
            let hint = if level == Level::Comparison { "`a < b andalso b < c`" } else { "`a := 1; b := 1`" };
            return Err(error.also(first, "the first").hint(format!("write {hint}")).into());
        }
        Ok(Term::Infix(operator, left, right))
    }

    fn sequence(&mut self, mut last: TermId) -> Parsed<Term<'a>> {
        let mut effects = Vec::new();
        while self.tokens.eat(Token::Semicolon) {
            effects.push(last);
            last = self.term(Level::Assignment)?;
        }
        Ok(Term::Sequence(effects, last))
    }

    fn operand(&mut self) -> Parsed<TermId> {
        let start = self.tokens.span();
        let text = self.tokens.text();
        let term = match self.tokens.peek() {
            Token::Open => return Ok(self.or_recover(Token::Close, Self::parenthesised)),
            Token::Integer => Term::Integer(self.tokens.integer()),
            token if starts_operand(token) => {
                self.tokens.advance();
                self.rest_of_operand(token, start, text)?
            }
            _ => return Err(self.tokens.unexpected("an expression").into()),
        };
        Ok(self.add(start, term))
    }

    /// The rest of an operand, of which the first token has been passed.
    fn rest_of_operand(&mut self, token: Token, start: Span, text: &'a str) -> Parsed<Term<'a>> {
        Ok(match token {
            Token::Bool(truth) => Term::Bool(truth),
            Token::Nil => Term::Nil,
            Token::Unit => Term::Unit,
            Token::Prefix(operator) => Term::Prefix(operator, self.term(Level::Prefix)?),
            Token::Let => self.let_term(start),
            Token::Fn | Token::Rec => {
                let name = self.binder(Token::Arrow, "`=>`")?;
                let body = self.in_scope_of(name, |parser| parser.term(Level::Sequence))?;
                if token == Token::Fn { Term::Fn(name, body) } else { Term::Rec(name, body) }
            }
            Token::If => {
                let condition = self.awaiting(Token::Else, |parser| parser.up_to(start, Token::Then, "`then`"));
                Term::If(condition, self.up_to(start, Token::Else, "`else`"), self.term(Level::Sequence)?)
            }
            Token::While => Term::While(self.up_to(start, Token::Do, "`do`"), self.term(Level::Sequence)?),
            _ => self.name(text),
        })
    }

    fn let_term(&mut self, start: Span) -> Term<'a> {
        let name = self.ast.names.add(self.tokens.text());
        self.being_defined.bind(self.ast.names[name], ());
        let value = self.awaiting(Token::End, |parser| {
            parser.or_recover(Token::In, |parser| {
                parser.name_and(Token::Infix(Infix::Equal), "`=`")?;
                Ok(parser.up_to(start, Token::In, "`in`"))
            })
        });
        self.being_defined.unbind(1);
        Term::Let(name, value, self.in_scope_of(name, |parser| parser.up_to(start, Token::End, "`end`")))
    }

    fn name(&mut self, name: &'a str) -> Term<'a> {
        match self.scope.get(name) {
            Some(Meaning::Variable(binder)) => Term::Variable(binder),
            Some(Meaning::Builtin(builtin)) => Term::Builtin(builtin),
            None if self.being_defined.get(name).is_some() => Term::Unbound(name, Suggestion::Recursion),
            None => {
                self.unbound_names += 1;
                // Searching for a near miss is slow, so it is done only for the names that will be reported.
                let near_miss = if self.unbound_names <= limits::ERRORS { self.scope.near_miss(name) } else { None };
                Term::Unbound(name, Suggestion::NearMiss(near_miss))
            }
        }
    }

    /// `(e)` or `(e, e)`. A run of opening parentheses is read in a loop, so that its length has no limit.
    fn parenthesised(&mut self) -> Parsed<TermId> {
        let outermost = self.tokens.advance();
        let mut inner = self.tokens.run_of(Token::Open);
        let mut term = self.term(Level::Sequence);
        while let Some(open) = inner.pop() {
            let inside = self.or_recover(Token::Close, |parser| parser.close_parenthesis(open, term?));
            term = self.operators(open, inside, Level::Sequence);
        }
        self.close_parenthesis(outermost, term?)
    }

    fn close_parenthesis(&mut self, open: Span, first: TermId) -> Parsed<TermId> {
        if !self.tokens.eat(Token::Comma) {
            self.tokens.close(open, Token::Close, "`)`")?;
            return Ok(first);
        }
        let second = self.up_to(open, Token::Close, "`)`");
        self.tokens.descend()?;
        Ok(self.add(open, Term::Pair(first, second)))
    }

    /// A term, and the `closer` that goes with the token at `open`.
    fn up_to(&mut self, open: Span, closer: Token, wanted: &str) -> TermId {
        self.or_recover(closer, |parser| {
            let term = parser.term(Level::Sequence)?;
            parser.tokens.close(open, closer, wanted)?;
            Ok(term)
        })
    }

    /// A new name, and the token after it.
    fn binder(&mut self, then: Token, wanted: &str) -> Parsed<Binder> {
        let binder = self.ast.names.add(self.tokens.text());
        self.name_and(then, wanted)?;
        Ok(binder)
    }

    fn name_and(&mut self, then: Token, wanted: &str) -> Parsed<()> {
        self.tokens.expect(Token::Name, "a name")?;
        if self.tokens.at(Token::Name) {
            let hint = "only one name can stand here; a function of two is `fn x => fn y => ...`";
            return Err(self.tokens.unexpected(wanted).hint(hint).into());
        }
        self.tokens.expect(then, wanted)?;
        Ok(())
    }

    fn in_scope_of<T>(&mut self, binder: Binder, rule: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.bind(self.ast.names[binder], Meaning::Variable(binder));
        let parsed = rule(self);
        self.scope.unbind(1);
        parsed
    }

    fn add(&mut self, start: Span, term: Term<'a>) -> TermId {
        self.ast.spans.add(self.tokens.since(start));
        self.ast.terms.add(term)
    }
}

fn starts_operand(token: Token) -> bool {
    use Token::*;
    matches!(token, Integer | Name | Bool(_) | Nil | Unit | Open | Prefix(_) | Let | Fn | Rec | If | While)
}
