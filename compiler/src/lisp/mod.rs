//! The front end for Lisp. `docs/lisp.md` describes the language.
//!
//! The [`reader`] turns text into data, the [`parser`] finds the special forms in those and makes an [`ast`], and
//! [`lower`] writes the IR. The data may also be the [`objects`] that a grammar has made.

mod ast;
mod lower;
mod objects;
mod parser;
mod reader;

use ssm_peg::Objects;
use ssm_source::{Diagnostic, FileId, Sources, Span};

use self::lower::Support;
use self::reader::ReadResult;
use crate::ir::Program;
use crate::{Options, runtime};

pub(crate) fn front_end(sources: &mut Sources, file: FileId, options: &Options) -> Result<Program, Vec<Diagnostic>> {
    let runtime = compile_runtime(sources, options)?;
    compile_data(reader::read(file, sources.text(file)), runtime, Span::new(file, 0..0))
}

pub(crate) fn from_objects(
    sources: &mut Sources,
    made: &Objects,
    options: &Options,
) -> Result<Program, Vec<Diagnostic>> {
    let runtime = compile_runtime(sources, options)?;
    let explained = |error: Diagnostic| error.note("this is about the Lisp that the grammars make of it");
    compile_data(objects::read(made), runtime, made.start())
        .map_err(|errors| errors.into_iter().map(explained).collect())
}

fn compile_runtime(sources: &mut Sources, options: &Options) -> Result<(Program, Support), Vec<Diagnostic>> {
    let (program, support) = runtime::compile(sources, ssm_stdlib::LISP_SUPPORT, Support::NAMES, options)?;
    Ok((program, Support::new(support)))
}

fn compile_data(
    ReadResult { data, forms, mut errors }: ReadResult<'_>,
    (program, support): (Program, Support),
    start: Span,
) -> Result<Program, Vec<Diagnostic>> {
    let ast = parser::parse(&data, &forms, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    lower::lower(&ast, &data, program, support, start)
}
