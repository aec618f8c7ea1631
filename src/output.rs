//! Writing the results of a command.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{self, Component, Path, Prefix};

use crate::Failure;
use crate::input::{directory_of, is_standard_stream};
use crate::signals::survive_file_size_limit;

/// These name a file that is open already, such as the one that the shell sends stdout to.
const OPEN_STREAMS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

/// Refuses an output that would replace the text it is made from.
pub fn protect_input(input: &Path, output: &Path) -> Result<(), Failure> {
    let resolved = |path: &Path| path.canonicalize().ok().filter(|file| file.is_file() && !is_standard_stream(path));
    match resolved(input) {
        Some(file) if !is_windows_device(output) && resolved(output).as_ref() == Some(&file) => {
            Err(Failure::usage(format!("`{}` is the input; name another file for the output", output.display())))
        }
        _ => Ok(()),
    }
}

/// Writes a file whole or not at all, or writes to stdout for `-`. A closed pipe is no error.
pub fn write_output(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    survive_file_size_limit();
    match is_standard_stream(path) {
        true => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()).or_else(stdout_failed),
        false => replace_file(path, bytes).or_else(|error| write_failed(&format!("`{}`", path.display()), &error)),
    }
}

/// Like [`write_output`] to `-`.
pub fn write_stdout(bytes: &[u8]) -> Result<(), Failure> {
    write_output(Path::new("-"), bytes)
}

/// What an error in writing to stdout means for the command.
pub fn stdout_failed(error: io::Error) -> Result<(), Failure> {
    write_failed("the output", &error)
}

fn write_failed(name: &str, error: &io::Error) -> Result<(), Failure> {
    match error.kind() {
        // Whoever read the output has seen enough.
        io::ErrorKind::BrokenPipe => Ok(()),
        _ => Err(Failure::refused(format!("cannot write {name}: {error}"))),
    }
}

/// Whether [`write_output`] replaces what is there. A device, a pipe or a link to nothing has no contents to lose, and
/// must itself stay, so it is appended to.
pub fn is_rewritable(path: &Path) -> bool {
    let is_special =
        is_windows_device(path) || fs::metadata(path).map_or_else(|_| path.is_symlink(), |file| !file.is_file());
    !(is_special || is_standard_stream(path) || OPEN_STREAMS.iter().any(|stream| path.starts_with(stream)))
}

/// `NUL`, `CON`, a named pipe and the like. Their metadata cannot be read, but Windows spells their full path `\\.\NAME`.
fn is_windows_device(path: &Path) -> bool {
    let Ok(path) = path::absolute(path) else { return false };
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    // `\\.\C:\` leads to ordinary files.
    matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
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
