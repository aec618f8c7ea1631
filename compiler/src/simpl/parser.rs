//! The grammar of SimPL, parsed by precedence climbing. Names are bound on the way.

use ssm_bytecode::BinaryOp;
use ssm_source::{Diagnostic, FileId, Span};

use super::ast::{Ast, BUILTINS, Binder, Builtin, Infix, Term, TermId};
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
    unbound_names: usize,
}

pub(super) fn parse(file: FileId, text: &str) -> Parsed<(Ast<'_>, TermId)> {
    let mut parser =
        Parser { tokens: Tokens::new(file, text), ast: Ast::default(), scope: Scope::new(), unbound_names: 0 };
    BUILTINS.into_iter().for_each(|(name, builtin)| parser.scope.bind(name, Meaning::Builtin(builtin)));
    match parser.term(Level::Sequence) {
        Ok(root) if parser.tokens.at_end() => Ok((parser.ast, root)),
        Ok(_) => Err(parser.explain(parser.tokens.unexpected("an operator or the end of the program")).into()),
        Err(error) => Err(parser.explain(*error).into()),
    }
}

impl<'a> Parser<'a> {
    /// A term whose outermost operator has at least the level `lowest`.
    fn term(&mut self, lowest: Level) -> Parsed<TermId> {
        let (depth, start) = (self.tokens.depth, self.tokens.span());
        self.tokens.descend()?;
        let term = deeper(|| self.operand().and_then(|first| self.operators(start, first, lowest)));
        self.tokens.depth = depth;
        term
    }

    fn operators(&mut self, start: Span, mut left: TermId, lowest: Level) -> Parsed<TermId> {
        loop {
            let term = match self.tokens.peek() {
                Some(Token::Infix(operator)) if levels(operator).0 >= lowest => self.infix(operator, left)?,
                Some(Token::Semicolon) if lowest == Level::Sequence => self.sequence(left)?,
                Some(token) if starts_operand(token) && lowest <= Level::Application => {
                    Term::Apply(left, self.term(Level::Prefix)?)
                }
                _ => return Ok(left),
            };
            self.tokens.descend()?;
            left = self.add(start, term);
        }
    }

    fn infix(&mut self, operator: Infix, left: TermId) -> Parsed<Term<'a>> {
        let (first, (level, right_level)) = (self.tokens.advance(), levels(operator));
        let right = self.term(right_level)?;
        if matches!(level, Level::Comparison | Level::Assignment)
            && matches!(self.tokens.peek(), Some(Token::Infix(next)) if levels(next).0 == level)
        {
            let error = Diagnostic::error("these operators cannot be chained").at(self.tokens.span(), "the second");
            let hint = if level == Level::Comparison { "`a < b andalso b < c`" } else { "`a := 1; b := 1`" };
            return Err(error.also(first, "the first").hint(format!("add parentheses, or write {hint}")).into());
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
        let (start, text) = (self.tokens.span(), self.tokens.text());
        let term = match self.tokens.peek() {
            Some(Token::Open) => return self.parenthesised(),
            Some(Token::Integer) => Term::Integer(self.tokens.integer()?),
            Some(token) if starts_operand(token) => {
                self.tokens.advance();
                self.after(token, start, text)?
            }
            _ => return Err(self.tokens.unexpected("an expression").into()),
        };
        Ok(self.add(start, term))
    }

