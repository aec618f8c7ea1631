//! A recursive-descent parser: its state, and the steps that every rule takes. The rules are in
//! [`statements`](super::statements), [`expressions`](super::expressions) and [`types`](super::types).
//!
//! After an error it skips to the end of the statement or declaration and goes on, so one run reports several.

use ssm_source::{Diagnostic, FileId, Span};

use super::ast::*;
use super::lexer::{self, Token};
use crate::limits::{self, deeper};
use crate::messages;

/// Parses one file into `ast`. The module is incomplete if `errors` grew.
pub(crate) fn parse(file: FileId, text: &str, ast: &mut Ast, errors: &mut Vec<Diagnostic>) -> Module {
    let (tokens, comments) = lexer::tokenise(file, text, errors);
    let mut parser = Parser {
        text,
        tokens,
        position: 0,
        depth: 0,
        deepest: 0,
        ast,
        errors,
        last_error: None,
        own_words: Vec::new(),
    };
    parser.own_words = ["new", "delete"].into_iter().filter(|word| parser.is_used_as_name(word)).collect();
    let mut module = Module { file, includes: Vec::new(), items: Vec::new(), comments };
    while !parser.at(Token::End) {
        let start = parser.position;
        let parsed = match parser.peek() {
            Token::Include => parser.include().map(|include| module.includes.push(include)),
            _ => parser.item(None).map(|item| module.items.push(item)),
        };
        if parsed.is_err() {
            parser.recover(start);
        }
    }
    module
}

/// The parser met an error, and has reported it.
pub(super) struct Reported;
pub(super) type Parsed<T> = Result<T, Reported>;

pub(super) struct Parser<'a> {
    text: &'a str,
    pub(super) tokens: Vec<(Token, Span)>,
    pub(super) position: usize,
    /// How far below the root the current node lies, and the lowest level reached by the current expression.
    pub(super) depth: u32,
    pub(super) deepest: u32,
    pub(super) ast: &'a mut Ast,
    errors: &'a mut Vec<Diagnostic>,
    last_error: Option<usize>,
    /// The keywords of &SPL that this file uses as names, as plain SPL may.
    own_words: Vec<&'static str>,
}

impl<'a> Parser<'a> {
    /// A `;` that is missing at the end of a line or block is reported, and then taken as read.
    pub(super) fn semicolon(&mut self) -> Parsed<()> {
        if self.eat(Token::Semicolon) {
            return Ok(());
        }
        let previous = self.tokens[self.position - 1].1;
        let between = &self.text[previous.end as usize..self.span().start as usize];
        if between.contains('\n') || matches!(self.peek(), Token::CloseBrace | Token::End) {
            self.report(Diagnostic::error("a `;` is missing").at(previous, "expected `;` after this"));
            return Ok(());
        }
        let error = self.unexpected("`;`");
        Err(self.report(if self.at(Token::CloseParen) { error.hint("this `)` has no `(`") } else { error }))
    }

