//! Splits a text into tokens.

use ssm_source::{FileId, Span};

use super::Style;
use crate::invalid::{Invalid, Reason};

/// The letter after a backslash, and the character that it stands for.
pub(super) const ESCAPES: [(char, char); 7] =
    [('n', '\n'), ('r', '\r'), ('t', '\t'), ('0', '\0'), ('\\', '\\'), ('\'', '\''), ('"', '"')];

const LONG_SYMBOLS: [&str; 10] = ["::", "->", "==", "!=", "<=", ">=", "&&", "||", "<<", ">>"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Also a keyword.
    Name,
    Number,
    Char(char),
    /// Any other character, or one of the [`LONG_SYMBOLS`].
    Symbol,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// The last one is always [`Kind::End`]. The kinds of comment are noted in `style`.
pub(super) fn tokens<'a>(text: &'a str, file: FileId, style: &mut Style) -> Result<Vec<Token<'a>>, Invalid> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    loop {
        let start = text.len() - rest.len();
        let span = |length| Span::new(file, start..start + length);
        if rest.starts_with("//") {
            style.has_line_comments = true;
            rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
        } else if let Some(inside) = rest.strip_prefix("/*") {
            style.has_block_comments = true;
            let never_closed = Reason::Error("this comment is never closed").at(Some(span(2)));
            rest = inside.split_once("*/").ok_or(never_closed)?.1.trim_start();
        } else {
            let (kind, length) = next_token(rest);
            tokens.push(Token { kind, text: &rest[..length], span: span(length) });
            if kind == Kind::End {
                return Ok(tokens);
            }
            rest = rest[length..].trim_start();
        }
    }
}

/// Its kind, and its length in bytes.
fn next_token(rest: &str) -> (Kind, usize) {
    let is_in_word = |character: char| character.is_alphanumeric() || character == '_';
    let word_length = || rest.find(|character| !is_in_word(character)).unwrap_or(rest.len());
    match rest.chars().next() {
        None => (Kind::End, 0),
        Some(first) if first.is_ascii_digit() => (Kind::Number, word_length()),
        Some(first) if is_in_word(first) => (Kind::Name, word_length()),
        Some(_) if LONG_SYMBOLS.iter().any(|symbol| rest.starts_with(symbol)) => (Kind::Symbol, 2),
        Some(first) => character_literal(rest).unwrap_or((Kind::Symbol, first.len_utf8())),
    }
}

fn character_literal(rest: &str) -> Option<(Kind, usize)> {
    let mut characters = rest.strip_prefix('\'')?.chars();
    let mut character = characters.next()?;
    if character == '\\' {
        let letter = characters.next()?;
        character = ESCAPES.iter().find(|&&(escape, _)| escape == letter)?.1;
    }
    let after = characters.as_str().strip_prefix('\'')?;
    Some((Kind::Char(character), rest.len() - after.len()))
}
