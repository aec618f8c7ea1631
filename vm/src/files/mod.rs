//! The file traps: what they ask for, and how they fail. Without the feature `files`, every one of them fails.

#[cfg(feature = "files")]
mod disk;
#[cfg(not(feature = "files"))]
mod none;

use ssm_bytecode::Word;

#[cfg(feature = "files")]
pub use disk::Files;
#[cfg(not(feature = "files"))]
pub use none::Files;

impl Files {
    /// The most files that can be open at once; it is below the usual limits of operating systems.
    pub const MAX_OPEN: usize = 200;
}

/// What a file trap asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileRequest<'a> {
    /// Gives a new handle.
    Open {
        /// The path, from the working directory.
        name: &'a str,
        /// Whether to create or empty the file and write it, instead of reading it.
        write: bool,
    },
    /// Gives the next character, or -1 at the end.
    Read {
        /// The file.
        handle: Word,
    },
    /// Gives the handle again.
    Write {
        /// The file.
        handle: Word,
        /// What to write, if the word stands for any text.
        character: Option<char>,
    },
    /// Gives a word that is not used.
    Close {
        /// The file.
        handle: Word,
    },
}

/// Why a file trap failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// There is no such file.
    #[error("there is no file `{0}`")]
    NotFound(String),
    /// The file cannot be opened, for the reason given.
    #[error("`{0}` was not opened: {1}")]
    Unusable(String, String),
    /// The file lies outside the allowed directories.
    #[error("`{0}` lies outside the working directory; allow its directory with `--allow-dir`")]
    Outside(String),
    /// No directory is allowed.
    #[error("`{0}` was not opened, because `--no-files` forbids all files")]
    Forbidden(String),
    /// [`Files::MAX_OPEN`] files are open already.
    #[error("`{0}` was not opened, because {max} files are open already", max = Files::MAX_OPEN)]
    TooMany(String),
    /// The handle is not that of an open file.
    #[error("invalid file handle")]
    BadHandle,
    /// The file is read but was opened to write, or the other way round.
    #[error("`{0}` was opened to {direction}", direction = if *.1 { "write, not to read" } else { "read, not to write" })]
    WrongDirection(String, bool),
    /// The operating system failed while reading or writing, for example on a full disk.
    #[error("cannot read or write `{0}`: {1}")]
    Io(String, String),
}

impl FileError {
    /// The line that the reference prints for such a failure.
    pub fn notice(&self) -> String {
        use FileError::*;
        match self {
            NotFound(name) | Unusable(name, _) | Outside(name) | Forbidden(name) | TooMany(name) => {
                format!("Error: file {name} not found")
            }
            BadHandle | WrongDirection(..) => "Error: invalid file pointer.".to_owned(),
            Io(..) => "Error: cannot write to file.".to_owned(),
        }
    }
}
