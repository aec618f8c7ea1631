//! The tokens of SimPL.

use logos::{Filter, Lexer, Logos};
use ssm_bytecode::BinaryOp;

use super::ast::{Infix, Prefix};
use crate::kit::TokenKind;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{FEFF}]+")]
pub(super) enum Token {
    #[regex("[0-9]+")]
    Integer,
    #[regex("[_a-z][_a-zA-Z0-9']*")]
    Name,
    #[token("true", |_| true)]
    #[token("false", |_| false)]
    Bool(bool),
    #[token("nil")]
    Nil,
    #[token("()")]
    Unit,
    #[token("let")]
    Let,
    #[token("in")]
    In,
    #[token("end")]
    End,
    #[token("fn")]
    Fn,
    #[token("rec")]
    Rec,
    #[token("=>")]
    Arrow,
    #[token("if")]
    If,
    #[token("then")]
    Then,
    #[token("else")]
    Else,
    #[token("while")]
    While,
    #[token("do")]
    Do,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token("~", |_| Prefix::Negate)]
    #[token("not", |_| Prefix::Not)]
    #[token("!", |_| Prefix::Read)]
    #[token("ref", |_| Prefix::Ref)]
    Prefix(Prefix),
    #[token("*", |_| Infix::Arithmetic(BinaryOp::Mul))]
    #[token("/", |_| Infix::Arithmetic(BinaryOp::Div))]
    #[token("%", |_| Infix::Arithmetic(BinaryOp::Mod))]
    #[token("+", |_| Infix::Arithmetic(BinaryOp::Add))]
    #[token("-", |_| Infix::Arithmetic(BinaryOp::Sub))]
    #[token("::", |_| Infix::Cons)]
    #[token("=", |_| Infix::Equal)]
    #[token("<>", |_| Infix::NotEqual)]
    #[token("<", |_| Infix::Order(BinaryOp::Lt))]
    #[token("<=", |_| Infix::Order(BinaryOp::Le))]
    #[token(">", |_| Infix::Order(BinaryOp::Gt))]
    #[token(">=", |_| Infix::Order(BinaryOp::Ge))]
    #[token("andalso", |_| Infix::AndAlso)]
    #[token("orelse", |_| Infix::OrElse)]
    #[token(":=", |_| Infix::Assign)]
    Infix(Infix),

    // The grammar has no place for the rest. They are tokens so that a message can explain them.
    #[token("(*", comment)]
    OpenComment,
    #[token("*)")]
    StrayCommentEnd,
    #[regex("[A-Z][_a-zA-Z0-9']*")]
    CapitalName,
    Invalid,
    EndOfFile,
}

impl TokenKind for Token {
    const END_OF_FILE: Self = Token::EndOfFile;
    const INVALID: Self = Token::Invalid;
}

/// Skips a comment. One that has no end is a token, which takes in the rest of the text.
fn comment(lexer: &mut Lexer<Token>) -> Filter<()> {
    let text = lexer.remainder().as_bytes();
    let mut at = 0;
    let mut depth = 1_usize;
    while depth > 0 {
        match text.get(at..at + 2) {
            Some(b"(*") => {
                depth += 1;
                at += 2;
            }
            Some(b"*)") => {
                depth -= 1;
                at += 2;
            }
            Some(_) => at += 1,
            None => {
                lexer.bump(text.len());
                return Filter::Emit(());
            }
        }
    }
    lexer.bump(at);
    Filter::Skip
}
