//! Parses a program's files: the main one, the prelude, and whatever they include.

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_source::{Diagnostic, FileId, Sources};

use super::syntax::ast::{Ast, Include, Item, Module};
use super::syntax::parse;
use crate::Includes;
use crate::limits::{self, deeper};

/// Whose code a declaration is. The library cannot see the program, so the program cannot change what it calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Program,
    Library,
}

#[derive(Default)]
pub(crate) struct Loaded {
    pub(super) ast: Ast,
    /// The top-level declarations. Those of an included file come before those of the file that includes it.
    pub(super) items: Vec<Item>,
    /// The file that the program starts in.
    pub(super) main: Option<Module>,
    library: FxHashMap<&'static str, FileId>,
    support: Option<FileId>,
}

impl Loaded {
    pub(super) fn origin(&self, item: Item) -> Origin {
        let file = self.ast.span(item).file;
        if self.library.values().any(|&own| own == file) { Origin::Library } else { Origin::Program }
    }

    /// Whether `item` is part of the allocator, the collector or run-time support, which need no run-time checks.
    pub(super) fn is_trusted(&self, item: Item) -> bool {
        let file = self.ast.span(item).file;
        self.support == Some(file)
            || [ssm_stdlib::COLLECTOR, ssm_stdlib::ALLOCATOR].iter().any(|name| self.library.get(name) == Some(&file))
    }
}

/// The file that the loading starts from.
#[derive(Clone, Copy)]
pub(crate) enum Root {
    Program(FileId),
    /// The run-time support of another language.
    Support(&'static ssm_stdlib::File),
}

/// Loads the prelude, `root` and what that includes.
pub(super) fn load(sources: &mut Sources, root: Root, includes: &mut dyn Includes) -> Result<Loaded, Vec<Diagnostic>> {
    let mut loader =
        Loader { sources, includes, loaded: Loaded::default(), seen: FxHashSet::default(), errors: Vec::new() };
    if let Some(prelude) = loader.library_file(ssm_stdlib::PRELUDE) {
        loader.load(prelude, Origin::Library);
    }
    match root {
        Root::Program(file) => loader.load(file, Origin::Program),
        Root::Support(support) => {
            let file = loader.sources.add(support.name, support.text);
            loader.loaded.library.insert(support.name, file);
            loader.loaded.support = Some(file);
            loader.load(file, Origin::Library);
        }
    }
    if loader.errors.is_empty() { Ok(loader.loaded) } else { Err(loader.errors) }
}

struct Loader<'a> {
    sources: &'a mut Sources,
    includes: &'a mut dyn Includes,
    loaded: Loaded,
    seen: FxHashSet<FileId>,
    errors: Vec<Diagnostic>,
}

impl Loader<'_> {
    fn load(&mut self, file: FileId, origin: Origin) {
        let is_new = self.seen.insert(file);
        if !is_new || self.errors.len() >= limits::ERRORS {
            return;
        }
        let module = parse(file, self.sources.text(file), &mut self.loaded.ast, &mut self.errors);
        for include in &module.includes {
            match self.find(include, origin) {
                Ok((included, origin)) => deeper(|| self.load(included, origin)),
                Err(error) => self.errors.push(error),
            }
        }
        self.loaded.items.extend(&module.items);
        // The main file is the last to be finished.
        self.loaded.main = Some(module);
    }

    fn find(&mut self, Include { path, span }: &Include, from: Origin) -> Result<(FileId, Origin), Diagnostic> {
        let unreadable = |why| Diagnostic::error(format!("cannot include `{path}`")).at(*span, why);
        if from == Origin::Program
            && let Some(file) = self.includes.find(self.sources, span.file, path).map_err(unreadable)?
        {
            return Ok((file, Origin::Program));
        }
        match self.library_file(path) {
            Some(file) => Ok((file, Origin::Library)),
            None => Err(unreadable("there is no such file".to_owned())
                .note("`#include` looks beside this file, then in the `-I` directories, then in the built-in library")
                .did_you_mean(ssm_source::closest(path, ssm_stdlib::FILES.iter().map(|file| file.name)))),
        }
    }

    fn library_file(&mut self, path: &str) -> Option<FileId> {
        let file = ssm_stdlib::find(path)?;
        Some(*self.loaded.library.entry(file.name).or_insert_with(|| self.sources.add(file.name, file.text)))
    }
}
