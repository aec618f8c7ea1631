//! The parts that a small front end is built from. `docs/front-ends.md` shows how they fit together.

mod builder;
mod proven;
mod scope;
mod tokens;

pub(crate) use self::builder::{Builder, KnownFunction, Variable};
pub(crate) use self::proven::Proven;
pub(crate) use self::scope::Scope;
pub(crate) use self::tokens::{Parsed, Punctuation, TokenKind, Tokens, lex};
