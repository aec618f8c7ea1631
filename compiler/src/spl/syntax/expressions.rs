//! The grammar of expressions, parsed by precedence climbing.

use std::mem;

use ssm_source::{Diagnostic, Span};

use super::ast::*;
use super::lexer::{self, AMPERSAND, MINUS, STAR, Token};
use super::parser::{Parsed, Parser};
use crate::limits::WRITTEN_TYPE_NESTING;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<ExprId> {
        self.operators_from(0)
    }

    /// An expression whose outermost operator has at least the precedence `lowest`.
    fn operators_from(&mut self, lowest: u8) -> Parsed<ExprId> {
        self.subtree(|parser| {
            let start = parser.span();
            let first = parser.operand()?;
            parser.infixes(start, first, lowest)
        })
    }

    /// Parses a child, measuring its depth apart from that of its siblings.
    fn subtree(&mut self, child: impl FnOnce(&mut Self) -> Parsed<ExprId>) -> Parsed<ExprId> {
        let siblings = mem::take(&mut self.deepest);
        let parsed = self.nested(child);
        self.deepest = self.deepest.max(siblings);
        parsed
    }

    /// Notes that all of the expression so far becomes the child of a new node.
    fn sink(&mut self) -> Parsed<()> {
        self.reach(self.deepest + 1)
    }

    fn infixes(&mut self, start: Span, mut left: ExprId, lowest: u8) -> Parsed<ExprId> {
        while let Token::Operator(operator) = self.peek()
            && operator.precedence() >= lowest
        {
            self.sink()?;
            self.advance();
            let right = self.operators_from(operator.right_precedence())?;
            left = self.node(start, ExprKind::Infix(operator, left, right));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let prefix = match self.peek() {
            Token::Not => Prefix::Not,
            MINUS => Prefix::Negate,
            AMPERSAND => Prefix::AddressOf,
            STAR => Prefix::Dereference,
            Token::OpenParen if self.at_cast() => {
                self.advance();
                let target = Box::new(self.type_expr()?);
                self.advance();
                let operand = self.subtree(Self::operand)?;
                return Ok(self.node(start, ExprKind::Cast(target, operand)));
            }
            _ => {
                let atom = self.atom()?;
                return self.postfixes(start, atom);
            }
        };
        self.advance();
        let operand = self.subtree(|parser| match parser.peek() {
            Token::Number if prefix == Prefix::Negate => {
                let (start, number) = (parser.span(), parser.number(true));
                parser.postfixes(start, number)
            }
            _ => parser.operand(),
        })?;
        Ok(self.node(start, ExprKind::Prefix(prefix, operand)))
    }

    fn postfixes(&mut self, start: Span, mut expr: ExprId) -> Parsed<ExprId> {
        while let token @ (Token::OpenParen | Token::OpenBracket | Token::Dot | Token::Arrow) = self.peek() {
            self.sink()?;
            let open = self.advance();
            let kind = match token {
                Token::OpenParen => ExprKind::Call(expr, self.separated(open, Token::CloseParen, Self::expression)?),
                Token::Dot => ExprKind::Dot(expr, self.name()?),
                Token::Arrow => ExprKind::Arrow(expr, self.name()?),
                _ => {
                    let index = self.expression()?;
                    self.close(open, Token::CloseBracket)?;
                    ExprKind::Index(expr, index)
                }
            };
            expr = self.node(start, kind);
        }
        Ok(expr)
    }

    fn atom(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let kind = match self.peek() {
            Token::OpenParen => return self.parenthesised(),
            Token::Number => return Ok(self.number(false)),
            Token::Name if self.at_word("new") => {
                self.advance();
                // No operator works on an object, so one after `new C(args)` is meant for the pointer.
                let builds_object = self.at(Token::Name)
                    && lexer::is_capitalised(self.spelling(self.span()))
                    && self.peek_at(1) == Token::OpenParen;
                ExprKind::New(if builds_object { self.subtree(Self::operand)? } else { self.expression()? })
            }
            Token::Name => ExprKind::Name(self.name()?.text),
            token @ (Token::True | Token::False) => {
                self.advance();
                ExprKind::Bool(token == Token::True)
            }
            Token::Character => ExprKind::Char(self.character()?),
            Token::Text => ExprKind::Text(self.quoted()?.into()),
            Token::OpenBracket => {
                self.advance();
                ExprKind::List(self.separated(start, Token::CloseBracket, Self::expression)?)
            }
            Token::Backslash => self.lambda()?,
            _ => return Err(self.report(self.unexpected("an expression"))),
        };
        Ok(self.node(start, kind))
    }

    /// `(e)` or `(e, e)`. A run of opening parentheses is read in a loop, so its length costs no stack.
    fn parenthesised(&mut self) -> Parsed<ExprId> {
        let outermost = self.position;
        while self.at(Token::OpenParen) {
            self.advance();
        }
        // Only the last few can belong to a cast, because types do not nest deeply.
        let after_run = self.position;
        self.position = (outermost + 1).max(after_run.saturating_sub(WRITTEN_TYPE_NESTING as usize));
        while self.position < after_run && !self.at_cast() {
            self.advance();
        }
        let mut open = self.position - 1;
        let mut expr = self.expression()?;
        loop {
            let start = self.tokens[open].1;
            expr = self.close_parenthesis(start, expr)?;
            if open == outermost {
                return Ok(expr);
            }
            expr = self.postfixes(start, expr)?;
            expr = self.infixes(start, expr, 0)?;
            open -= 1;
        }
    }

    fn close_parenthesis(&mut self, open: Span, first: ExprId) -> Parsed<ExprId> {
        if !self.eat(Token::Comma) {
            return self.close(open, Token::CloseParen).map(|()| first);
        }
        self.sink()?;
        let second = self.expression()?;
        if self.at(Token::Comma) {
            return Err(
                self.report(self.unexpected("`)`").hint("a tuple has two parts; nest them, as in `(a, (b, c))`"))
            );
        }
        self.close(open, Token::CloseParen)?;
        Ok(self.node(open, ExprKind::Tuple(first, second)))
    }

    fn lambda(&mut self) -> Parsed<ExprKind> {
        self.advance();
        let params = self.parameters()?;
        if self.at(Token::OpenBrace) {
            return Ok(ExprKind::Lambda(params, self.statement()?));
        }
        self.expect(Token::Arrow, "`->` or `{`")?;
        let result = self.expression()?;
        let body = Stmt { kind: StmtKind::Return(Some(result)), span: self.ast.exprs[result].span };
        Ok(ExprKind::Lambda(params, self.ast.stmts.add(body)))
    }

    fn number(&mut self, negated: bool) -> ExprId {
        let span = self.advance();
        let value = lexer::number(self.spelling(span), span, negated).map_err(|error| self.report(error));
        self.ast.exprs.add(Expr { kind: ExprKind::Int(value.unwrap_or(0)), span })
    }

    fn quoted(&mut self) -> Parsed<String> {
        let span = self.advance();
        lexer::unescape(self.spelling(span), span).map_err(|error| self.report(error))
    }

    fn character(&mut self) -> Parsed<char> {
        let span = self.span();
        let text = self.quoted()?;
        text.parse().map_err(|_| {
            let error = Diagnostic::error("single quotes must hold one character")
                .at(span, format!("these hold {}", crate::messages::count(text.chars().count(), "character")));
            self.report(error.hint("write a string in double quotes"))
        })
    }

    fn node(&mut self, start: Span, kind: ExprKind) -> ExprId {
        self.ast.exprs.add(Expr { kind, span: self.since(start) })
    }
}
