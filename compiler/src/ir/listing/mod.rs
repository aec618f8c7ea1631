//! Writes the IR as text, for people to read. `docs/compiler.md` explains the notation.
//!
//! This file decides what is listed and in which order, [`names`] what things are called, and [`printer`] how they
//! are written.

mod names;
mod printer;

use ssm_source::Sources;

use self::names::Names;
use self::printer::Printer;
use super::{FuncId, Global, Kind, Program, Static, Var};
use crate::arena::{Arena, Id};

/// Lists what can be reached from the start. With the `sources`, comments quote them.
pub(crate) fn list(program: &Program, sources: Option<&Sources>) -> String {
    let reachable = Reachable::from_start(program);
    let (own, library) = own_and_library(program, members(&reachable.functions));
    let globals = members(&reachable.globals);
    let tables = members(&reachable.tables);
    // The program's own functions are named first, so that a collision renames one of the library's.
    let names = Names::new(program, &[&own[..], &library].concat(), &globals, &tables);
    let mut printer = Printer::new(program, names, sources);
    for &function in &own {
        printer.function(function);
    }
    printer.data(&globals, &tables);
    if !library.is_empty() {
        printer.heading("The rest comes from the library, or was written by the compiler.");
    }
    for &function in &library {
        printer.function(function);
    }
    printer.finish()
}

/// The text of each of the program's own functions, whether it can be reached or not.
#[cfg(test)]
pub(crate) fn own_functions(program: &Program) -> Vec<String> {
    let (own, _) = own_and_library(program, program.functions.ids().collect());
    let text = |&function: &FuncId| {
        let mut printer = Printer::new(program, Names::new(program, &own, &[], &[]), None);
        printer.function(function);
        printer.finish()
    };
    own.iter().map(text).collect()
}

/// The program's own functions are in the order of the source. The start counts as one, because it sets the globals,
/// and the optimiser may inline all the others into it.
fn own_and_library(program: &Program, functions: Vec<FuncId>) -> (Vec<FuncId>, Vec<FuncId>) {
    let span = |id: FuncId| program.functions[id].site.map(|site| program.sites[site].span);
    let (mut own, library): (Vec<_>, _) =
        functions.into_iter().partition(|&id| span(id).is_some() || program.start == Some(id));
    own.sort_by_key(|&id| span(id));
    (own, library)
}

fn members<I: Id>(set: &Arena<I, bool>) -> Vec<I> {
    set.ids().filter(|&id| set[id]).collect()
}

/// What the start mentions, what that mentions, and so on.
struct Reachable {
    functions: Arena<FuncId, bool>,
    globals: Arena<Global, bool>,
    tables: Arena<Static, bool>,
}

impl Reachable {
    fn from_start(program: &Program) -> Self {
        let mut functions = program.functions.table(false);
        let mut globals = program.globals.table(false);
        let mut tables = program.statics.table(false);
        let mut body_if_new = |function: Option<FuncId>| {
            let function = function.filter(|&id| !functions[id])?;
            functions[function] = true;
            Some(&program.functions[function].body)
        };
        let mut pending = Vec::from_iter(body_if_new(program.start));
        while let Some(code) = pending.pop() {
            code.walk(&mut |expr| {
                pending.extend(body_if_new(expr.mentioned_function()));
                match expr.kind {
                    // Making a cell may run the collector.
                    Kind::Cell(..) | Kind::Closure(_, Some(_)) => pending.extend(body_if_new(program.refill)),
                    Kind::Static(table) if !tables[table] => {
                        tables[table] = true;
                        pending.extend(&program.statics[table]);
                    }
                    Kind::Get(Var::Global(global))
                    | Kind::Set(Var::Global(global), _)
                    | Kind::AddressOf(Var::Global(global)) => globals[global] = true,
                    _ => {}
                }
            });
        }
        Reachable { functions, globals, tables }
    }
}
