//! The grammar of expressions, parsed by precedence climbing.

use std::mem;

use ssm_source::{Diagnostic, Span};

use super::ast::*;
use super::lexer::{self, AMPERSAND, MINUS, STAR, Token};
use super::parser::Parser;
use crate::kit::Parsed;
use crate::limits::WRITTEN_TYPE_NESTING;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<ExprId> {
        self.operators_from(0)
    }

    /// An expression whose outermost operator has at least the precedence `lowest`.
    fn operators_from(&mut self, lowest: u8) -> Parsed<ExprId> {
        self.subtree(|parser| {
            let start = parser.tokens.span();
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

    /// Notes that the expression so far becomes the child of a new node, which moves all its nodes one level deeper.
    fn deepen(&mut self) -> Parsed<()> {
        self.note_depth(self.deepest + 1)
    }

    fn infixes(&mut self, start: Span, mut left: ExprId, lowest: u8) -> Parsed<ExprId> {
        while let Token::Operator(operator) = self.tokens.peek()
            && operator.precedence() >= lowest
        {
            self.deepen()?;
            self.tokens.advance();
            let right = self.operators_from(operator.right_precedence())?;
            left = self.node(start, ExprKind::Infix(operator, left, right));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<ExprId> {
        let start = self.tokens.span();
        let prefix = match self.tokens.peek() {
            Token::Not => Prefix::Not,
            MINUS => Prefix::Negate,
            AMPERSAND => Prefix::AddressOf,
            STAR => Prefix::Dereference,
            Token::OpenParen if self.at_cast() => {
                self.tokens.advance();
                let target = Box::new(self.type_expr()?);
                self.tokens.advance();
                let operand = self.subtree(Self::operand)?;
                return Ok(self.node(start, ExprKind::Cast(target, operand)));
            }
            _ => {
                let atom = self.atom()?;
                return self.postfixes(start, atom);
            }
        };
        self.tokens.advance();
        let operand = self.subtree(|parser| match parser.tokens.peek() {
            Token::Number if prefix == Prefix::Negate => {
                let start = parser.tokens.span();
                let number = parser.number(true);
                parser.postfixes(start, number)
            }
            _ => parser.operand(),
        })?;
        Ok(self.node(start, ExprKind::Prefix(prefix, operand)))
    }

    fn postfixes(&mut self, start: Span, mut expr: ExprId) -> Parsed<ExprId> {
        while let token @ (Token::OpenParen | Token::OpenBracket | Token::Dot | Token::Arrow) = self.tokens.peek() {
            self.deepen()?;
            let open = self.tokens.advance();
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
        let start = self.tokens.span();
        let kind = match self.tokens.peek() {
            Token::OpenParen => return self.parenthesised(),
            Token::Number => return Ok(self.number(false)),
            Token::Name if self.at_word("new") => {
                self.tokens.advance();
                // No operator works on an object, so one after `new C(args)` is meant for the pointer.
                let builds_object = self.tokens.at(Token::Name)
                    && lexer::is_capitalised(self.tokens.text())
                    && self.tokens.peek_at(1) == Token::OpenParen;
                ExprKind::New(if builds_object { self.subtree(Self::operand)? } else { self.expression()? })
            }
            Token::Name => ExprKind::Name(self.name()?.text),
            token @ (Token::True | Token::False) => {
                self.tokens.advance();
                ExprKind::Bool(token == Token::True)
            }
            Token::Character => ExprKind::Char(self.character()?),
            Token::Text => ExprKind::Text(self.quoted()?.into()),
            Token::OpenBracket => {
                self.tokens.advance();
                ExprKind::List(self.separated(start, Token::CloseBracket, Self::expression)?)
            }
            Token::Backslash => self.lambda()?,
            _ => return Err(self.tokens.unexpected("an expression").into()),
        };
        Ok(self.node(start, kind))
    }

    /// `(e)` or `(e, e)`. A run of opening parentheses is read in a loop, so its length costs no stack.
    fn parenthesised(&mut self) -> Parsed<ExprId> {
        let outermost = self.tokens.position;
        while self.tokens.at(Token::OpenParen) {
            self.tokens.advance();
        }
        // Go back to the first that starts a cast, if any. Only the last few can, because types do not nest deeply.
        let after_run = self.tokens.position;
        self.tokens.position = (outermost + 1).max(after_run.saturating_sub(WRITTEN_TYPE_NESTING as usize));
        while self.tokens.position < after_run && !self.at_cast() {
            self.tokens.advance();
        }
        let mut open = self.tokens.position - 1;
        let mut expr = self.expression()?;
        loop {
            let start = self.tokens.span_at(open);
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
        if !self.tokens.eat(Token::Comma) {
            self.ast.parenthesised.insert(first);
            self.close(open, Token::CloseParen)?;
            return Ok(first);
        }
        self.deepen()?;
        let second = self.expression()?;
        if self.tokens.at(Token::Comma) {
            let error = self.tokens.unexpected("`)`");
            return Err(error.hint("a tuple has two parts; nest them, as in `(a, (b, c))`").into());
        }
        self.close(open, Token::CloseParen)?;
        Ok(self.node(open, ExprKind::Tuple(first, second)))
    }

    fn lambda(&mut self) -> Parsed<ExprKind> {
        self.tokens.advance();
        let params = self.parameters()?;
        if self.tokens.at(Token::OpenBrace) {
            return Ok(ExprKind::Lambda(params, self.statement()?));
        }
        self.tokens.expect(Token::Arrow, "`->` or `{`")?;
        let result = self.expression()?;
        let body = Stmt { kind: StmtKind::Return(Some(result)), span: self.ast.exprs[result].span };
        Ok(ExprKind::Lambda(params, self.ast.stmts.add(body)))
    }

    fn number(&mut self, negated: bool) -> ExprId {
        let span = self.tokens.advance();
        let value = match lexer::number(self.tokens.spelling(span), span, negated) {
            Ok(value) => value,
            Err(error) => {
                self.report(error);
                0
            }
        };
        self.ast.exprs.add(Expr { kind: ExprKind::Int(value), span })
    }

    fn quoted(&mut self) -> Parsed<String> {
        let span = self.tokens.advance();
        lexer::unescape(self.tokens.spelling(span), span).map_err(Box::new)
    }

    fn character(&mut self) -> Parsed<char> {
        let span = self.tokens.span();
        let text = self.quoted()?;
        text.parse().map_err(|_| {
            let error = Diagnostic::error("single quotes must hold one character")
                .at(span, format!("these hold {}", crate::messages::count(text.chars().count(), "character")));
            error.hint("write a string in double quotes").into()
        })
    }

    fn node(&mut self, start: Span, kind: ExprKind) -> ExprId {
        self.ast.exprs.add(Expr { kind, span: self.tokens.since(start) })
    }
}
