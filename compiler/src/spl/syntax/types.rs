//! The grammar of types, and the look-ahead that tells a declaration or a cast from an expression.

use ssm_source::{Diagnostic, Span};

use super::ast::{TypeExpr, TypeKind};
use super::lexer::{self, AMPERSAND, MINUS, STAR, Token};
use super::parser::Parser;
use crate::kit::{Parsed, Tokens};
use crate::limits::WRITTEN_TYPE_NESTING;

impl Parser<'_> {
    pub(super) fn type_expr(&mut self) -> Parsed<TypeExpr> {
        self.read_type(|reader| reader.type_expr(0))
    }

    /// `a b -> c`
    pub(super) fn signature(&mut self) -> Parsed<(Vec<TypeExpr>, TypeExpr)> {
        self.read_type(|reader| reader.signature(Vec::new(), 0))
    }

    fn read_type<T>(&mut self, rule: impl FnOnce(&mut TypeReader) -> Result<T, TypeSyntaxError>) -> Parsed<T> {
        let mut reader = TypeReader { tokens: &self.tokens, position: self.tokens.position };
        let result = rule(&mut reader);
        self.tokens.position = reader.position;
        result.map_err(|error| {
            Box::new(match error {
                TypeSyntaxError::Expected(wanted) => self.tokens.unexpected(wanted),
                TypeSyntaxError::TooDeep => nested_too_deeply(self.tokens.span()),
            })
        })
    }

    /// The error for the next token if it is part of a type that is nested too deeply. The look-ahead does not
    /// recognise such a type, so the parser reads it as something else, and would give a misleading message.
    pub(super) fn too_deep_type(&self) -> Option<Diagnostic> {
        let could_be_type = |&index: &usize| self.tokens.kind_at(index).can_be_in_type();
        let first = (0..=self.tokens.position).rev().take_while(could_be_type).last()?;
        let mut open_brackets = 0_u32;
        let mut stars_in_a_row = 0;
        for index in (first..).take_while(could_be_type) {
            let token = self.tokens.kind_at(index);
            match token {
                Token::OpenParen | Token::OpenBracket => open_brackets += 1,
                Token::CloseParen | Token::CloseBracket => open_brackets = open_brackets.saturating_sub(1),
                _ => {}
            }
            stars_in_a_row = if token == STAR { stars_in_a_row + 1 } else { 0 };
            if open_brackets + stars_in_a_row > WRITTEN_TYPE_NESTING {
                return Some(nested_too_deeply(self.tokens.span_at(index)));
            }
        }
        None
    }

    /// The position after the type that starts at token `position`, if one does.
    pub(super) fn end_of_type(&self, position: usize) -> Option<usize> {
        let mut reader = TypeReader { tokens: &self.tokens, position };
        reader.type_expr(0).ok()?;
        Some(reader.position)
    }

    /// Whether the `(` ahead starts a cast.
    pub(super) fn at_cast(&self) -> bool {
        let Some(end) = self.end_of_type(self.tokens.position + 1) else { return false };
        if self.tokens.kind_at(end) != Token::CloseParen {
            return false;
        }
        match self.tokens.kind_at(end + 1) {
            Token::Name | Token::Number | Token::Character | Token::Text | Token::True | Token::False => true,
            Token::Not | Token::Backslash => true,
            // These could also continue an expression, as in `(x) - 1`. That reading wins if there is one.
            MINUS | STAR | AMPERSAND | Token::OpenParen | Token::OpenBracket => (self.tokens.position..end)
                .any(|at| only_in_types(self.tokens.kind_at(at), self.tokens.kind_at(at + 1))),
            _ => false,
        }
    }
}

/// Whether these two tokens rule out an expression that can be called, subscripted or computed with.
fn only_in_types(first: Token, second: Token) -> bool {
    matches!(
        (first, second),
        (Token::Int | Token::Bool | Token::Char | Token::Void | Token::OpenBracket | Token::Comma, _)
            | (STAR, Token::CloseParen | Token::CloseBracket | Token::Comma | Token::Arrow)
            | (Token::Name, Token::Name)
            | (Token::OpenParen, Token::Arrow)
    )
}

