//! Splits text into tokens, and reads the values of literals.

use logos::Logos;
use rustc_hash::FxHashSet;
use ssm_source::{Diagnostic, FileId, Span, abridged};

use super::ast::Infix;
use crate::kit::{TokenKind, lex};
use crate::limits;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{FEFF}]+")]
pub(crate) enum Token {
    #[regex(r"[\p{L}_][\p{L}\p{M}\p{Nd}_]*", primes)]
    Name,
    /// Takes in letters as well, so that `12ab` is one bad number.
    #[regex(r"[0-9][0-9a-zA-Z_]*")]
    Number,
    #[token("'", |lexer| quoted(lexer, '\''))]
    Character,
    #[token("\"", |lexer| quoted(lexer, '"'))]
    Text,
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    Comment,
    #[token("#include")]
    Include,
    #[token("var")]
    Var,
    #[token("if")]
    If,
    #[token("else")]
    Else,
    #[token("while")]
    While,
    #[token("return")]
    Return,
    #[token("True")]
    True,
    #[token("False")]
    False,
    #[token("Int")]
    Int,
    #[token("Bool")]
    Bool,
    #[token("Char")]
    Char,
    #[token("Void")]
    Void,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(".")]
    Dot,
    #[token("->")]
    Arrow,
    #[token("::")]
    DoubleColon,
    #[token("=")]
    Assign,
    #[token("!")]
    Not,
    #[token("\\")]
    Backslash,
    #[token("||", |_| Infix::Or)]
    #[token("|", |_| Infix::BitOr)]
    #[token("^", |_| Infix::BitXor)]
    #[token("&&", |_| Infix::And)]
    #[token("&", |_| Infix::BitAnd)]
    #[token("==", |_| Infix::Equal)]
    #[token("!=", |_| Infix::NotEqual)]
    #[token("<", |_| Infix::Less)]
    #[token(">", |_| Infix::Greater)]
    #[token("<=", |_| Infix::LessEqual)]
    #[token(">=", |_| Infix::GreaterEqual)]
    #[token(":", |_| Infix::Cons)]
    #[token("&+", |_| Infix::PointerAdd)]
    #[token("&-", |_| Infix::PointerSub)]
    #[token("&-&", |_| Infix::PointerDistance)]
    #[token("<<", |_| Infix::ShiftLeft)]
    #[token(">>", |_| Infix::ShiftRight)]
    #[token("+", |_| Infix::Add)]
    #[token("-", |_| Infix::Sub)]
    #[token("*", |_| Infix::Mul)]
    #[token("/", |_| Infix::Div)]
    #[token("%", |_| Infix::Mod)]
    Operator(Infix),
    /// Text that is no token. It has been reported already.
    Invalid,
    EndOfFile,
}

impl TokenKind for Token {
    const END_OF_FILE: Self = Token::EndOfFile;
    const INVALID: Self = Token::Invalid;
}

impl Token {
    pub(super) fn can_be_in_type(self) -> bool {
        use Token::*;
        matches!(self, Int | Bool | Char | Void | Name | Comma | Arrow | STAR)
            || matches!(self, OpenParen | CloseParen | OpenBracket | CloseBracket)
    }
}

pub(super) const STAR: Token = Token::Operator(Infix::Mul);
pub(super) const PLUS: Token = Token::Operator(Infix::Add);
pub(super) const MINUS: Token = Token::Operator(Infix::Sub);
pub(super) const AMPERSAND: Token = Token::Operator(Infix::BitAnd);
pub(super) const COLON: Token = Token::Operator(Infix::Cons);

/// Returns the tokens of `text`, and its comments.
pub(super) fn tokenise(file: FileId, text: &str, errors: &mut Vec<Diagnostic>) -> (Vec<(Token, Span)>, Vec<Span>) {
    let mut tokens = Vec::new();
    let mut comments = Vec::new();
    let mut primed_names = FxHashSet::default();
    for (token, span) in lex(file, text) {
        let spelling = text.get(span.bytes()).unwrap_or_default();
        if errors.len() < limits::ERRORS {
            if token == Token::Invalid {
                errors.push(invalid(spelling, span));
            } else if token == Token::Name && spelling.contains('\'') {
                let is_first_use = primed_names.insert(spelling);
                if is_first_use {
                    errors.push(primed(spelling, span));
                }
            }
        }
        if token == Token::Comment {
            comments.push(span);
        } else {
            tokens.push((token, span));
        }
    }
    treat_var_as_name(&mut tokens);
    (tokens, comments)
}

