//! One syntax tree for all four languages, with a printer and a parser.
//!
//! The parser is not that of `splc`. It reads only what the courses define, keeps every choice of spelling that could
//! matter to a compiler, and also reads C#.

mod lexer;
mod operators;
mod parser;
mod print;
mod tree;
mod types;
mod walk;

pub(crate) use operators::{Binary, Family, Prefix, Side};
pub(crate) use parser::{parse, snippet};
pub(crate) use print::{Entry, has_braces, has_parentheses, print, starter_text};
pub(crate) use tree::*;
pub(crate) use types::{Field, Type};
