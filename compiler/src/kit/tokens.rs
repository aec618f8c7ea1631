//! The cursor of a recursive-descent parser, which also collects the parser's errors.
//!
//! A rule that meets an error returns it. A rule that knows where to go on [reports](Tokens::report) it and skips to
//! there, so one run finds several errors.

use logos::Logos;
use ssm_bytecode::Word;
use ssm_source::{Diagnostic, FileId, Span, abridged};

use crate::{limits, messages};

/// The error is boxed to keep the frames of a deep recursion small.
pub(crate) type Parsed<T> = Result<T, Box<Diagnostic>>;

/// The two tokens that every language needs beside those of its grammar.
pub(crate) trait TokenKind: Copy + PartialEq {
    /// Stands after the last token.
    const END_OF_FILE: Self;
    /// Text that is no token.
    const INVALID: Self;
}

/// The tokens that give statements their shape in a language like C.
pub(crate) struct Punctuation<T> {
    pub(crate) open_brace: T,
    pub(crate) close_brace: T,
    pub(crate) semicolon: T,
    pub(crate) else_keyword: T,
}

pub(crate) struct Tokens<'a, T> {
    text: &'a str,
    /// Ends in [`TokenKind::END_OF_FILE`].
    all: Vec<(T, Span)>,
    /// The index of the next token. A parser may set it, to skip what it has looked at or to read it again.
    pub(crate) position: usize,
    /// How far the current node lies below the root of the tree.
    pub(crate) depth: u32,
    errors: Vec<Diagnostic>,
    /// A second error at this position would only be a result of the first.
    last_error: Option<usize>,
}

/// The tokens of `text`, each with its place.
pub(crate) fn lex<'a, T>(file: FileId, text: &'a str) -> impl Iterator<Item = (T, Span)>
where
    T: TokenKind + Logos<'a, Source = str, Extras = ()>,
{
    T::lexer(text).spanned().map(move |(token, bytes)| (token.unwrap_or(T::INVALID), Span::new(file, bytes)))
}

impl<'a, T: TokenKind> Tokens<'a, T> {
    pub(crate) fn new(file: FileId, text: &'a str) -> Self
    where
        T: Logos<'a, Source = str, Extras = ()>,
    {
        Self::from_list(file, text, lex(file, text).collect())
    }

    /// For a language that goes over its tokens before it parses them.
    pub(crate) fn from_list(file: FileId, text: &'a str, mut all: Vec<(T, Span)>) -> Self {
        let end = all.last().map_or(0, |(_, span)| span.end);
        all.push((T::END_OF_FILE, Span { file, start: end, end }));
        Tokens { text, all, position: 0, depth: 0, errors: Vec::new(), last_error: None }
    }

    /// The token at `index`; past the last one, the end of the file.
    pub(crate) fn kind_at(&self, index: usize) -> T {
        self.all.get(index).map_or(T::END_OF_FILE, |&(token, _)| token)
    }

    pub(crate) fn span_at(&self, index: usize) -> Span {
        self.all[index.min(self.all.len() - 1)].1
    }

    pub(crate) fn text_at(&self, index: usize) -> &'a str {
        self.spelling(self.span_at(index))
    }

