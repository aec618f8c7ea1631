//! Writes the IR as text, for people to read. `docs/compiler.md` explains the notation.
//!
//! This file decides what is listed and in which order, [`names`] what things are called, and [`printer`] how they
//! are written.

mod names;
mod output;
mod precedence;
mod printer;

use ssm_source::Sources;

use self::names::Names;
use self::printer::Printer;
use super::{Expr, FuncId, Global, Kind, Program, Reach, Var};
use crate::arena::{Arena, Id};

/// Lists what can be reached from the start. With the `sources`, comments quote them.
pub(crate) fn list(program: &Program, sources: Option<&Sources>) -> String {
    let mut reach = Reach::new(program);
    let mut needs = Needs { globals: program.globals.table(false), collector: false };
    reach.add_function(program.start, |expr| needs.note(expr));
    if needs.collector {
        reach.add_function(program.refill, |expr| needs.note(expr));
    }
    let (own, library) = own_and_library(program, members(&reach.functions));
    let globals = members(&needs.globals);
    let tables = members(&reach.tables);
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

/// Separates the program's own functions, in the order of the source, from the library's. The start counts as the
/// program's own, because it sets the globals, and the optimiser may inline all the others into it.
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

/// What code needs besides the functions and tables that it mentions.
struct Needs {
    globals: Arena<Global, bool>,
    collector: bool,
}

impl Needs {
    fn note(&mut self, expr: &Expr) {
        match expr.kind {
            Kind::Cell(..) | Kind::Closure(_, Some(_)) => self.collector = true,
            Kind::Get(Var::Global(global))
            | Kind::Set(Var::Global(global), _)
            | Kind::AddressOf(Var::Global(global)) => self.globals[global] = true,
            _ => {}
        }
    }
}
