//! A recursive-descent parser for the course's SPL, of any year, and for Utrecht's C#.

mod declarations;
mod expressions;
mod statements;

use ssm_source::{FileId, Sources, Span};

use super::lexer::{Kind, Token, tokens};
use super::tree::*;
use crate::Language;
use crate::invalid::{Invalid, Reason};

/// Every later pass recurses over the tree, so its depth is limited here.
const MAX_DEPTH: usize = 200;

type Parse<T> = Result<T, Invalid>;

pub(crate) struct Parsed {
    pub program: Program,
    /// The kind of SPL that its first signature is written in.
    pub signatures: Option<Language>,
}

/// A type that the text leaves out is [`Type::Unknown`](super::Type::Unknown).
pub(crate) fn parse(text: &str, file: FileId, language: Language) -> Parse<Parsed> {
    let mut style = Style::default();
    let tokens = tokens(text, file, &mut style)?;
    let mut parser = Parser { tokens, next: 0, depth: 0, language, style, signatures: None };
    match parser.program() {
        Ok(program) => Ok(Parsed { program, signatures: parser.signatures }),
        Err(error) => Err(parser.extension_here(error).unwrap_or(error)),
    }
}

/// A program in SPL that is part of this crate.
pub(crate) fn snippet(text: &str) -> Program {
    let file = Sources::default().add("", "");
    parse(text, file, Language::Spl).expect("the crate's own programs are well formed").program
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    language: Language,
    style: Style,
    signatures: Option<Language>,
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn at(&self, text: &str) -> bool {
        self.peek(0).text == text
    }

    fn advance(&mut self) -> Token<'a> {
        self.next += 1;
        self.tokens[(self.next - 1).min(self.tokens.len() - 1)]
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_there = self.at(text);
        if is_there {
            self.advance();
        }
        is_there
    }

    /// `quoted` is the token between backquotes.
    fn expect(&mut self, quoted: &'static str) -> Parse<()> {
        if self.eat(quoted.trim_matches('`')) { Ok(()) } else { Err(self.fail(Reason::Expected(quoted))) }
    }

    fn fail(&self, reason: Reason) -> Invalid {
        reason.at(Some(self.peek(0).span))
    }

    /// From `start` to the last token that was read.
    fn span_from(&self, start: Span) -> Option<Span> {
        Some(start.to(self.tokens[self.next.clamp(1, self.tokens.len()) - 1].span))
    }

    fn is_name(&self, token: Token<'_>) -> bool {
        token.kind == Kind::Name && !self.language.keywords().contains(&token.text)
    }

    fn name(&mut self) -> Parse<Name> {
        if self.is_name(self.peek(0)) {
            Ok(self.advance().text.into())
        } else {
            Err(self.fail(Reason::Expected("a name")))
        }
    }

    /// Items with commas between them, up to and including `closing`.
    fn separated<T>(&mut self, closing: &'static str, item: impl Fn(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let mut items = Vec::new();
        if !self.at(closing.trim_matches('`')) {
            items.push(item(self)?);
            while self.eat(",") {
                items.push(item(self)?);
            }
        }
        self.expect(closing)?;
        Ok(items)
    }

    fn descend(&mut self) -> Parse<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            Err(self.fail(Reason::Error("this is nested too deeply to be read")))
        } else {
            Ok(())
        }
    }

    /// Runs `rule` one level deeper in the tree.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let depth = self.depth;
        self.descend()?;
        let result = rule(self);
        self.depth = depth;
        result
    }

    /// Recognises &SPL by the token at which the grammar of SPL has failed.
    fn extension_here(&self, error: Invalid) -> Option<Invalid> {
        if !self.language.is_spl() || !matches!(error.reason, Reason::Expected(_)) {
            return None;
        }
        let previous = self.tokens[self.next.saturating_sub(1).min(self.tokens.len() - 1)];
        let token = self.peek(0);
        let (what, token) = match (previous.text, token.text) {
            ("new" | "delete", _) => ("`new` and `delete`", previous),
            (_, "#") => ("`#include`", token),
            (_, "\"") => ("text in double quotes", token),
            (_, "\\") => ("lambdas", token),
            (_, "*" | "->") => ("pointers", token),
            (_, "&") => ("the operator `&`", token),
            (_, "|" | "^" | "<<" | ">>") => ("bitwise operators", token),
            (_, "[") => ("subscripts", token),
            (_, ".") => ("a field of something other than a variable", token),
            (_, "Int" | "Bool" | "Char") if previous.text == "(" => ("casts", token),
            _ => return None,
        };
        Some(Reason::Extension(what).at(Some(token.span)))
    }
}
