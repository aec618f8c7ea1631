//! Reads and writes files so that a tool neither hangs on one nor leaves one half-written.
#![forbid(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{self, Component, Path, PathBuf, Prefix};

use ssm_source::MAX_FILE_BYTES;

/// These name a file that is open already, such as the one that the shell sends stdout to.
const OPEN_STREAMS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

/// A file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {verb} `{}`: {reason}", path.display())]
pub struct DiskError {
    verb: &'static str,
    path: PathBuf,
    /// What the operating system or this crate has to say, without the path.
    pub reason: io::Error,
}

/// The end of a sentence about an input that has more than [`MAX_FILE_BYTES`].
pub fn exceeds_limit() -> String {
    format!("is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)
}

/// The bytes of a regular file of at most [`MAX_FILE_BYTES`]. Anything else might keep us waiting for ever.
pub fn read(path: &Path) -> Result<Vec<u8>, DiskError> {
    read_regular_file(path).map_err(|reason| DiskError { verb: "read", path: path.to_owned(), reason })
}

/// Writes a file whole or not at all. What is not [rewritable](is_rewritable) is appended to.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), DiskError> {
    replace_file(path, bytes).map_err(|reason| DiskError { verb: "write", path: path.to_owned(), reason })
}

/// Whether [`write()`] replaces what is there. A device, a pipe or a link to nothing has no contents to lose, and must
/// itself stay.
pub fn is_rewritable(path: &Path) -> bool {
    if is_windows_device(path) || OPEN_STREAMS.iter().any(|stream| path.starts_with(stream)) {
        return false;
    }
    match fs::metadata(path) {
        Ok(file) => file.is_file(),
        Err(_) => !path.is_symlink(),
    }
}

/// Whether writing to `output` would replace the regular file `input`.
pub fn would_overwrite(input: &Path, output: &Path) -> bool {
    let Ok(input) = input.canonicalize() else { return false };
    input.is_file() && !is_windows_device(output) && output.canonicalize().is_ok_and(|output| output == input)
}

/// Checks that files could be made in `directory`, which need not exist yet. It leaves nothing behind.
pub fn check_writable(directory: &Path) -> io::Result<()> {
    let existing = directory.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok());
    tempfile::tempfile_in(existing.unwrap_or(Path::new("."))).map(drop)
}

/// The directory that holds `path`; `.` for a bare name.
pub fn directory_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

fn read_regular_file(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, format!("it {}", exceeds_limit())));
    }
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if is_windows_device(path) {
        return File::options().write(true).open(path)?.write_all(bytes);
    }
    if !is_rewritable(path) {
        return File::options().create(true).append(true).open(path)?.write_all(bytes);
    }
    // Follow a symbolic link instead of replacing it.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut draft = tempfile::Builder::new().make_in(directory_of(&path), |name| File::create_new(name))?;
    draft.as_file_mut().write_all(bytes)?;
    if let Ok(existing) = fs::metadata(&path) {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.persist(&path).map(drop).map_err(|failure| failure.error)
}

/// `NUL`, `CON`, a named pipe and the like. Their metadata cannot be read, but Windows spells their full path `\\.\NAME`.
fn is_windows_device(path: &Path) -> bool {
    if !cfg!(windows) {
        return false;
    }
    let Ok(path) = path::absolute(path) else { return false };
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    // `\\.\C:\` leads to ordinary files.
    matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
}
