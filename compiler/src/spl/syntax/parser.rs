//! A recursive-descent parser: its state, and the steps that every rule takes. The rules are in
//! [`declarations`](super::declarations), [`statements`](super::statements), [`expressions`](super::expressions) and
//! [`types`](super::types).
//!
//! After an error it skips to the end of the statement or declaration and goes on, so one run reports several.

use ssm_source::{Diagnostic, FileId, Span};

use super::ast::*;
use super::lexer::{self, Token};
use crate::kit::{Parsed, Punctuation, Tokens};
use crate::limits::deeper;

const PUNCTUATION: Punctuation<Token> = Punctuation {
    open_brace: Token::OpenBrace,
    close_brace: Token::CloseBrace,
    semicolon: Token::Semicolon,
    else_keyword: Token::Else,
};

/// Parses one file into `ast`. The module is incomplete if `errors` grew.
pub(crate) fn parse(file: FileId, text: &str, ast: &mut Ast, errors: &mut Vec<Diagnostic>) -> Module {
    let (tokens, comments) = lexer::tokenise(file, text, errors);
    let mut parser =
        Parser { tokens: Tokens::from_list(file, text, tokens), deepest: 0, ast, keywords_as_names: Vec::new() };
    parser.keywords_as_names = parser.find_keywords_as_names();
    let mut module = Module { file, includes: Vec::new(), items: Vec::new(), comments };
    while !parser.tokens.at_end() {
        if parser.tokens.at(Token::Include) {
            module.includes.extend(parser.or_recover(Parser::include));
        } else {
            module.items.extend(parser.or_recover(|parser| parser.item(None)));
        }
    }
    errors.extend(parser.tokens.into_errors());
    module
}

pub(super) struct Parser<'a> {
    pub(super) tokens: Tokens<'a, Token>,
    /// The depth of the deepest node in the current expression.
    pub(super) deepest: u32,
    pub(super) ast: &'a mut Ast,
    /// The keywords of &SPL that this file uses as names, as plain SPL may.
    pub(super) keywords_as_names: Vec<&'static str>,
}

impl Parser<'_> {
    /// A `;` that is missing at the end of a line or block is reported, and parsing goes on as if it were there.
    pub(super) fn semicolon(&mut self) -> Parsed<()> {
        if self.tokens.eat(Token::Semicolon) {
            return Ok(());
        }
        if self.tokens.at_new_line() || matches!(self.tokens.peek(), Token::CloseBrace | Token::EndOfFile) {
            self.report(Diagnostic::error("a `;` is missing").at(self.tokens.previous(), "expected `;` after this"));
            return Ok(());
        }
        let error = self.tokens.unexpected("`;`");
        Err(if self.tokens.at(Token::CloseParen) { error.hint("this `)` has no `(`") } else { error }.into())
    }

    /// `{ item* }`, going on after an item with an error.
    pub(super) fn braced<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let open = self.tokens.expect(Token::OpenBrace, "`{`")?;
        let mut items = Vec::new();
        while !matches!(self.tokens.peek(), Token::CloseBrace | Token::EndOfFile) {
            items.extend(self.or_recover(&mut item));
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
        if !self.tokens.at(close) {
            items.push(item(self)?);
            while self.tokens.eat(Token::Comma) {
                items.push(item(self)?);
            }
        }
        self.close(open, close)?;
        Ok(items)
    }

    /// Parses a statement or declaration; or reports its error, and skips the rest of it.
    fn or_recover<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let start = self.tokens.position;
        match rule(self) {
            Ok(parsed) => Some(parsed),
            Err(error) => {
                self.report(*error);
                self.tokens.skip_statement(start, &PUNCTUATION);
                None
            }
        }
    }

    /// Parses a child of the current node.
    pub(super) fn nested<T>(&mut self, child: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.tokens.depth += 1;
        let parsed = self.note_depth(self.tokens.depth).and_then(|()| deeper(|| child(self)));
        self.tokens.depth -= 1;
        parsed
    }

    /// Notes that the tree has a node at `depth`, and gives up on the file if that is too deep.
    pub(super) fn note_depth(&mut self, depth: u32) -> Parsed<()> {
        self.deepest = self.deepest.max(depth);
        self.tokens.allow_depth(depth)
    }

    /// Reports `error`, or a more helpful message if one is known for the next token.
    pub(super) fn report(&mut self, error: Diagnostic) {
        // The lexer has already reported an invalid token.
        if self.tokens.at(Token::Invalid) {
            self.tokens.ignore_errors_here();
        }
        if self.tokens.is_at(&error)
            && let Some(better) = self.too_deep_type().or_else(|| self.common_mistake())
        {
            self.tokens.report(better);
        } else {
            self.tokens.report(error);
        }
    }

    /// Expects the bracket that matches the one at `open`.
    pub(super) fn close(&mut self, open: Span, close: Token) -> Parsed<()> {
        let wanted = match close {
            Token::CloseParen => "`)`",
            Token::CloseBracket => "`]`",
            _ => "`}`",
        };
        match self.tokens.close(open, close, wanted) {
            Err(error) if self.tokens.at(Token::Assign) => Err(error.hint("`=` assigns; compare with `==`").into()),
            Err(error) => Err(error),
            Ok(_) => Ok(()),
        }
    }

    pub(super) fn name(&mut self) -> Parsed<Name> {
        let span = self.tokens.expect(Token::Name, "a name")?;
        Ok(Name { text: self.tokens.spelling(span).into(), span })
    }
}