    pub(crate) fn spelling(&self, span: Span) -> &'a str {
        &self.text[span.bytes()]
    }

    /// The next token.
    pub(crate) fn peek(&self) -> T {
        self.kind_at(self.position)
    }

    pub(crate) fn peek_at(&self, ahead: usize) -> T {
        self.kind_at(self.position + ahead)
    }

    pub(crate) fn at(&self, token: T) -> bool {
        self.peek() == token
    }

    pub(crate) fn at_end(&self) -> bool {
        self.at(T::END_OF_FILE)
    }

    /// Where the next token is.
    pub(crate) fn span(&self) -> Span {
        self.span_at(self.position)
    }

    /// How the next token is written.
    pub(crate) fn text(&self) -> &'a str {
        self.text_at(self.position)
    }

    /// Where the last token passed is.
    pub(crate) fn previous(&self) -> Span {
        self.span_at(self.position.saturating_sub(1))
    }

    /// From `start` to the end of the last token passed.
    pub(crate) fn since(&self, start: Span) -> Span {
        start.to(self.previous())
    }

    /// Whether a line ends before the next token.
    pub(crate) fn at_new_line(&self) -> bool {
        let between = self.text.get(self.previous().end as usize..self.span().start as usize);
        between.is_some_and(|between| between.contains('\n'))
    }

    /// Passes the next token, and tells where it was.
    pub(crate) fn advance(&mut self) -> Span {
        let span = self.span();
        if !self.at_end() {
            self.position += 1;
        }
        span
    }

    /// Passes the next token if it is `token`, and tells whether it was.
    pub(crate) fn eat(&mut self, token: T) -> bool {
        self.eat_span(token).is_some()
    }

    /// Passes the next token if it is `token`, and tells where it was.
    pub(crate) fn eat_span(&mut self, token: T) -> Option<Span> {
        if self.at(token) { Some(self.advance()) } else { None }
    }

    /// Passes as many of `token` as there are.
    pub(crate) fn run_of(&mut self, token: T) -> Vec<Span> {
        let mut spans = Vec::new();
        while let Some(span) = self.eat_span(token) {
            spans.push(span);
        }
        spans
    }

    pub(crate) fn expect(&mut self, token: T, wanted: &str) -> Parsed<Span> {
        if self.at(token) { Ok(self.advance()) } else { Err(self.unexpected(wanted).into()) }
    }

    /// Expects the token that goes with the one at `open`.
    pub(crate) fn close(&mut self, open: Span, token: T, wanted: &str) -> Parsed<Span> {
        self.expect(token, wanted).map_err(|error| error.also(open, "to go with this").into())
    }

    /// Passes a token of digits, perhaps with a sign, and gives its value. One that is too large is reported.
    pub(crate) fn integer(&mut self) -> Word {
        let value = self.text().parse().unwrap_or_else(|_| {
            let error = Diagnostic::error("this integer is too large").at(self.span(), "it does not fit in 32 bits");
            self.report(error.note(format!("the largest is {}", Word::MAX)));
            0
        });
        self.advance();
        value
    }

    /// Goes one level down in the tree. The parser sets [`depth`](Self::depth) back when it comes up again.
    pub(crate) fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        self.allow_depth(self.depth)
    }

    /// Gives up on the file if a node at `depth` would lie too deep.
    pub(crate) fn allow_depth(&mut self, depth: u32) -> Parsed<()> {
        if depth <= limits::NESTING {
            return Ok(());
        }
        let error = messages::nested_too_deeply(self.span());
        self.report(error.clone());
        self.give_up();
        Err(error.into())
    }

    pub(crate) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = if self.at_end() { "the end of the file".into() } else { format!("`{}`", abridged(self.text())) };
        Diagnostic::error(format!("expected {wanted}, found {found}")).at(self.span(), format!("expected {wanted}"))
    }

    /// Whether `error` is about the next token.
    pub(crate) fn is_at(&self, error: &Diagnostic) -> bool {
        error.span() == Some(self.span())
    }

    /// Keeps `error`, unless the parser has not moved since the last one. After too many, it gives up on the file.
    pub(crate) fn report(&mut self, error: Diagnostic) {
        if self.last_error != Some(self.position) {
            self.errors.push(error);
        }
        self.ignore_errors_here();
        if self.errors.len() >= limits::ERRORS {
            self.give_up();
        }
    }

    /// Drops any error at the next token. After skipping, one there would only be a result of the error before.
    pub(crate) fn ignore_errors_here(&mut self) {
        self.last_error = Some(self.position);
    }

    fn give_up(&mut self) {
        self.position = self.all.len() - 1;
        self.ignore_errors_here();
    }

    /// Skips the rest of the statement that began at the token `start`.
    pub(crate) fn skip_statement(&mut self, start: usize, punctuation: &Punctuation<T>) {
        let mut open_braces = 0_usize;
        while !self.at_end() {
            let closes = self.at(punctuation.close_brace);
            if closes && open_braces == 0 && self.position > start {
                return;
            }
            if self.at(punctuation.open_brace) {
                open_braces += 1;
            } else if closes {
                open_braces = open_braces.saturating_sub(1);
            }
            let ends = open_braces == 0 && (closes || self.at(punctuation.semicolon));
            self.advance();
            if ends && !self.at(punctuation.else_keyword) {
                return;
            }
        }
        // What is still open at the end of the file may be so only because of the skipping.
        self.ignore_errors_here();
    }

    pub(crate) fn error_count(&self) -> usize {
        self.errors.len()
    }

    pub(crate) fn into_errors(self) -> Vec<Diagnostic> {
        self.errors
    }

    /// `tree`, unless an error has been reported.
    pub(crate) fn finish<Tree>(self, tree: Tree) -> Result<Tree, Vec<Diagnostic>> {
        if self.errors.is_empty() { Ok(tree) } else { Err(self.errors) }
    }
}
