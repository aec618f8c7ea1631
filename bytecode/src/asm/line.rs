//! Splits one line of assembly text into its labels, words and comment.

use ssm_source::{Diagnostic, FileId, Span};

use crate::Word;

/// A label, mnemonic or operand, without any quotes around it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// `label:* word* [comment]`. The assembler reuses one for every line.
#[derive(Debug, Default)]
pub(super) struct Line<'a> {
    pub labels: Vec<Token<'a>>,
    pub words: Vec<Token<'a>>,
    pub comment: Option<Token<'a>>,
}

impl<'a> Line<'a> {
    /// Reads `text`, which starts `offset` bytes into `file`. After an error, what came before it is kept.
    pub(super) fn read(&mut self, text: &'a str, file: FileId, offset: usize) -> Result<(), Diagnostic> {
        self.labels.clear();
        self.words.clear();
        self.comment = None;
        let mut rest = text;
        loop {
            rest = rest.trim_start_matches(is_blank);
            let start = offset + text.len() - rest.len();
            let span = |length: usize| Span::new(file, start..start + length);
            let Some(first) = rest.chars().next() else { return Ok(()) };
            if let Some(comment) = rest.strip_prefix(';').or_else(|| rest.strip_prefix("//")) {
                self.comment = Some(Token { text: comment, span: span(rest.len()) });
                return Ok(());
            }
            let length = match first {
                ':' if self.words.len() == 1 => {
                    self.labels.append(&mut self.words);
                    1
                }
                '"' => {
                    let inside = quotation(&rest[1..]);
                    let length = rest.len().min(inside.len() + 2);
                    self.words.push(Token { text: inside, span: span(length) });
                    length
                }
                _ if is_word_character(first) => {
                    let length = rest.find(|c| !is_word_character(c)).unwrap_or(rest.len());
                    self.words.push(Token { text: &rest[..length], span: span(length) });
                    length
                }
                _ => return Err(stray(first, span(first.len_utf8()))),
            };
            rest = &rest[length..];
        }
    }
}

/// The text up to the first `"` that no backslash protects. As on the reference, the end of the line closes it too.
fn quotation(text: &str) -> &str {
    let mut escaped = false;
    let end = text.find(|character| {
        let closes = character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
        closes
    });
    &text[..end.unwrap_or(text.len())]
}

fn stray(character: char, span: Span) -> Diagnostic {
    let hint = match character {
        ':' => "a label is one word, at the start of its line",
        ',' => "operands are separated by spaces alone",
        '#' | '/' | '*' | '%' => "a comment starts with `;` or `//`",
        '+' => "write a positive number without its sign",
        _ => "a word consists of letters, digits, `_`, `-` and `'`; put any other text in double quotes",
    };
    Diagnostic::error(format!("unexpected character `{character}`")).at(span, "").hint(hint)
}

/// The reference skips control characters like spaces.
fn is_blank(character: char) -> bool {
    character <= ' ' || character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

/// Beyond ASCII the reference takes everything for a letter, which covers accents written as separate marks.
pub(crate) fn is_word_character(character: char) -> bool {
    match character {
        '_' | '-' | '\'' => true,
        _ if character.is_ascii() => character.is_ascii_alphanumeric(),
        _ => !is_blank(character) && !character.is_control(),
    }
}

/// The value of `-12`, `0xFF` or `-0x10`. As on the reference, a number that is too large wraps, and a bare `-` or
/// `0x` is 0.
pub(crate) fn number(text: &str) -> Option<Word> {
    let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let (radix, digits) = unsigned.strip_prefix("0x").map_or((10, unsigned), |rest| (16, rest));
    let add_digit =
        |value: Word, c: char| Some(value.wrapping_mul(radix as Word).wrapping_add(c.to_digit(radix)? as Word));
    let value = digits.chars().try_fold(0, add_digit).filter(|_| !text.is_empty())?;
    Some(value.wrapping_mul(sign))
}
