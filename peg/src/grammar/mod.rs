//! Reads a grammar and checks it.
//!
//! The [`parser`] makes an [`ast`], [`resolve`] binds its names, and [`first`] finds what each rule can start with.

pub(crate) mod ast;
pub(crate) mod builtins;
mod first;
mod host_parser;
mod output_parser;
mod parser;
mod resolve;
mod scanner;

use ssm_source::{Diagnostic, FileId, Sources};

use self::ast::Ast;
use self::first::FirstSets;
use crate::limits::with_stack_room;

/// One stage of a compiler, read and checked.
#[derive(Debug)]
pub struct Grammar {
    pub(crate) file: FileId,
    pub(crate) ast: Ast,
    pub(crate) first_sets: FirstSets,
    warnings: Vec<Diagnostic>,
}

impl Grammar {
    /// Reads the grammar in `file`, or returns its errors in the order of the text.
    pub fn read(sources: &Sources, file: FileId) -> Result<Grammar, Vec<Diagnostic>> {
        with_stack_room(|| Grammar::parse_and_check(file, sources.text(file)))
    }

    fn parse_and_check(file: FileId, text: &str) -> Result<Grammar, Vec<Diagnostic>> {
        let mut ast = parser::parse(file, text)?;
        let mut messages = resolve::resolve(&mut ast, file);
        messages.sort_by_key(Diagnostic::span);
        if messages.iter().any(Diagnostic::is_error) {
            return Err(messages);
        }
        let first_sets = FirstSets::find(&ast).map_err(|error| vec![*error])?;
        Ok(Grammar { file, ast, first_sets, warnings: messages })
    }

    /// What is allowed in this grammar, but probably not what was meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
