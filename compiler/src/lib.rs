//! Compiles &SPL, SimPL, Lisp and BIPL to Simple Stack Machine code.
//!
//! A front end turns source text into one small IR, the optimiser improves that, and the back end writes SSM code.
//! `docs/compiler.md` describes the passes. The crate does no I/O: the caller supplies the text of every file.
//!
//! ```
//! use ssm_compiler::{NoIncludes, Options, compile};
//! use ssm_source::Sources;
//!
//! let mut sources = Sources::default();
//! let file = sources.add("answer.spl", "main() { print(6 * 7); }");
//! let assembly = compile(&mut sources, file, &mut NoIncludes, &Options::default()).unwrap();
//! assert!(assembly.text(None).contains("ldc 42"));
//! ```
#![forbid(unsafe_code)]

mod arena;
mod backend;
mod bipl;
mod graph;
mod ir;
mod kit;
mod language;
mod limits;
mod lisp;
mod messages;
mod optimise;
#[cfg(test)]
mod pass_snapshots;
mod quote;
mod runtime;
mod simpl;
mod spl;
mod unify;

use ssm_bytecode::{Layout, Machine, Word};
use ssm_peg::Objects;
use ssm_source::{Diagnostic, FileId, Sources};

pub use self::backend::Assembly;
pub use self::language::Language;

/// How to compile.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The language of the source. The default is &SPL.
    pub language: Language,
    /// The machine that the code has to fit. The default is `large`.
    pub layout: Layout,
    /// Whether to optimise. Without it the code follows the source plainly.
    pub optimise: bool,
    /// Collect garbage at every allocation. This is very slow, and shows up a cell that is freed too early.
    #[doc(hidden)]
    pub collect_always: bool,
    /// For SimPL: `let` evaluates its value only when that is first needed.
    pub lazy: bool,
    /// For BIPL, BAL and BML: the variables that have a value from the start.
    pub start_values: Vec<(String, Word)>,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            language: Language::Spl,
            layout: Machine::Large.layout(),
            optimise: true,
            collect_always: false,
            lazy: false,
            start_values: Vec::new(),
        }
    }
}

impl Options {
    /// On the reference machines, small code matters more than fast code.
    fn memory_is_scarce(&self) -> bool {
        self.layout.machine() != Machine::Large
    }
}

/// Reads one of [`Options::start_values`], written as `x=14`.
#[doc(hidden)]
pub fn start_value(text: &str) -> Result<(String, Word), &'static str> {
    let (name, value) = text.rsplit_once('=').ok_or("write it like `x=14`")?;
    Ok((name.to_owned(), value.parse().map_err(|_| "the value must be an integer of 32 bits")?))
}

/// Finds the files that a program includes. The built-in library is searched after it.
pub trait Includes {
    /// Adds the file that `path` means in the file `from` to `sources`. The same file must always get the same id.
    ///
    /// Returns `Ok(None)` if there is no such file, and the reason if there is one that cannot be read.
    fn find(&mut self, sources: &mut Sources, from: FileId, path: &str) -> Result<Option<FileId>, String>;
}

/// Lets a program include only the built-in library.
#[derive(Clone, Copy, Debug)]
pub struct NoIncludes;

impl Includes for NoIncludes {
    fn find(&mut self, _: &mut Sources, _: FileId, _: &str) -> Result<Option<FileId>, String> {
        Ok(None)
    }
}

/// Compiles the program that starts in `file`, or returns its errors in the order of the source.
pub fn compile(
    sources: &mut Sources,
    file: FileId,
    includes: &mut dyn Includes,
    options: &Options,
) -> Result<Assembly, Vec<Diagnostic>> {
    compile_to_ir(sources, file, includes, options)?.generate(options)
}

/// Like [`compile`], but stops before the back end. So the program need not fit the machine.
pub fn compile_to_ir(
    sources: &mut Sources,
    file: FileId,
    includes: &mut dyn Includes,
    options: &Options,
) -> Result<Ir, Vec<Diagnostic>> {
    front_end(sources, file, includes, options, Goal::Run).map(|program| Ir::new(program, options))
}

/// Like [`compile_to_ir`], for a Lisp program that grammars have made from a file of `sources`.
pub fn objects_to_ir(sources: &mut Sources, objects: &Objects, options: &Options) -> Result<Ir, Vec<Diagnostic>> {
    lisp::from_objects(sources, objects, options).map(|program| Ir::new(program, options)).map_err(in_source_order)
}

/// A program in the compiler's intermediate representation.
pub struct Ir(ir::Program);

impl Ir {
    fn new(mut program: ir::Program, options: &Options) -> Ir {
        if options.optimise {
            optimise::optimise(&mut program, options);
        }
        Ir(program)
    }

    /// Runs the back end. `options` have to be those that the program was made with.
    pub fn generate(self, options: &Options) -> Result<Assembly, Vec<Diagnostic>> {
        backend::generate(self.0, options).map_err(|error| vec![error])
    }

    /// A listing for people to read, whose notation may change. With the `sources` that the program was compiled
    /// from, comments quote them.
    pub fn text(&self, sources: Option<&Sources>) -> String {
        ir::listing::list(&self.0, sources)
    }
}

/// Finds the errors in `file` and what it includes. It need not be a whole program.
pub fn check(
    sources: &mut Sources,
    file: FileId,
    includes: &mut dyn Includes,
    options: &Options,
) -> Result<(), Vec<Diagnostic>> {
    front_end(sources, file, includes, options, Goal::Check).map(drop)
}

/// Translates BIPL to BAL, or either of them to BML.
pub fn translate(sources: &Sources, file: FileId, to: Language, options: &Options) -> Result<String, Vec<Diagnostic>> {
    bipl::translate(sources, file, to, options).map_err(in_source_order)
}

/// The text of an &SPL file in the standard layout, with its comments.
pub fn format(sources: &Sources, file: FileId) -> Result<String, Vec<Diagnostic>> {
    spl::format::format(sources, file).map_err(in_source_order)
}

/// Like [`format()`], with the inferred types written in.
pub fn format_with_types(
    sources: &mut Sources,
    file: FileId,
    includes: &mut dyn Includes,
) -> Result<String, Vec<Diagnostic>> {
    spl::format::format_with_types(sources, file, includes).map_err(in_source_order)
}

/// What a front end's result is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Check,
    Run,
}

fn front_end(
    sources: &mut Sources,
    file: FileId,
    includes: &mut dyn Includes,
    options: &Options,
    goal: Goal,
) -> Result<ir::Program, Vec<Diagnostic>> {
    let program = match options.language {
        Language::Spl => spl::front_end(sources, file, includes, options, goal),
        Language::Simpl => simpl::front_end(sources, file, options),
        Language::Lisp => lisp::front_end(sources, file, options),
        Language::Bipl | Language::Bal | Language::Bml => bipl::front_end(sources, file, options),
    };
    program.map_err(in_source_order)
}

fn in_source_order(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let has_stopped = errors.len() >= limits::ERRORS;
    errors.sort_by_key(Diagnostic::span);
    errors.dedup();
    errors.truncate(limits::ERRORS);
    if has_stopped && let Some(last) = errors.last_mut() {
        last.notes.push(format!("stopped after {} errors; there may be more", limits::ERRORS));
    }
    errors
}