    /// `{ item* }`, going on after an item with an error.
    pub(super) fn braced<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let open = self.expect(Token::OpenBrace, "`{`")?;
        let mut items = Vec::new();
        while !matches!(self.peek(), Token::CloseBrace | Token::End) {
            let start = self.position;
            match item(self) {
                Ok(item) => items.push(item),
                Err(Reported) => self.recover(start),
            }
        }
        self.close(open, Token::CloseBrace)?;
        Ok(items)
    }

    /// `item, item` and then `close`.
    pub(super) fn separated<T>(
        &mut self,
        open: Span,
        close: Token,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        if !self.at(close) {
            items.push(item(self)?);
            while self.eat(Token::Comma) {
                items.push(item(self)?);
            }
        }
        self.close(open, close)?;
        Ok(items)
    }

    /// Skips the rest of the statement or declaration that began at token `start`.
    fn recover(&mut self, start: usize) {
        let mut braces = 0;
        loop {
            match self.peek() {
                Token::End => break,
                Token::CloseBrace if braces == 0 && self.position > start => return,
                Token::OpenBrace => braces += 1,
                Token::CloseBrace => braces = 0.max(braces - 1),
                _ => {}
            }
            let ends = braces == 0 && matches!(self.peek(), Token::Semicolon | Token::CloseBrace);
            self.advance();
            if ends && !self.at(Token::Else) {
                return;
            }
        }
        // What is still open at the end of the file may be so only because of the skipping.
        self.last_error = Some(self.position);
    }

    /// Parses a child of the current node.
    pub(super) fn nested<T>(&mut self, child: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let parsed = self.reach(self.depth).and_then(|()| deeper(|| child(self)));
        self.depth -= 1;
        parsed
    }

    /// Notes that the tree has a node at `depth`, and gives up on the file if that is too deep.
    pub(super) fn reach(&mut self, depth: u32) -> Parsed<()> {
        self.deepest = self.deepest.max(depth);
        if depth <= limits::NESTING {
            return Ok(());
        }
        self.report(messages::nested_too_deeply(self.span()));
        self.give_up();
        Err(Reported)
    }

    fn give_up(&mut self) {
        self.position = self.tokens.len() - 1;
        self.last_error = Some(self.position);
    }

    pub(super) fn report(&mut self, error: Diagnostic) -> Reported {
        if self.last_error != Some(self.position) && !self.at(Token::Invalid) {
            self.errors.push(error);
        }
        self.last_error = Some(self.position);
        if self.errors.len() >= limits::ERRORS {
            self.give_up();
        }
        Reported
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.peek() {
            Token::End => "the end of the file".to_owned(),
            Token::Text => "a string".to_owned(),
            _ => format!("`{}`", self.spelling(self.span())),
        };
        self.habit().unwrap_or_else(|| messages::unexpected(self.span(), wanted, &found))
    }

    pub(super) fn expect(&mut self, token: Token, wanted: &str) -> Parsed<Span> {
        if self.at(token) { Ok(self.advance()) } else { Err(self.report(self.unexpected(wanted))) }
    }

    /// Expects the bracket that matches the one at `open`.
    pub(super) fn close(&mut self, open: Span, close: Token) -> Parsed<()> {
        if self.eat(close) {
            return Ok(());
        }
        let wanted = match close {
            Token::CloseParen => "`)`",
            Token::CloseBracket => "`]`",
            _ => "`}`",
        };
        let error = self.unexpected(wanted).also(open, "to close this");
        Err(self.report(if self.at(Token::Assign) { error.hint("`=` assigns; compare with `==`") } else { error }))
    }

    pub(super) fn name(&mut self) -> Parsed<Name> {
        let span = self.expect(Token::Name, "a name")?;
        Ok(Name { text: self.spelling(span).into(), span })
    }

    /// Whether the file declares a function called `word`, or uses it where only a name can stand.
    fn is_used_as_name(&self, word: &str) -> bool {
        let mut braces = 0;
        self.tokens.windows(3).enumerate().any(|(index, window)| {
            let [(before, _), (token, span), (after, _)] = *window else { return false };
            braces += i32::from(before == Token::OpenBrace) - i32::from(before == Token::CloseBrace);
            let is_word = |token, span| token == Token::Name && self.spelling(span) == word;
            let declares = braces == 0 && matches!(before, Token::CloseBrace | Token::Semicolon | Token::Text);
            (index == 0 && is_word(before, window[0].1))
                || is_word(token, span)
                    && !matches!(before, Token::Dot | Token::Arrow)
                    && (declares || matches!(after, Token::Assign | Token::Comma | Token::CloseParen))
        })
    }

    /// Whether the next token is `word`, which is a keyword only where a name would make no sense.
    pub(super) fn at_word(&self, word: &str) -> bool {
        self.at(Token::Name) && self.spelling(self.span()) == word && !self.own_words.contains(&word)
    }

    pub(super) fn spelling(&self, span: Span) -> &'a str {
        &self.text[span.bytes()]
    }

    pub(super) fn peek(&self) -> Token {
        self.tokens[self.position].0
    }

    pub(super) fn peek_at(&self, ahead: usize) -> Token {
        self.tokens.get(self.position + ahead).map_or(Token::End, |&(token, _)| token)
    }

    pub(super) fn at(&self, token: Token) -> bool {
        self.peek() == token
    }

    pub(super) fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    /// From `start` to the end of the last token taken.
    pub(super) fn since(&self, start: Span) -> Span {
        Span { end: self.tokens[self.position - 1].1.end, ..start }
    }

    pub(super) fn advance(&mut self) -> Span {
        let span = self.span();
        self.position += usize::from(!self.at(Token::End));
        span
    }

    pub(super) fn eat(&mut self, token: Token) -> bool {
        let found = self.at(token);
        self.position += usize::from(found);
        found
    }
}
