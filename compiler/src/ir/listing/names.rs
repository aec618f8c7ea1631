//! Gives everything in a listing a name that is close to the source's, safe to print, and not shared.

use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::ir::{FuncId, Global, Label, Local, Program, Slot, Static};

/// A longer name is cut off, so that each use of it adds a bounded amount of text.
const LONGEST_NAME: usize = 60;
/// The words of the notation. A name that equals one is quoted.
const KEYWORDS: &[&str] =
    &["block", "break", "continue", "else", "if", "local", "loop", "return", "rol", "ror", "with"];
/// These are written like calls, so only the name of a function could be mistaken for one.
const BUILT_INS: &[&str] = &[
    "call", "cell", "check", "closure", "fail", "input", "landmark", "pop", "print", "push", "register", "table",
    "text", "trap",
];

/// The notation shows which kind of thing a name means, so each kind has a namespace of its own.
pub(super) struct Names<'a> {
    program: &'a Program,
    functions: Namespace<FuncId>,
    globals: Namespace<Global>,
    tables: Numbering<Static>,
    /// Texts are told apart by their address, which all copies of a text share.
    texts: Numbering<*const str>,
    locals: Namespace<Local>,
    labels: Numbering<Label>,
}

impl<'a> Names<'a> {
    /// Of the `functions` or `globals` that have the same name, the first keeps it.
    pub(super) fn new(program: &'a Program, functions: &[FuncId], globals: &[Global], tables: &[Static]) -> Self {
        let mut names = Names {
            program,
            functions: Namespace::new(BUILT_INS),
            globals: Namespace::new(&[]),
            tables: Numbering::new(),
            texts: Numbering::new(),
            locals: Namespace::new(&[]),
            labels: Numbering::new(),
        };
        for &function in functions {
            names.function(function);
        }
        for &global in globals {
            names.global(global);
        }
        for &table in tables {
            names.table(table);
        }
        names
    }

    pub(super) fn enter_function(&mut self) {
        self.locals = Namespace::new(&[]);
        self.labels = Numbering::new();
    }

    pub(super) fn function(&mut self, function: FuncId) -> String {
        self.functions.name(function, Some(&self.program.functions[function].name))
    }

    pub(super) fn global(&mut self, global: Global) -> String {
        format!("@{}", self.globals.name(global, self.program.globals[global].name.as_deref()))
    }

    pub(super) fn table(&mut self, table: Static) -> String {
        format!("table({})", self.tables.number(table))
    }

    pub(super) fn text_number(&mut self, text: &Rc<str>) -> usize {
        self.texts.number(Rc::as_ptr(text))
    }

    pub(super) fn local(&mut self, local: Local, slot: &Slot) -> String {
        self.locals.name(local, slot.name.as_deref())
    }

    pub(super) fn label(&mut self, label: Label) -> String {
        format!("L{}", self.labels.number(label))
    }
}

/// Hands out `x`, `x#2`, `x#3` to things that are all called `x`, and `%1`, `%2` to those without a name.
struct Namespace<I> {
    reserved: &'static [&'static str],
    given: FxHashMap<I, String>,
    /// How many things have each spelling so far.
    counts: FxHashMap<Option<String>, usize>,
}

impl<I: Eq + Hash> Namespace<I> {
    fn new(reserved: &'static [&'static str]) -> Self {
        Namespace { reserved, given: FxHashMap::default(), counts: FxHashMap::default() }
    }

    fn name(&mut self, id: I, in_source: Option<&str>) -> String {
        let new_name = || {
            let spelling = in_source.map(|name| spell(name, self.reserved));
            let count = self.counts.entry(spelling.clone()).or_default();
            *count += 1;
            match spelling {
                None => format!("%{count}"),
                Some(spelling) if *count == 1 => spelling,
                Some(spelling) => format!("{spelling}#{count}"),
            }
        };
        self.given.entry(id).or_insert_with(new_name).clone()
    }
}

/// The name as it is, or between backticks if it could be read as something else.
fn spell(name: &str, reserved: &[&str]) -> String {
    let name = match name.char_indices().nth(LONGEST_NAME) {
        Some((cut, _)) => format!("{}...", &name[..cut]),
        None => name.to_owned(),
    };
    // Operators have spaces around them, so Lisp's `is-even?` reads as one word.
    let is_word = name.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && name.chars().all(|character| character.is_alphanumeric() || "_.-?!".contains(character));
    if is_word && !KEYWORDS.contains(&name.as_str()) && !reserved.contains(&name.as_str()) {
        name
    } else {
        format!("`{}`", name.escape_debug().to_string().replace('`', "\\`"))
    }
}

/// Numbers things in the order of their first mention, so that what is not listed leaves no gaps.
struct Numbering<I>(FxHashMap<I, usize>);

impl<I: Eq + Hash> Numbering<I> {
    fn new() -> Self {
        Numbering(FxHashMap::default())
    }

    fn number(&mut self, id: I) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(id).or_insert(next)
    }
}
