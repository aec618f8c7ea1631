//! The tokens of BIPL.

use logos::Logos;
use ssm_bytecode::BinaryOp;

use crate::kit::TokenKind;

#[derive(Logos, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"[\s\u{FEFF}]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[regex("[0-9]+")]
    Integer,
    #[regex("[_a-zA-Z][_a-zA-Z0-9]*")]
    Name,
    #[token("if")]
    If,
    #[token("else")]
    Else,
    #[token("while")]
    While,
    #[token("=")]
    Assign,
    #[token(";")]
    Semicolon,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("!")]
    Not,
    #[token("||", |_| BinaryOp::Or)]
    #[token("&&", |_| BinaryOp::And)]
    #[token("<", |_| BinaryOp::Lt)]
    #[token("<=", |_| BinaryOp::Le)]
    #[token("==", |_| BinaryOp::Eq)]
    #[token(">=", |_| BinaryOp::Ge)]
    #[token(">", |_| BinaryOp::Gt)]
    #[token("+", |_| BinaryOp::Add)]
    #[token("-", |_| BinaryOp::Sub)]
    #[token("*", |_| BinaryOp::Mul)]
    Operator(BinaryOp),
    // The grammar has no place for these two. They are tokens so that a message can explain them.
    #[token("!=")]
    NotEqual,
    #[regex("/|%")]
    Division,
    Invalid,
    EndOfFile,
}

impl TokenKind for Token {
    const END_OF_FILE: Self = Token::EndOfFile;
    const INVALID: Self = Token::Invalid;
}

pub(super) fn is_name(text: &str) -> bool {
    let mut lexer = Token::lexer(text);
    lexer.next() == Some(Ok(Token::Name)) && lexer.slice() == text
}
