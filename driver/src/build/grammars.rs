//! Runs a file through a chain of grammars.

use std::path::{Path, PathBuf};

use ssm_peg::{Grammar, Options, Output};
use ssm_source::{Diagnostic, FileId};

use super::files::FileSystem;
use super::outcome::{BuildError, Messages};

/// What the last of `grammars` makes of `input`. `trace` gets a line for each rule that is tried.
pub(super) fn transform(
    file_system: &dyn FileSystem,
    grammars: &[PathBuf],
    input: &Path,
    trace: Option<&mut dyn FnMut(&str)>,
    messages: &mut Messages,
) -> Result<Output, BuildError> {
    let stages = read_grammars(file_system, grammars, messages)?;
    let input = read_text(file_system, input, messages)?;
    let mut options = Options::default();
    options.trace = trace;
    ssm_peg::transform(&messages.sources, &stages, input, options).map_err(|error| messages.refuse([*error]))
}

/// Reports on all of them, even if the first has errors.
fn read_grammars(
    file_system: &dyn FileSystem,
    paths: &[PathBuf],
    messages: &mut Messages,
) -> Result<Vec<Grammar>, BuildError> {
    let mut stages = Vec::new();
    for path in paths {
        let file = read_text(file_system, path, messages)?;
        match Grammar::read(&messages.sources, file) {
            Ok(grammar) => {
                messages.diagnostics.extend_from_slice(grammar.warnings());
                stages.push(grammar);
            }
            Err(errors) => messages.diagnostics.extend(errors),
        }
    }
    if stages.len() == paths.len() { Ok(stages) } else { Err(BuildError::InText) }
}

fn read_text(file_system: &dyn FileSystem, path: &Path, messages: &mut Messages) -> Result<FileId, BuildError> {
    let name = file_system.name(path);
    let contents = file_system.read(path).map_err(BuildError::BadFile)?;
    if contents.is_bytecode() {
        return Err(BuildError::bad_file(Diagnostic::error(format!("`{name}` is bytecode, not text"))));
    }
    Ok(messages.sources.add(name, contents.into_text()))
}
