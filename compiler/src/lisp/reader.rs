//! Reads text as data: atoms and pairs.

use logos::Logos;
use ssm_bytecode::Word;
use ssm_source::{Diagnostic, FileId, Span, integer_too_large};

use crate::arena::{Arena, ids};
use crate::kit::{Parsed, TokenKind, Tokens};
use crate::limits::deeper;

/// Integers have 30 bits.
const INTEGERS: std::ops::RangeInclusive<Word> = -(1 << 29)..=(1 << 29) - 1;

pub(super) const DOT: &str = ".";
const DOT_HINT: &str = "a dot comes before the last part of a list, as in `(a b . c)`";

ids!(DatumId);

#[derive(Clone, Copy)]
pub(super) enum Datum<'a> {
    Nil,
    Integer(Word),
    Symbol(&'a str),
    /// Without its quotes.
    String(&'a str),
    Pair(DatumId, DatumId),
}

#[derive(Default)]
pub(super) struct Data<'a> {
    pub(super) items: Arena<DatumId, Datum<'a>>,
    pub(super) spans: Arena<DatumId, Span>,
}

impl<'a> Data<'a> {
    /// The elements of a list, and what it ends in.
    pub(super) fn elements(&self, mut list: DatumId) -> (Vec<DatumId>, DatumId) {
        let mut elements = Vec::new();
        while let Datum::Pair(element, rest) = self.items[list] {
            elements.push(element);
            list = rest;
        }
        (elements, list)
    }

    /// The elements, if this is a list that ends in nil.
    pub(super) fn list(&self, list: DatumId) -> Option<Vec<DatumId>> {
        let (elements, end) = self.elements(list);
        if let Datum::Nil = self.items[end] { Some(elements) } else { None }
    }

    pub(super) fn symbol(&self, id: DatumId) -> Option<&'a str> {
        if let Datum::Symbol(name) = self.items[id] { Some(name) } else { None }
    }

    pub(super) fn add(&mut self, datum: Datum<'a>, span: Span) -> DatumId {
        self.spans.add(span);
        self.items.add(datum)
    }

    /// Makes a list, which ends in nil unless there is another `end`.
    pub(super) fn link(&mut self, span: Span, elements: Vec<DatumId>, end: Option<DatumId>) -> DatumId {
        let end = end.unwrap_or_else(|| self.add(Datum::Nil, span));
        elements.into_iter().rfold(end, |rest, element| self.add(Datum::Pair(element, rest), span))
    }
}

impl<'a> Datum<'a> {
    /// What a word stands for: an integer, nil or a symbol.
    pub(super) fn of_word(word: &'a str, span: Span) -> Parsed<Datum<'a>> {
        let digits = word.strip_prefix('-').unwrap_or(word);
        match word {
            DOT => Err(Diagnostic::error("a dot cannot stand here").at(span, "misplaced").hint(DOT_HINT).into()),
            "nil" => Ok(Datum::Nil),
            _ if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                Datum::of_integer(word.parse().unwrap_or(Word::MAX), span)
            }
            _ => Ok(Datum::Symbol(word)),
        }
    }

    pub(super) fn of_integer(number: Word, span: Span) -> Parsed<Datum<'a>> {
        if INTEGERS.contains(&number) {
            return Ok(Datum::Integer(number));
        }
        Err(integer_too_large(span, INTEGERS).into())
    }
}

#[derive(Logos, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"[\s\u{FEFF}]+")]
#[logos(skip(r";[^\n]*", allow_greedy = true))]
enum Token {
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("'")]
    Quote,
    #[regex(r#""[^"]*"?"#)]
    String,
    #[regex(r#"[^\s\u{FEFF}()";'][^\s\u{FEFF}()";]*"#)]
    Word,
    Invalid,
    EndOfFile,
}

impl TokenKind for Token {
    const END_OF_FILE: Self = Token::EndOfFile;
    const INVALID: Self = Token::Invalid;
}

pub(super) struct ReadResult<'a> {
    pub(super) data: Data<'a>,
    /// The data at the top level that were read without an error.
    pub(super) forms: Vec<DatumId>,
    pub(super) errors: Vec<Diagnostic>,
}

pub(super) fn read(file: FileId, text: &str) -> ReadResult<'_> {
    let mut reader = Reader { tokens: Tokens::new(file, text), data: Data::default() };
    let mut forms = Vec::new();
    while !reader.tokens.at_end() {
        if reader.tokens.at(Token::Close) {
            reader.tokens.report(Diagnostic::error("this `)` closes nothing").at(reader.tokens.span(), "one too many"));
            reader.tokens.advance();
            continue;
        }
        let errors = reader.tokens.error_count();
        let form = reader.datum();
        if reader.tokens.error_count() == errors {
            forms.push(form);
        }
    }
    ReadResult { data: reader.data, forms, errors: reader.tokens.into_errors() }
}

struct Reader<'a> {
    tokens: Tokens<'a, Token>,
    data: Data<'a>,
}

impl<'a> Reader<'a> {
    /// What cannot be read is reported, and nil stands in for it.
    fn datum(&mut self) -> DatumId {
        let start = self.tokens.span();
        let datum = self.tokens.descend().and_then(|()| deeper(|| self.datum_here(start)));
        self.tokens.depth -= 1;
        datum.unwrap_or_else(|error| {
            self.tokens.report(*error);
            if self.tokens.eat(Token::String) {
                // A string without an end has swallowed the parentheses that would close the lists around it.
                self.tokens.ignore_errors_here();
            } else if !self.tokens.at(Token::Close) {
                self.tokens.advance();
            }
            self.data.add(Datum::Nil, start)
        })
    }

    fn datum_here(&mut self, start: Span) -> Parsed<DatumId> {
        if self.tokens.eat(Token::Open) {
            self.list(start)
        } else if self.tokens.eat(Token::Quote) {
            let elements = vec![self.data.add(Datum::Symbol("quote"), start), self.datum()];
            Ok(self.data.link(self.tokens.since(start), elements, None))
        } else {
            let atom = self.atom()?;
            let span = self.tokens.advance();
            Ok(self.data.add(atom, span))
        }
    }

    fn atom(&self) -> Parsed<Datum<'a>> {
        let text = self.tokens.text();
        let span = self.tokens.span();
        let error = match self.tokens.peek() {
            Token::String => match text[1..].strip_suffix('"') {
                Some(inside) => return Ok(Datum::String(inside)),
                None => Diagnostic::error("this string has no end")
                    .at(Span { end: span.start + 1, ..span }, "it starts here"),
            },
            Token::Word => return Datum::of_word(text, span),
            _ => self.tokens.unexpected("an expression"),
        };
        Err(error.into())
    }

    fn list(&mut self, open: Span) -> Parsed<DatumId> {
        let mut elements = Vec::new();
        // What stands after a dot.
        let mut end = None;
        while !self.tokens.at(Token::Close) && !self.tokens.at_end() {
            if end.is_some() {
                end = None;
                self.tokens.report(self.tokens.unexpected("`)`").also(open, "to go with this").hint(DOT_HINT));
            }
            if self.tokens.text() == DOT && !elements.is_empty() {
                self.tokens.advance();
                end = Some(self.datum());
            } else {
                elements.push(self.datum());
            }
        }
        self.tokens.close(open, Token::Close, "`)`")?;
        Ok(self.data.link(self.tokens.since(open), elements, end))
    }
}
