//! The grammar of types, and the look-ahead that tells a declaration or a cast from an expression.

use ssm_source::{Diagnostic, Span};

use super::ast::{TypeExpr, TypeKind};
use super::lexer::{self, AMPERSAND, MINUS, STAR, Token};
use super::parser::{Parsed, Parser};
use crate::limits::WRITTEN_TYPE_NESTING;

impl Parser<'_> {
    pub(super) fn type_expr(&mut self) -> Parsed<TypeExpr> {
        self.read_type(|reader| reader.type_expr(0))
    }

    /// `a b -> c`
    pub(super) fn signature(&mut self) -> Parsed<(Vec<TypeExpr>, TypeExpr)> {
        self.read_type(|reader| reader.signature(Vec::new(), 0))
    }

    fn read_type<T>(&mut self, rule: impl FnOnce(&mut TypeReader) -> Result<T, Stuck>) -> Parsed<T> {
        let mut reader = TypeReader { parser: self, position: self.position };
        let result = rule(&mut reader);
        self.position = reader.position;
        result.map_err(|stuck| {
            self.report(match stuck {
                Stuck::Expected(wanted) => self.unexpected(wanted),
                Stuck::TooDeep => Diagnostic::error("this type is nested too deeply")
                    .at(self.span(), format!("the limit is {WRITTEN_TYPE_NESTING} levels")),
            })
        })
    }

    /// The position after the type that starts at token `position`, if one does.
    pub(super) fn end_of_type(&self, position: usize) -> Option<usize> {
        let mut reader = TypeReader { parser: self, position };
        reader.type_expr(0).ok().map(|_| reader.position)
    }

    /// Whether the `(` ahead starts a cast.
    pub(super) fn at_cast(&self) -> bool {
        let Some(end) = self.end_of_type(self.position + 1) else { return false };
        if self.tokens[end].0 != Token::CloseParen {
            return false;
        }
        match self.tokens[end + 1].0 {
            Token::Name | Token::Number | Token::Character | Token::Text | Token::True | Token::False => true,
            Token::Not | Token::Backslash => true,
            // These could also continue an expression, as in `(x) - 1`. That reading wins if there is one.
            MINUS | STAR | AMPERSAND | Token::OpenParen | Token::OpenBracket => {
                self.tokens[self.position..=end].windows(2).any(|pair| only_in_types(pair[0].0, pair[1].0))
            }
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

enum Stuck {
    Expected(&'static str),
    TooDeep,
}

/// Reads a type without moving the parser or reporting anything, so that it can also be used to look ahead.
struct TypeReader<'p, 'a> {
    parser: &'p Parser<'a>,
    position: usize,
}

impl TypeReader<'_, '_> {
    fn type_expr(&mut self, mut depth: u32) -> Result<TypeExpr, Stuck> {
        let start = self.parser.tokens[self.position].1;
        let mut kind = self.atom(depth)?;
        loop {
            let span = Span { end: self.parser.tokens[self.position - 1].1.end, ..start };
            let written = TypeExpr { kind, span };
            if !self.eat(STAR) {
                return Ok(written);
            }
            depth += 1;
            if depth > WRITTEN_TYPE_NESTING {
                return Err(Stuck::TooDeep);
            }
            kind = TypeKind::Pointer(Box::new(written));
        }
    }

    fn atom(&mut self, depth: u32) -> Result<TypeKind, Stuck> {
        if depth > WRITTEN_TYPE_NESTING {
            return Err(Stuck::TooDeep);
        }
        let (token, span) = self.parser.tokens[self.position];
        let spelling = self.parser.spelling(span);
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
                return Err(Stuck::Expected("a type"));
            }
        })
    }

    fn tuple_or_function(&mut self, depth: u32) -> Result<TypeKind, Stuck> {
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

    fn signature(&mut self, mut params: Vec<TypeExpr>, depth: u32) -> Result<(Vec<TypeExpr>, TypeExpr), Stuck> {
        while !self.eat(Token::Arrow) {
            if matches!(self.peek(), Token::OpenBrace | Token::CloseParen | Token::Comma) {
                return Err(Stuck::Expected("a type or `->`"));
            }
            params.push(self.inner(depth)?);
        }
        Ok((params, self.inner(depth)?))
    }

    fn inner(&mut self, depth: u32) -> Result<TypeExpr, Stuck> {
        crate::limits::deeper(|| self.type_expr(depth + 1))
    }

    fn peek(&self) -> Token {
        self.parser.tokens[self.position].0
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.peek() == token;
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, token: Token, wanted: &'static str) -> Result<(), Stuck> {
        if self.eat(token) { Ok(()) } else { Err(Stuck::Expected(wanted)) }
    }
}
