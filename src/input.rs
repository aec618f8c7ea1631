//! Reading the files that a command is given.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use ssm_disk::{directory_of, exceeds_limit};
use ssm_driver::{Contents, FileSystem};
use ssm_source::{Diagnostic, MAX_FILE_BYTES};

/// The disk, and stdin under the name `-`.
pub struct Disk<'a> {
    /// Where an included file is looked for, if it does not lie beside the file that includes it.
    pub include_directories: &'a [PathBuf],
    /// Whether the files are being read a second time.
    pub reading: Reading,
}

/// A pipe or a device can be read once. Reading it again might never end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// Any file will do.
    First,
    /// Only regular files will do.
    Again,
}

impl FileSystem for Disk<'_> {
    fn read(&self, path: &Path) -> Result<Contents, Box<Diagnostic>> {
        read_input(path, self.reading).map(Contents::Bytes)
    }

    fn find_include(&self, from: &Path, name: &str) -> Option<PathBuf> {
        let directories = from.parent().into_iter().chain(self.include_directories.iter().map(PathBuf::as_path));
        // Only plain files count: a device or a pipe might never end.
        directories.map(|directory| directory.join(name)).find(|path| path.is_file())
    }

    fn read_include(&self, path: &Path) -> Result<Contents, String> {
        ssm_disk::read(path).map(Contents::Bytes).map_err(|error| match error.reason.kind() {
            io::ErrorKind::FileTooLarge => error.reason.to_string(),
            _ => error.to_string(),
        })
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }

    fn name(&self, path: &Path) -> String {
        display_name(path)
    }
}

/// Whether `path` is `-`, which stands for stdin or stdout.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name under which messages show an input file.
pub fn display_name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// The bytes of a file, or the first time of stdin for `-`.
pub fn read_input(path: &Path, reading: Reading) -> Result<Vec<u8>, Box<Diagnostic>> {
    if reading == Reading::Again {
        return ssm_disk::read(path).map_err(|error| Diagnostic::error(error.to_string()).into());
    }
    let name = display_name(path);
    let too_big = || Diagnostic::error(format!("`{name}` {}", exceeds_limit())).into();
    let unreadable = |error: io::Error| match error.kind() {
        _ if path.is_dir() => Diagnostic::error(format!("`{name}` is a directory")).hint("name a file in it"),
        io::ErrorKind::NotFound => missing(path),
        // Such as a wildcard that matches nothing.
        io::ErrorKind::InvalidFilename if cfg!(windows) => missing(path),
        _ => Diagnostic::error(format!("cannot read `{name}`: {error}")),
    };
    let source: Box<dyn Read> = match is_standard_stream(path) {
        true => Box::new(io::stdin()),
        false if fs::metadata(path).is_ok_and(|file| file.len() > MAX_FILE_BYTES) => return Err(too_big()),
        false => Box::new(File::open(path).map_err(unreadable)?),
    };
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_big()) } else { Ok(bytes) }
}

fn missing(path: &Path) -> Diagnostic {
    let neighbours = fs::read_dir(directory_of(path)).into_iter().flatten().flatten();
    let names: Vec<String> = neighbours.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    Diagnostic::error(format!("there is no file `{}`", path.display()))
        .hint("check the name and the working directory")
        .did_you_mean(ssm_source::closest(&wanted, names.iter().map(String::as_str)))
}
