//! Goes on after a syntax error, by skipping to the token that ends the part with the error: its *closer*.

use ssm_bytecode::BinaryOp;
use ssm_source::{Diagnostic, Span};

use super::{Level, Parser};
use crate::kit::Parsed;
use crate::simpl::ast::{Infix, Term, TermId};
use crate::simpl::lexer::Token;

const CLOSERS: [Token; 7] =
    [Token::Close, Token::In, Token::End, Token::Then, Token::Else, Token::Do, Token::EndOfFile];

/// For each of the [`CLOSERS`], how many of the terms around the current place still need it.
#[derive(Default)]
pub(super) struct Awaited([u32; CLOSERS.len()]);

impl Awaited {
    fn add(&mut self, closer: Token) {
        if let Some(index) = closer_index(closer) {
            self.0[index] += 1;
        }
    }

    fn remove(&mut self, closer: Token) {
        if let Some(index) = closer_index(closer) {
            self.0[index] -= 1;
        }
    }

    fn contains(&self, token: Token) -> bool {
        closer_index(token).is_some_and(|index| self.0[index] > 0)
    }
}

fn closer_index(token: Token) -> Option<usize> {
    CLOSERS.iter().position(|&closer| closer == token)
}

impl Parser<'_> {
    /// Parses with a `rule` that ends in `closer`. After an error it passes the closer, and gives a stand-in.
    pub(super) fn or_recover(&mut self, closer: Token, rule: impl FnOnce(&mut Self) -> Parsed<TermId>) -> TermId {
        let start = self.tokens.span();
        self.awaiting(closer, |parser| {
            rule(parser).unwrap_or_else(|error| {
                parser.report(*error);
                parser.skip_to(closer);
                parser.add(start, Term::Unit)
            })
        })
    }

    /// Keeps the skipping inside `rule` from passing `closer`.
    pub(super) fn awaiting<T>(&mut self, closer: Token, rule: impl FnOnce(&mut Self) -> T) -> T {
        self.awaited.add(closer);
        let parsed = rule(self);
        self.awaited.remove(closer);
        parsed
    }

    /// Skips to the next closer that is awaited, and passes it if it is `closer`. The terms on the way are parsed, so
    /// that their errors are found and their closers are not taken for this one.
    fn skip_to(&mut self, closer: Token) {
        let error_position = self.tokens.position;
        while !self.awaited.contains(self.tokens.peek()) {
            let opens = matches!(self.tokens.peek(), Token::Open | Token::Let | Token::If | Token::While);
            let starts_term = opens && self.tokens.position > error_position;
            if starts_term || self.tokens.eat(Token::Semicolon) {
                if let Err(error) = self.term(Level::Assignment) {
                    self.report(*error);
                }
            } else {
                self.tokens.advance();
            }
        }
        if !self.tokens.eat(closer) {
            self.tokens.ignore_errors_here();
        }
    }

    fn report(&mut self, error: Diagnostic) {
        let can_improve = self.tokens.is_at(&error) && error.hint.is_none();
        let is_open_comment = self.tokens.at(Token::OpenComment);
        self.tokens.report(if can_improve { self.explain(error) } else { error });
        // What is still open at the end may be closed in the text that the comment has swallowed.
        if is_open_comment {
            self.tokens.advance();
            self.tokens.ignore_errors_here();
        }
    }

    /// Improves an error that is about the next token.
    fn explain(&self, error: Diagnostic) -> Diagnostic {
        let span = self.tokens.span();
        let previous = self.tokens.kind_at(self.tokens.position.saturating_sub(1));
        let follows_operator = matches!(previous, Token::Infix(_) | Token::Prefix(_) | Token::Open | Token::Comma);
        match self.tokens.peek() {
            Token::OpenComment => Diagnostic::error("this comment has no end")
                .at(Span { end: span.start + "(*".len() as u32, ..span }, "it starts here")
                .hint("comments nest, so each `(*` needs a `*)` of its own"),
            Token::StrayCommentEnd => Diagnostic::error("no comment is open here").at(span, "this would end one"),
            Token::CapitalName => error.hint("a name starts with a lower-case letter or an underscore"),
            Token::Comma if !follows_operator => {
                error.hint("a pair has parentheses and two parts; nest pairs, as in `(a, (b, c))`")
            }
            Token::Infix(Infix::Arithmetic(BinaryOp::Sub)) => error.hint("a negative number is written `~1`"),
            _ => error,
        }
    }
}
