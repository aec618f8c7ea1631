//! The cursor of a recursive-descent parser that stops at its first error.

use logos::{Lexer, Logos};
use ssm_bytecode::Word;
use ssm_source::{Diagnostic, FileId, Span, abridged};

use crate::{limits, messages};

/// The error is boxed to keep the frames of a deep recursion small.
pub(crate) type Parsed<T> = Result<T, Box<Diagnostic>>;

/// Reads tokens one ahead. Text that is no token is never what the parser expects, and gets reported that way.
pub(crate) struct Tokens<'a, T: Logos<'a>> {
    lexer: Lexer<'a, T>,
    next: Option<T>,
    span: Span,
    previous: Span,
    /// How far the current node lies below the root of the tree.
    pub(crate) depth: u32,
}

impl<'a, T: Logos<'a, Source = str, Extras = ()> + Copy + PartialEq> Tokens<'a, T> {
    pub(crate) fn new(file: FileId, text: &'a str) -> Self {
        let span = Span::new(file, 0..0);
        let mut tokens = Tokens { lexer: T::lexer(text), next: None, span, previous: span, depth: 0 };
        tokens.advance();
        tokens
    }

    /// The next token; none at the end, or at text that is no token.
    pub(crate) fn peek(&self) -> Option<T> {
        self.next
    }

    pub(crate) fn at(&self, token: T) -> bool {
        self.next == Some(token)
    }

    pub(crate) fn at_end(&self) -> bool {
        self.span.bytes().is_empty()
    }

    /// Where the next token is.
    pub(crate) fn span(&self) -> Span {
        self.span
    }

    /// How the next token is written.
    pub(crate) fn text(&self) -> &'a str {
        &self.lexer.source()[self.span.bytes()]
    }

    /// From `start` to the end of the last token passed.
    pub(crate) fn since(&self, start: Span) -> Span {
        start.to(self.previous)
    }

    /// Passes the next token, and tells where it was.
    pub(crate) fn advance(&mut self) -> Span {
        self.previous = self.span;
        (self.next, self.span) = match self.lexer.next() {
            Some(token) => (token.ok(), Span::new(self.span.file, self.lexer.span())),
            None => (None, Span { start: self.previous.end, ..self.previous }),
        };
        self.previous
    }

    pub(crate) fn eat(&mut self, token: T) -> bool {
        self.at(token).then(|| self.advance()).is_some()
    }

    /// Passes as many of `token` as there are.
    pub(crate) fn run_of(&mut self, token: T) -> Vec<Span> {
        std::iter::from_fn(|| self.at(token).then(|| self.advance())).collect()
    }

    pub(crate) fn expect(&mut self, token: T, wanted: &str) -> Parsed<Span> {
        if self.at(token) { Ok(self.advance()) } else { Err(self.unexpected(wanted).into()) }
    }

    /// Expects the token that goes with the one at `open`.
    pub(crate) fn close(&mut self, open: Span, token: T, wanted: &str) -> Parsed<Span> {
        self.expect(token, wanted).map_err(|error| error.also(open, "to go with this").into())
    }

    pub(crate) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = if self.at_end() { "the end of the file".into() } else { format!("`{}`", abridged(self.text())) };
        messages::unexpected(self.span, wanted, &found)
    }

    /// Passes a token of digits, perhaps with a sign, and gives its value.
    pub(crate) fn integer(&mut self) -> Parsed<Word> {
        let (value, span) = (self.text().parse(), self.advance());
        let too_large = || Diagnostic::error("this integer is too large").at(span, "it does not fit in 32 bits");
        value.map_err(|_| too_large().note(format!("the largest is {}", Word::MAX)).into())
    }

    /// Goes one level down in the tree. The parser sets [`depth`](Self::depth) back when it comes up again.
    pub(crate) fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > limits::NESTING { Err(messages::nested_too_deeply(self.span).into()) } else { Ok(()) }
    }
}
