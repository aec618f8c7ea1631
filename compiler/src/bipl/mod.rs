//! The front end for BIPL, its assembly language BAL and its machine language BML. `docs/bipl.md` describes them.
//!
//! BIPL goes through the [`lexer`] and the [`parser`] to an [`ast`], and from there through [`lower`] to the IR. BAL
//! and BML are both read into a [`listing`], and [`blocks`] writes the IR for that. [`to_bal`] only serves `--emit`:
//! compiling BIPL does not go through BAL.

mod ast;
mod blocks;
mod lexer;
mod listing;
mod lower;
mod parser;
mod reader;
mod store;
mod to_bal;
mod variables;

use ssm_source::{Diagnostic, FileId, Sources, Span};

use self::store::Store;
use crate::ir::Program;
use crate::kit::Builder;
use crate::{Language, Options, runtime};

pub(crate) fn front_end(sources: &mut Sources, file: FileId, options: &Options) -> Result<Program, Vec<Diagnostic>> {
    let (program, [show]) = runtime::compile(sources, ssm_stdlib::BIPL_SUPPORT, ["show"], options)?;
    let text = sources.text(file);
    let mut store = Store::new(options)?;
    let mut builder = Builder::new(program, Span::new(file, 0..0));
    builder.program.functions[show].never_inline = true;
    let body = if options.language == Language::Bipl {
        let ast = parser::parse(file, text, &mut store)?;
        lower::lower(&ast, &store, &mut builder, show)
    } else {
        let listing = reader::read(file, text, options.language, &mut store)?;
        blocks::lower(&listing, &store, &mut builder, show)
    };
    builder.finish(body)
}

pub(crate) fn translate(
    sources: &Sources,
    file: FileId,
    to: Language,
    options: &Options,
) -> Result<String, Vec<Diagnostic>> {
    let text = sources.text(file);
    let mut store = Store::new(options)?;
    let listing = match (options.language, to) {
        (Language::Bipl, Language::Bal | Language::Bml) => to_bal::translate(&parser::parse(file, text, &mut store)?),
        (Language::Bal, Language::Bml) => reader::read(file, text, Language::Bal, &mut store)?,
        (from, _) => {
            let error = Diagnostic::error(format!("`{}` cannot be translated to `{}`", from.name(), to.name()));
            return Err(vec![error.note("the stages are `bipl`, `bal` and `bml`, in that order")]);
        }
    };
    Ok(listing.text(to, &store))
}
