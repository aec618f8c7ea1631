//! Reads a program's files from disk.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use ssm::{Failure, display_name, read_input, read_regular_file};
use ssm_bytecode::Image;
use ssm_compiler::Includes;
use ssm_source::{Diagnostic, FileId, Sources, decode};

/// The files read so far, and where to look for more.
pub(crate) struct Disk {
    search: Vec<PathBuf>,
    paths: HashMap<FileId, PathBuf>,
    /// By canonical path, so that two ways to name a file give the same id.
    ids: HashMap<PathBuf, FileId>,
}

impl Disk {
    pub(crate) fn new(search: &[PathBuf]) -> Disk {
        Disk { search: search.to_vec(), paths: HashMap::new(), ids: HashMap::new() }
    }

    /// Reads the file that the command line names.
    pub(crate) fn open(&mut self, sources: &mut Sources, path: &Path) -> Result<FileId, Failure> {
        let bytes = read_input(path)?;
        if Image::is_ssmb(&bytes) || path.extension().is_some_and(|extension| extension == "ssm") {
            let error = Diagnostic::error(format!("`{}` is SSM code, not source code", display_name(path)));
            return Err(error.hint(format!("run it with `ssm run {}`", path.display())).into());
        }
        Ok(self.add(sources, path, &bytes))
    }

    fn add(&mut self, sources: &mut Sources, path: &Path, bytes: &[u8]) -> FileId {
        let file = sources.add(display_name(path), decode(bytes));
        self.paths.insert(file, path.to_owned());
        self.ids.extend(path.canonicalize().ok().map(|canonical| (canonical, file)));
        file
    }
}

impl Includes for Disk {
    fn find(&mut self, sources: &mut Sources, from: FileId, name: &str) -> Result<Option<FileId>, String> {
        let beside = self.paths.get(&from).and_then(|path| path.parent());
        let directories = beside.into_iter().chain(self.search.iter().map(PathBuf::as_path));
        // Only plain files count: a device or a pipe might never end.
        let Some(path) = directories.map(|directory| directory.join(name)).find(|path| path.is_file()) else {
            return Ok(None);
        };
        let unreadable = |error| format!("cannot read `{}`: {error}", path.display());
        if let Some(&file) = self.ids.get(&path.canonicalize().map_err(unreadable)?) {
            return Ok(Some(file));
        }
        let bytes = read_regular_file(&path).map_err(|error| match error.kind() {
            io::ErrorKind::FileTooLarge => error.to_string(),
            _ => unreadable(error),
        })?;
        Ok(Some(self.add(sources, &path, &bytes)))
    }
}
