//! Where the files of a program come from: a disk, an editor, or the tabs of a page.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use ssm_bytecode::{Image, SourceFile};
use ssm_compiler::Includes;
use ssm_source::{Diagnostic, FileId, Sources, decode, file_name};

/// Supplies the files of a [`Build`](super::Build).
pub trait FileSystem {
    /// A file that the user has named. The error points into no source text.
    fn read(&self, path: &Path) -> Result<Contents, Box<Diagnostic>>;

    /// The file that `#include "name"` means in the file `from`. The built-in library is searched afterwards.
    fn find_include(&self, from: &Path, name: &str) -> Option<PathBuf>;

    /// A file that [`find_include`](Self::find_include) has found, or the reason why it cannot be read.
    fn read_include(&self, path: &Path) -> Result<Contents, String> {
        self.read(path).map_err(|error| error.title)
    }

    /// The file that `; ssm:file path` means in the assembly text `from`, or the reason why it cannot be read.
    /// The text may be a stranger's, so by default none is read.
    fn read_source(&self, from: &Path, path: &str) -> Result<Option<SourceFile>, String> {
        let _ = (from, path);
        Ok(None)
    }

    /// The same path for all ways to name one file, so that it is included only once.
    fn canonical(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }

    /// What messages call a file.
    fn name(&self, path: &Path) -> String {
        path.display().to_string()
    }
}

/// What is in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Contents {
    /// A `.ssmb`, or text in any encoding.
    Bytes(Vec<u8>),
    /// Text from an editor. It is taken as it is, so that spans count in the editor's own text. The editor's user has
    /// chosen its notation, whatever its name is.
    Text(String),
}

impl Contents {
    pub(super) fn is_bytecode(&self) -> bool {
        matches!(self, Contents::Bytes(bytes) if Image::is_ssmb(bytes))
    }

    pub(super) fn into_text(self) -> String {
        match self {
            Contents::Bytes(bytes) => decode(&bytes),
            Contents::Text(text) => text,
        }
    }
}

/// Texts in memory, by name. There are no directories, so of a path in a text only the last part counts.
#[derive(Clone, Debug, Default)]
pub struct TextFiles(BTreeMap<PathBuf, String>);

impl<N: Into<PathBuf>, T: Into<String>> FromIterator<(N, T)> for TextFiles {
    fn from_iter<I: IntoIterator<Item = (N, T)>>(files: I) -> TextFiles {
        TextFiles(files.into_iter().map(|(name, text)| (name.into(), text.into())).collect())
    }
}

impl<const COUNT: usize> From<[(&str, &str); COUNT]> for TextFiles {
    fn from(files: [(&str, &str); COUNT]) -> TextFiles {
        files.into_iter().collect()
    }
}

impl FileSystem for TextFiles {
    fn read(&self, path: &Path) -> Result<Contents, Box<Diagnostic>> {
        match self.0.get(path) {
            Some(text) => Ok(Contents::Text(text.clone())),
            None => Err(Diagnostic::error(format!("there is no file `{}`", path.display())).into()),
        }
    }

    fn find_include(&self, _: &Path, name: &str) -> Option<PathBuf> {
        if name.starts_with("stdlib/") {
            return None;
        }
        let (path, _) = self.0.get_key_value(Path::new(file_name(name)))?;
        Some(path.clone())
    }

    fn read_source(&self, _: &Path, path: &str) -> Result<Option<SourceFile>, String> {
        let name = file_name(path);
        match self.0.get(Path::new(name)) {
            Some(text) => Ok(Some(SourceFile { name: name.to_owned(), text: text.clone() })),
            None => Err(format!("no open file is called `{name}`")),
        }
    }
}

/// The source files that one build has read. It gives the compiler each file under one id.
pub(super) struct SourceFiles<'a> {
    file_system: &'a dyn FileSystem,
    paths: HashMap<FileId, PathBuf>,
    ids_by_canonical_path: HashMap<PathBuf, FileId>,
}

impl<'a> SourceFiles<'a> {
    pub(super) fn new(file_system: &'a dyn FileSystem) -> SourceFiles<'a> {
        SourceFiles { file_system, paths: HashMap::new(), ids_by_canonical_path: HashMap::new() }
    }

    pub(super) fn add(&mut self, sources: &mut Sources, path: &Path, contents: Contents) -> FileId {
        let file = sources.add(self.file_system.name(path), contents.into_text());
        self.paths.insert(file, path.to_owned());
        self.ids_by_canonical_path.insert(self.file_system.canonical(path), file);
        file
    }
}

impl Includes for SourceFiles<'_> {
    fn find(&mut self, sources: &mut Sources, from: FileId, name: &str) -> Result<Option<FileId>, String> {
        let Some(from) = self.paths.get(&from) else { return Ok(None) };
        let Some(path) = self.file_system.find_include(from, name) else { return Ok(None) };
        if let Some(&file) = self.ids_by_canonical_path.get(&self.file_system.canonical(&path)) {
            return Ok(Some(file));
        }
        let contents = self.file_system.read_include(&path)?;
        Ok(Some(self.add(sources, &path, contents)))
    }
}
