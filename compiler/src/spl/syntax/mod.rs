//! From text to syntax tree.

pub(crate) mod ast;
mod common_mistakes;
mod declarations;
mod expressions;
mod keywords;
pub(crate) mod lexer;
mod parser;
mod statements;
mod types;

pub(crate) use parser::parse;
