//! The front end for SimPL, a small ML. `docs/simpl.md` describes the language.
//!
//! [`parser`] turns the [`lexer`]'s tokens into an [`ast`] and binds the names, [`check`] infers the [`types`], and
//! [`lower`] writes the IR.

mod ast;
mod check;
mod lexer;
mod lower;
mod parser;
mod types;

use ssm_source::{Diagnostic, FileId, Sources};

use crate::ir::Program;
use crate::{Options, runtime};

pub(crate) fn front_end(sources: &mut Sources, file: FileId, options: &Options) -> Result<Program, Vec<Diagnostic>> {
    let (program, [show, equal]) = runtime::compile(sources, ssm_stdlib::SIMPL_SUPPORT, ["show", "equal"], options)?;
    let (ast, root) = parser::parse(file, sources.text(file)).map_err(|errors| titled("syntax error", errors))?;
    let typed = check::check(&ast, root).map_err(|errors| titled("type error", errors))?;
    lower::lower(&ast, root, typed, program, lower::Support { show, equal }, options.lazy)
}

fn titled(kind: &str, mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    for error in &mut errors {
        error.title = format!("{kind}: {}", error.title);
    }
    errors
}