/// The early years of the course had no keyword `var`. In a file that declares something of that name, as in
/// `Int var = 1;`, it is a name wherever no other name follows it.
fn treat_var_as_name(tokens: &mut [(Token, Span)]) {
    use Token::*;
    let is_declared = tokens.windows(3).any(|window| {
        matches!(window[0].0, Int | Bool | Char | Name | CloseBracket | CloseParen)
            && window[1].0 == Var
            && matches!(window[2].0, Assign | Comma | CloseParen | OpenParen)
    });
    if !is_declared {
        return;
    }
    for next in 1..tokens.len() {
        if tokens[next - 1].0 == Var && tokens[next].0 != Name {
            tokens[next - 1].0 = Name;
        }
    }
}

fn primed(name: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error("a name cannot contain `'`").at(span, "only letters, digits and `_` are allowed");
    error.hint(format!("call it `{}`, for example", abridged(&name.replace('\'', "_"))))
}

fn invalid(text: &str, span: Span) -> Diagnostic {
    let opening = |length| Span { end: span.start + length, ..span };
    match text.chars().next().unwrap_or_default() {
        '/' => {
            Diagnostic::error("this comment is never closed").at(opening(2), "it starts here").hint("end it with `*/`")
        }
        '"' => Diagnostic::error("this string is never closed")
            .at(opening(1), "it starts here")
            .hint("end it with `\"` on the same line, and write a line break as `\\n`"),
        '\'' => Diagnostic::error("this character is never closed")
            .at(opening(1), "it starts here")
            .hint("write a character as `'a'`, and the quote itself as `'\\''`"),
        stray => {
            let error = Diagnostic::error(format!("unexpected character `{}`", stray.escape_debug()));
            let error = error.at(span, "this is not part of the language");
            match stray {
                '‘' | '’' | '“' | '”' => error.hint("use the straight quotes `'` and `\"`"),
                '#' => error.hint("the only directive is `#include`; a constant is a variable"),
                '~' => error.hint("to flip all bits, write `x ^ -1`"),
                '?' => error.hint("choose between two values with `if` and `else`"),
                _ => error,
            }
        }
    }
}

/// Makes the primes of `n'` part of the name, so that they do not open a character. A whole character is left alone.
fn primes(lexer: &mut logos::Lexer<Token>) {
    while let Some(rest) = lexer.remainder().strip_prefix('\'') {
        let is_character = rest.starts_with('\\') || (!rest.starts_with('\'') && rest.chars().nth(1) == Some('\''));
        if is_character {
            return;
        }
        let letters = rest.find(|character: char| !character.is_alphanumeric() && character != '_');
        lexer.bump(1 + letters.unwrap_or(rest.len()));
    }
}

fn line_comment(lexer: &mut logos::Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

fn block_comment(lexer: &mut logos::Lexer<Token>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.is_some()
}

/// Takes the text up to the closing `quote`, or the rest of the line if there is none. Tells whether there is one.
fn quoted(lexer: &mut logos::Lexer<Token>, quote: char) -> bool {
    let rest = lexer.remainder();
    let mut escaped = false;
    for (index, character) in rest.char_indices() {
        if character == '\n' {
            lexer.bump(index);
            return false;
        }
        if character == quote && !escaped {
            lexer.bump(index + quote.len_utf8());
            return true;
        }
        escaped = character == '\\' && !escaped;
    }
    lexer.bump(rest.len());
    false
}

/// The characters that a character or string literal stands for.
pub(super) fn unescape(literal: &str, span: Span) -> Result<String, Diagnostic> {
    let mut characters = literal[1..literal.len() - 1].chars();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        text.push(match character {
            '\\' => match characters.next().unwrap_or_default() {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                '0' => '\0',
                same @ ('\\' | '\'' | '"') => same,
                other => {
                    return Err(Diagnostic::error(format!("unknown escape `\\{}`", other.escape_debug()))
                        .at(span, "in this literal")
                        .hint(r#"the escapes are \n \r \t \0 \\ \' and \""#));
                }
            },
            plain => plain,
        });
    }
    Ok(text)
}

/// The value of an integer literal. The smallest integer can only be written when it is `negated`.
pub(super) fn number(literal: &str, span: Span, negated: bool) -> Result<i32, Diagnostic> {
    let (digits, radix, largest) = match literal.strip_prefix("0x").or(literal.strip_prefix("0X")) {
        Some(digits) => (digits, 16, u32::MAX),
        None if negated => (literal, 10, i32::MIN.unsigned_abs()),
        None => (literal, 10, i32::MAX as u32),
    };
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(Diagnostic::error("this is not a number")
            .at(span, "expected digits, as in `42` or `0x2A`")
            .note("a name cannot start with a digit"));
    }
    match u32::from_str_radix(digits, radix) {
        Ok(value) if value <= largest => Ok(value as i32),
        _ => Err(Diagnostic::error("this number is too large")
            .at(span, "it does not fit in 32 bits")
            .note("an Int lies between -2147483648 and 2147483647")),
    }
}

/// Whether `name` can be the name of a class.
pub(crate) fn is_capitalised(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}
