//! A cursor over the text of a grammar. What a word is depends on where it stands, so there are no tokens.

use ssm_bytecode::Word;
use ssm_source::{Diagnostic, FileId, Span, abridged, integer_too_large};

use super::ast::{Class, Name};
use crate::limits::MAX_GRAMMAR_NESTING;

const BYTE_ORDER_MARK: char = '\u{feff}';

pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

/// Between calls, the cursor stands after any white space and comments.
#[derive(Clone)]
pub(super) struct Scanner<'a> {
    file: FileId,
    text: &'a str,
    at: usize,
    /// Where the latest thing that was read ends.
    last_end: usize,
    /// The latest quotation with a line end in it. If an error follows, its closing quote is probably missing.
    pub long_quotation: Option<Span>,
}

/// A part of a quotation.
pub(super) enum Piece {
    Text(String),
    /// `\$x`
    Variable(Name),
    /// `\#x`
    Integer(Name),
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '-')
}

impl<'a> Scanner<'a> {
    pub(super) fn new(file: FileId, text: &'a str) -> Scanner<'a> {
        let mut scanner = Scanner { file, text, at: 0, last_end: 0, long_quotation: None };
        scanner.advance(0);
        scanner
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    /// The next character.
    pub(super) fn here(&self) -> Span {
        Span::new(self.file, self.at..self.at + self.peek().map_or(0, char::len_utf8))
    }

    /// From the start of `start` to the end of what has been read since.
    pub(super) fn since(&self, start: Span) -> Span {
        Span { end: start.start.max(self.last_end as u32), ..start }
    }

    /// Reads this many bytes, and skips the white space and comments after them.
    pub(super) fn advance(&mut self, bytes: usize) -> Span {
        let span = Span::new(self.file, self.at..self.at + bytes);
        self.last_end = self.at + bytes;
        let mut rest = self.text[self.last_end..].trim_start_matches(is_blank);
        while rest.starts_with('#') {
            rest = rest.trim_start_matches(|character| character != '\n').trim_start_matches(is_blank);
        }
        self.at = self.text.len() - rest.len();
        span
    }

    /// Reads `text` if it comes next, and returns whether it did.
    pub(super) fn eat(&mut self, text: &str) -> bool {
        let is_next = self.rest().starts_with(text);
        if is_next {
            self.advance(text.len());
        }
        is_next
    }

    pub(super) fn is_at_line_start(&self) -> bool {
        self.text[..self.at].ends_with('\n')
    }

    pub(super) fn skip_line(&mut self) {
        self.advance(self.rest().find('\n').unwrap_or(self.rest().len()));
    }

    /// The name of a rule or of a variable.
    pub(super) fn name(&mut self) -> Option<Name> {
        self.word_of(name_length(self.rest()))
    }

    /// A symbol or an integer in a pattern or an output.
    pub(super) fn symbol(&mut self) -> Option<Name> {
        self.word_before(&['(', ')', '"', ':', '|'])
    }

    /// A symbol or an integer inside the parentheses of the host language.
    pub(super) fn host_word(&mut self) -> Option<Name> {
        self.word_before(&['(', ')', '"'])
    }

    fn word_before(&mut self, ends: &[char]) -> Option<Name> {
        let rest = self.rest();
        self.word_of(rest.find(|character| is_blank(character) || ends.contains(&character)).unwrap_or(rest.len()))
    }

    fn word_of(&mut self, bytes: usize) -> Option<Name> {
        if bytes == 0 {
            return None;
        }
        let text = self.rest()[..bytes].to_owned();
        Some(Name { text, span: self.advance(bytes) })
    }

    /// Reads one character, but skips no white space or comment after it. So in `'#`, the `#` starts no comment.
    pub(super) fn take_prefix(&mut self) {
        self.at = self.here().end as usize;
    }

    /// Reads the `)` that goes with `open`.
    pub(super) fn close(&mut self, open: Span) -> Parsed<()> {
        if self.eat(")") { Ok(()) } else { Err(self.unexpected("`)`").also(open, "to go with this").into()) }
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.peek() {
            None => "the end of the file".to_owned(),
            Some(blank) if is_blank(blank) => "white space".to_owned(),
            Some('`') => "a backquote".to_owned(),
            Some(first) => format!("`{}`", abridged(&self.rest()[..name_length(self.rest()).max(first.len_utf8())])),
        };
        Diagnostic::error(format!("expected {wanted}, found {found}")).at(self.here(), format!("expected {wanted}"))
    }

    /// `"..."`, in which `\$` is just a dollar.
    pub(super) fn plain_quotation(&mut self) -> Parsed<String> {
        let inside = self.enclosed('"', "quotation")?;
        Ok(unescaped(&self.text[inside.bytes()]).map(|(character, _)| character).collect())
    }

    /// `"..."` with variables in it.
    pub(super) fn quotation(&mut self) -> Parsed<Vec<Piece>> {
        let inside = self.enclosed('"', "quotation")?;
        let mut pieces = Vec::new();
        let mut rest = &self.text[inside.bytes()];
        while let Some((character, is_escaped)) = unescaped(rest).next() {
            let start = inside.end as usize - rest.len();
            if is_escaped {
                rest = &rest["\\".len()..];
            }
            rest = &rest[character.len_utf8()..];
            if is_escaped
                && matches!(character, '$' | '#')
                && let Some((name, length)) = variable_at(rest)
            {
                rest = &rest[length..];
                let span = Span::new(self.file, start..inside.end as usize - rest.len());
                let name = Name { text: name.to_owned(), span };
                pieces.push(if character == '$' { Piece::Variable(name) } else { Piece::Integer(name) });
            } else if let Some(Piece::Text(text)) = pieces.last_mut() {
                text.push(character);
            } else {
                pieces.push(Piece::Text(character.into()));
            }
        }
        Ok(pieces)
    }

    /// `[a-z_]` or `[^"]`.
    pub(super) fn class(&mut self) -> Parsed<Class> {
        let inside = self.enclosed(']', "class")?;
        let characters: Vec<_> = unescaped(&self.text[inside.bytes()]).collect();
        let is_negated = characters.first() == Some(&('^', false));
        let mut rest = if is_negated { &characters[1..] } else { &characters[..] };
        let mut ranges = Vec::new();
        loop {
            let (first, last, more) = match rest {
                [] => return Ok(Class::new(ranges, is_negated)),
                [(first, _), ('-', false), (last, _), more @ ..] => (*first, *last, more),
                [(only, _), more @ ..] => (*only, *only, more),
            };
            if first > last {
                let error = Diagnostic::error(format!("the range `{first}-{last}` runs backwards")).at(inside, "");
                return Err(error.hint("swap its ends, or write `\\-` for the minus sign itself").into());
            }
            ranges.push(first..=last);
            rest = more;
        }
    }

    /// Reads from the opening character to the first `close` that no backslash protects, and gives the inside.
    fn enclosed(&mut self, close: char, what: &str) -> Parsed<Span> {
        let open = self.here();
        let Some(length) = find_unescaped(&self.rest()[1..], close) else {
            return Err(Diagnostic::error(format!("this {what} has no end")).at(open, "it starts here").into());
        };
        let whole = self.advance(length + 2);
        if self.text[whole.bytes()].contains('\n') {
            self.long_quotation = Some(open);
        }
        Ok(Span { start: whole.start + 1, end: whole.end - 1, ..whole })
    }
}

/// The offset of the first `wanted` in `text` that no backslash protects.
fn find_unescaped(text: &str, wanted: char) -> Option<usize> {
    let mut is_escaped = false;
    for (offset, character) in text.char_indices() {
        if character == wanted && !is_escaped {
            return Some(offset);
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    None
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == BYTE_ORDER_MARK
}

/// The bytes of the name at the start of `text`. In `a->b`, the minus belongs to the arrow.
fn name_length(text: &str) -> usize {
    let length = text.find(|character| !is_name_character(character)).unwrap_or(text.len());
    if text[..length].ends_with('-') && text[length..].starts_with('>') { length - 1 } else { length }
}

/// The name in the `x` or `{x}` at the start of `text`, and the bytes that it takes there.
fn variable_at(text: &str) -> Option<(&str, usize)> {
    match text.strip_prefix('{') {
        Some(inside) => {
            let length = inside.find(['}', '\\']).filter(|&end| inside[end..].starts_with('}'))?;
            Some((&inside[..length], length + "{}".len()))
        }
        None => match name_length(text) {
            0 => None,
            length => Some((&text[..length], length)),
        },
    }
}

/// The characters that `text` stands for, and whether each had a backslash.
fn unescaped(text: &str) -> impl Iterator<Item = (char, bool)> {
    let mut characters = text.chars();
    std::iter::from_fn(move || match characters.next()? {
        '\\' => match characters.next()? {
            'n' => Some(('\n', true)),
            'r' => Some(('\r', true)),
            't' => Some(('\t', true)),
            other => Some((other, true)),
        },
        plain => Some((plain, false)),
    })
}

/// The integer that a word spells, or `None` if it is a name.
pub(super) fn integer(word: &Name) -> Parsed<Option<Word>> {
    let digits = word.text.strip_prefix('-').unwrap_or(&word.text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(None);
    }
    word.text.parse().map(Some).map_err(|_| integer_too_large(word.span, Word::MIN..=Word::MAX).into())
}

/// The depth of what stands inside something at `depth`.
pub(super) fn nested(depth: u32, span: Span) -> Parsed<u32> {
    if depth < MAX_GRAMMAR_NESTING {
        return Ok(depth + 1);
    }
    let error =
        Diagnostic::error("this is nested too deeply").at(span, format!("the limit is {MAX_GRAMMAR_NESTING} levels"));
    Err(error.note("a part of it can become a rule or a function of its own").into())
}
