//! The front end for &SPL.
//!
//! [`load`] parses the files, [`resolve`] binds the names, [`check`] infers the types, and [`lower`] writes the IR.

mod check;
pub(crate) mod format;
mod intrinsic;
mod load;
mod lower;
mod resolve;
mod syntax;

use ssm_source::{Diagnostic, FileId, Sources, Span};

use self::check::Typed;
use self::load::{Loaded, Root};
use self::lower::Lowering;
use self::resolve::Names;
use self::syntax::ast::{FnId, Item};
use crate::ir::{FuncId, Program};
use crate::{Goal, Includes, Options};

pub(crate) fn front_end(
    sources: &mut Sources,
    file: FileId,
    includes: &mut dyn Includes,
    options: &Options,
    goal: Goal,
) -> Result<Program, Vec<Diagnostic>> {
    let (loaded, names, typed) = analyse(sources, Root::Program(file), includes)?;
    let main = match (find_main(&loaded, &names, file), goal) {
        (Ok(main), _) => Some(main),
        (Err(_), Goal::Check) => None,
        (Err(error), Goal::Run) => return Err(vec![error]),
    };
    let mut lowering = Lowering::new(&loaded, &names, typed, options);
    lowering.start(main);
    if goal == Goal::Check {
        lowering.everything();
    }
    lowering.finish()
}

/// What the front end of another language starts from: a program that holds just the collector and the named
/// functions of `support`.
pub(crate) fn runtime<const N: usize>(
    sources: &mut Sources,
    support: &'static ssm_stdlib::File,
    functions: [&str; N],
    options: &Options,
) -> Result<(Program, [FuncId; N]), Vec<Diagnostic>> {
    let (loaded, names, typed) = analyse(sources, Root::Support(support), &mut crate::NoIncludes)?;
    let mut lowering = Lowering::new(&loaded, &names, typed, options);
    let functions = functions.map(|name| lowering.library(name, &[]));
    Ok((lowering.finish()?, functions))
}

fn analyse(
    sources: &mut Sources,
    root: Root,
    includes: &mut dyn Includes,
) -> Result<(Loaded, Names, Typed), Vec<Diagnostic>> {
    let loaded = load::load(sources, root, includes)?;
    let mut errors = Vec::new();
    let names = resolve::resolve(&loaded, &mut errors);
    let typed = check::check(&loaded, &names, &mut errors);
    if errors.is_empty() { Ok((loaded, names, typed)) } else { Err(errors) }
}

fn find_main(loaded: &Loaded, names: &Names, file: FileId) -> Result<FnId, Diagnostic> {
    let error = match names.program.get("main") {
        Some(&Item::Function(main)) if loaded.ast.functions[main].params.is_empty() => return Ok(main),
        Some(&other) => Diagnostic::error("`main` must be a function without parameters")
            .at(loaded.ast.name(other).span, "declared here"),
        None => Diagnostic::error("there is no `main`").at(Span::new(file, 0..0), "this program has nowhere to start"),
    };
    Err(error.hint("a program starts in `main() { ... }`"))
}
