//! The files that `; ssm:file` comments name.

use std::collections::HashMap;

use ssm_source::Diagnostic;

use super::ReadSource;
use super::comment::Mistakes;
use super::line::Token;
use crate::{AssemblyInfo, SourceFile};

/// What messages call the source, if `ssm:line` comes without `ssm:file`.
const UNNAMED: &str = "<source>";

/// A text may name any number of files. After this many, or this much text, no further one is read.
const MAX_READ_FILES: usize = 1000;
const MAX_READ_MIB: usize = 64;

/// An index into [`SourceFiles::files`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FileIndex(usize);

/// Each file is read when it is first named.
pub(super) struct SourceFiles<'a> {
    read: ReadSource<'a>,
    files: Vec<NamedFile>,
    by_path: HashMap<String, FileIndex>,
    /// Several paths may lead to one file.
    by_name: HashMap<String, FileIndex>,
    bytes_read: usize,
}

pub(super) struct NamedFile {
    /// As the comment has it.
    pub path: String,
    pub file: SourceFile,
    /// None if the file has not been read.
    pub line_count: Option<usize>,
}

impl FileIndex {
    /// Its index in `DebugInfo::files`, where the assembly text comes first.
    pub(super) fn in_debug_info(self) -> u32 {
        AssemblyInfo::FILE + 1 + self.0 as u32
    }
}

impl<'a> SourceFiles<'a> {
    pub(super) fn new(read: ReadSource<'a>) -> SourceFiles<'a> {
        SourceFiles { read, files: Vec::new(), by_path: HashMap::new(), by_name: HashMap::new(), bytes_read: 0 }
    }

    pub(super) fn named(&mut self, path: Token<'_>, mistakes: &mut Mistakes) -> FileIndex {
        if path.text.is_empty() {
            return self.unnamed();
        }
        if let Some(&known) = self.by_path.get(path.text) {
            return known;
        }
        let file = self.read(path.text).unwrap_or_else(|reason| {
            let warning = Diagnostic::warning(format!("the source file is not read: {reason}"));
            mistakes.add(warning.at(path.span, "messages give its line numbers without their text"));
            None
        });
        let line_count = file.as_ref().map(|file| file.text.lines().count());
        let file = file.unwrap_or_else(|| without_text(path.text));
        let index = self.add(NamedFile { path: path.text.to_owned(), file, line_count });
        self.by_path.insert(path.text.to_owned(), index);
        index
    }

    /// The file of the lines that come before any `ssm:file`.
    pub(super) fn unnamed(&mut self) -> FileIndex {
        self.add(NamedFile { path: String::new(), file: without_text(UNNAMED), line_count: None })
    }

    pub(super) fn get(&self, index: FileIndex) -> &NamedFile {
        &self.files[index.0]
    }

    pub(super) fn into_files(self) -> Vec<NamedFile> {
        self.files
    }

    fn read(&mut self, path: &str) -> Result<Option<SourceFile>, String> {
        if self.by_path.len() >= MAX_READ_FILES {
            return Err(format!("the program names more than {MAX_READ_FILES} files"));
        }
        if self.bytes_read >= MAX_READ_MIB << 20 {
            return Err(format!("those before it have reached the limit of {MAX_READ_MIB} MiB"));
        }
        let Some(file) = (self.read)(path)? else { return Ok(None) };
        self.bytes_read += file.text.len();
        if file.text.contains('\0') { Err(format!("`{}` is no text", file.name)) } else { Ok(Some(file)) }
    }

    fn add(&mut self, named: NamedFile) -> FileIndex {
        *self.by_name.entry(named.file.name.clone()).or_insert_with(|| {
            self.files.push(named);
            FileIndex(self.files.len() - 1)
        })
    }
}

fn without_text(name: &str) -> SourceFile {
    SourceFile { name: name.to_owned(), text: String::new() }
}