    /// The rest of an operand, of which the first token has been passed.
    fn after(&mut self, token: Token, start: Span, text: &'a str) -> Parsed<Term<'a>> {
        Ok(match token {
            Token::Bool(truth) => Term::Bool(truth),
            Token::Nil => Term::Nil,
            Token::Unit => Term::Unit,
            Token::Prefix(operator) => Term::Prefix(operator, self.term(Level::Prefix)?),
            Token::Let => {
                let name = self.binder(Token::Infix(Infix::Equal), "`=`")?;
                let value = self.up_to(start, Token::In, "`in`")?;
                let body = self.in_scope_of(name)?;
                self.tokens.close(start, Token::End, "`end`")?;
                Term::Let(name, value, body)
            }
            Token::Fn | Token::Rec => {
                let name = self.binder(Token::Arrow, "`=>`")?;
                let body = self.in_scope_of(name)?;
                if token == Token::Fn { Term::Fn(name, body) } else { Term::Rec(name, body) }
            }
            Token::If => Term::If(
                self.up_to(start, Token::Then, "`then`")?,
                self.up_to(start, Token::Else, "`else`")?,
                self.term(Level::Sequence)?,
            ),
            Token::While => Term::While(self.up_to(start, Token::Do, "`do`")?, self.term(Level::Sequence)?),
            _ => self.name(text),
        })
    }

    fn name(&mut self, name: &'a str) -> Term<'a> {
        match self.scope.get(name) {
            Some(Meaning::Variable(binder)) => Term::Variable(binder),
            Some(Meaning::Builtin(builtin)) => Term::Builtin(builtin),
            None => {
                self.unbound_names += 1;
                let is_reported = self.unbound_names <= limits::ERRORS;
                Term::Unbound(name, is_reported.then(|| self.scope.near_miss(name)).flatten())
            }
        }
    }

    /// `(e)` or `(e, e)`. A run of opening parentheses is read in a loop, so that its length has no limit.
    fn parenthesised(&mut self) -> Parsed<TermId> {
        let (outermost, mut inner) = (self.tokens.advance(), self.tokens.run_of(Token::Open));
        let mut term = self.term(Level::Sequence)?;
        while let Some(open) = inner.pop() {
            term = self.close_parenthesis(open, term)?;
            term = self.operators(open, term, Level::Sequence)?;
        }
        self.close_parenthesis(outermost, term)
    }

    fn close_parenthesis(&mut self, open: Span, first: TermId) -> Parsed<TermId> {
        if !self.tokens.eat(Token::Comma) {
            return self.tokens.close(open, Token::Close, "`)`").map(|_| first);
        }
        let second = self.up_to(open, Token::Close, "`)`")?;
        self.tokens.descend()?;
        Ok(self.add(open, Term::Pair(first, second)))
    }

    fn up_to(&mut self, open: Span, token: Token, wanted: &str) -> Parsed<TermId> {
        let term = self.term(Level::Sequence)?;
        self.tokens.close(open, token, wanted).map(|_| term)
    }

    /// A new name, and the token after it.
    fn binder(&mut self, then: Token, wanted: &str) -> Parsed<Binder> {
        let name = self.tokens.text();
        self.tokens.expect(Token::Name, "a name")?;
        let one_name = "only one name can stand here; a function of two is `fn x => fn y => ...`";
        let is_second_name = self.tokens.at(Token::Name);
        self.tokens.expect(then, wanted).map_err(|error| if is_second_name { error.hint(one_name) } else { *error })?;
        Ok(self.ast.names.add(name))
    }

    fn in_scope_of(&mut self, binder: Binder) -> Parsed<TermId> {
        self.scope.bind(self.ast.names[binder], Meaning::Variable(binder));
        let term = self.term(Level::Sequence);
        self.scope.unbind(1);
        term
    }

    fn add(&mut self, start: Span, term: Term<'a>) -> TermId {
        self.ast.spans.add(self.tokens.since(start));
        self.ast.terms.add(term)
    }

    /// Improves an error that is about the next token.
    fn explain(&self, error: Diagnostic) -> Diagnostic {
        let span = self.tokens.span();
        match self.tokens.peek().filter(|_| error.span() == Some(span) && error.hint.is_none()) {
            Some(Token::OpenComment) => Diagnostic::error("this comment has no end")
                .at(span, "it starts here")
                .hint("comments nest, so each `(*` needs a `*)` of its own"),
            Some(Token::StrayCommentEnd) => Diagnostic::error("no comment is open here").at(span, "this would end one"),
            Some(Token::CapitalName) => error.hint("a name starts with a lower-case letter or `_`"),
            Some(Token::Comma) => error.hint("a pair has parentheses and two parts; nest pairs, as in `(a, (b, c))`"),
            Some(Token::Infix(Infix::Arithmetic(BinaryOp::Sub))) => error.hint("a negative number is written `~1`"),
            _ => error,
        }
    }
}

fn starts_operand(token: Token) -> bool {
    use Token::*;
    matches!(token, Integer | Name | Bool(_) | Nil | Unit | Open | Prefix(_) | Let | Fn | Rec | If | While)
}
