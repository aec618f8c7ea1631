//! The front end for &SPL.
//!
//! [`load`] parses the files, [`resolve`] binds the names, [`check`] infers the types, and [`lower`] writes the IR.
//! [`retry`] runs the middle two, more than once if it has to.

mod check;
pub(crate) mod format;
mod intrinsic;
mod load;
mod lower;
mod resolve;
mod retry;
mod syntax;

use ssm_source::{Diagnostic, FileId, Sources, Span};

use self::check::Typed;
pub(crate) use self::load::Root;
use self::load::{Loaded, Origin};
pub(crate) use self::lower::Lowering;
use self::resolve::Names;
use self::syntax::ast::{FnId, Item};
use crate::ir::Program;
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
        lowering.request_everything();
    }
    lowering.finish()
}

/// The passes that come before the lowering.
pub(crate) fn analyse(
    sources: &mut Sources,
    root: Root,
    includes: &mut dyn Includes,
) -> Result<(Loaded, Names, Typed), Vec<Diagnostic>> {
    let loaded = load::load(sources, root, includes)?;
    let (names, typed, errors) = retry::resolve_and_check(&loaded, sources);
    if errors.is_empty() { Ok((loaded, names, typed)) } else { Err(errors) }
}

fn find_main(loaded: &Loaded, names: &Names, file: FileId) -> Result<FnId, Diagnostic> {
    let function = names.function("main", Origin::Program).map(Item::Function);
    let error = match function.or_else(|| names.top_level("main", Origin::Program)) {
        Some(Item::Function(main)) if loaded.ast.functions[main].params.is_empty() => return Ok(main),
        Some(other) => Diagnostic::error("`main` must be a function without parameters")
            .at(loaded.ast.name(other).span, "declared here"),
        None => Diagnostic::error("there is no `main`").at(Span::new(file, 0..0), "this program has nowhere to start"),
    };
    Err(error.hint("a program starts in `main() { ... }`"))
}
