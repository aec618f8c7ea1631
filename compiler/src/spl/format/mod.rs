//! The formatter: prints a file's syntax tree in one standard layout.

mod annotate;
mod output;
mod printer;

use ssm_source::{Diagnostic, FileId, Sources};

use self::annotate::Annotations;
use super::load::Root;
use super::syntax::ast::Ast;
use super::syntax::parse;
use crate::Includes;

pub(crate) fn format(sources: &Sources, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let mut ast = Ast::default();
    let mut errors = Vec::new();
    let module = parse(file, sources.text(file), &mut ast, &mut errors);
    if errors.is_empty() {
        Ok(printer::print(&ast, &module, sources.text(file), &Annotations::default()))
    } else {
        Err(errors)
    }
}

/// Like [`format()`], and writes in the inferred types.
pub(crate) fn format_with_types(
    sources: &mut Sources,
    file: FileId,
    includes: &mut dyn Includes,
) -> Result<String, Vec<Diagnostic>> {
    let (loaded, _, mut typed) = super::analyse(sources, Root::Program(file), includes)?;
    let Some(module) = &loaded.main else { return format(sources, file) };
    let annotations = Annotations::infer(&loaded.ast, module, &mut typed);
    let text = printer::print(&loaded.ast, module, sources.text(file), &annotations);
    // The new text is checked, because an annotation cannot say everything, such as which of two classes with one name
    // is meant.
    let draft = sources.add(format!("{} (with types)", sources.name(file)), text.as_str());
    match super::analyse(sources, Root::Program(draft), &mut WithDraft { includes, draft, file }) {
        Ok(_) => Ok(text),
        Err(errors) => {
            Err(errors.into_iter().map(|error| error.note("these types cannot be written as annotations")).collect())
        }
    }
}

/// Lets `draft` take the place of `file` among the files of a program.
struct WithDraft<'a> {
    includes: &'a mut dyn Includes,
    draft: FileId,
    file: FileId,
}

impl Includes for WithDraft<'_> {
    fn find(&mut self, sources: &mut Sources, from: FileId, path: &str) -> Result<Option<FileId>, String> {
        let from = if from == self.draft { self.file } else { from };
        let found = self.includes.find(sources, from, path)?;
        Ok(if found == Some(self.file) { Some(self.draft) } else { found })
    }
}
