//! The files of a program on a host that has none, such as a browser.

use ssm_bytecode::Word;

use super::{FileError, FileRequest};

/// No files at all. The feature `files` adds `allow`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Files;

impl Files {
    /// No file can be opened.
    pub fn forbidden() -> Files {
        Files
    }

    /// Always true.
    pub fn are_forbidden(&self) -> bool {
        true
    }

    /// Refuses what a file trap asks.
    pub fn perform(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        Err(match request {
            FileRequest::Open { name, .. } => FileError::Unusable(name.to_owned(), "there are no files here".into()),
            _ => FileError::BadHandle,
        })
    }

    /// There is nothing to close.
    pub fn close_all(&mut self) -> Result<(), FileError> {
        Ok(())
    }
}