fn nested_too_deeply(span: Span) -> Diagnostic {
    Diagnostic::error("this type is nested too deeply").at(span, format!("the limit is {WRITTEN_TYPE_NESTING} levels"))
}

enum TypeSyntaxError {
    Expected(&'static str),
    TooDeep,
}

/// Reads a type without moving the parser or reporting anything, so that it can also be used to look ahead.
struct TypeReader<'t, 'a> {
    tokens: &'t Tokens<'a, Token>,
    position: usize,
}

impl TypeReader<'_, '_> {
    fn type_expr(&mut self, mut depth: u32) -> Result<TypeExpr, TypeSyntaxError> {
        let start = self.tokens.span_at(self.position);
        let mut kind = self.atom(depth)?;
        loop {
            let span = start.to(self.tokens.span_at(self.position - 1));
            let written = TypeExpr { kind, span };
            if !self.eat(STAR) {
                return Ok(written);
            }
            depth += 1;
            if depth > WRITTEN_TYPE_NESTING {
                return Err(TypeSyntaxError::TooDeep);
            }
            kind = TypeKind::Pointer(Box::new(written));
        }
    }

    fn atom(&mut self, depth: u32) -> Result<TypeKind, TypeSyntaxError> {
        if depth > WRITTEN_TYPE_NESTING {
            return Err(TypeSyntaxError::TooDeep);
        }
        let token = self.peek();
        let spelling = self.tokens.text_at(self.position);
        self.position += 1;
        Ok(match token {
            Token::Int => TypeKind::Int,
            Token::Bool => TypeKind::Bool,
            Token::Char => TypeKind::Char,
            Token::Void => TypeKind::Void,
            Token::Name if lexer::is_capitalised(spelling) => TypeKind::Class(spelling.into()),
            Token::Name => TypeKind::Variable(spelling.into()),
            Token::OpenBracket => {
                let element = self.inner(depth)?;
                self.expect(Token::CloseBracket, "`]`")?;
                TypeKind::List(Box::new(element))
            }
            Token::OpenParen => {
                let kind = self.tuple_or_function(depth)?;
                self.expect(Token::CloseParen, "`)`")?;
                kind
            }
            _ => {
                self.position -= 1;
                return Err(TypeSyntaxError::Expected("a type"));
            }
        })
    }

    fn tuple_or_function(&mut self, depth: u32) -> Result<TypeKind, TypeSyntaxError> {
        let mut params = Vec::new();
        if self.peek() != Token::Arrow {
            let first = self.inner(depth)?;
            if self.eat(Token::Comma) {
                return Ok(TypeKind::Tuple(Box::new(first), Box::new(self.inner(depth)?)));
            }
            params.push(first);
        }
        let (params, result) = self.signature(params, depth)?;
        Ok(TypeKind::Function(params, Box::new(result)))
    }

    fn signature(
        &mut self,
        mut params: Vec<TypeExpr>,
        depth: u32,
    ) -> Result<(Vec<TypeExpr>, TypeExpr), TypeSyntaxError> {
        while !self.eat(Token::Arrow) {
            if matches!(self.peek(), Token::OpenBrace | Token::CloseParen | Token::Comma) {
                return Err(TypeSyntaxError::Expected("a type or `->`"));
            }
            params.push(self.inner(depth)?);
        }
        Ok((params, self.inner(depth)?))
    }

    fn inner(&mut self, depth: u32) -> Result<TypeExpr, TypeSyntaxError> {
        crate::limits::deeper(|| self.type_expr(depth + 1))
    }

    fn peek(&self) -> Token {
        self.tokens.kind_at(self.position)
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        if found {
            self.position += 1;
        }
        found
    }

    fn expect(&mut self, token: Token, wanted: &'static str) -> Result<(), TypeSyntaxError> {
        if self.eat(token) { Ok(()) } else { Err(TypeSyntaxError::Expected(wanted)) }
    }
}
