//! The files of a program, confined to some directories.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{self, Component, Path, PathBuf, Prefix};

use cap_std::fs::{Dir, File};
use ssm_bytecode::Word;

use super::{FileError, FileRequest};

const NOT_REGULAR: &str = "it is not a regular file";

/// The directories that a program may use, and the files that it has open.
#[derive(Debug)]
pub struct Files {
    allowed: Vec<(PathBuf, Dir)>,
    open: BTreeMap<Word, (String, Stream)>,
    next_handle: Word,
}

#[derive(Debug)]
enum Stream {
    Reading(BufReader<File>),
    Writing(BufWriter<File>),
}

impl Files {
    /// No file can be opened until a directory is [allowed](Self::allow).
    pub fn forbidden() -> Files {
        Files { allowed: Vec::new(), open: BTreeMap::new(), next_handle: 0 }
    }

    /// Lets the program use everything below `directory`.
    pub fn allow(&mut self, directory: &Path) -> io::Result<()> {
        let path = directory.canonicalize()?;
        let handle = Dir::open_ambient_dir(&path, cap_std::ambient_authority())?;
        self.allowed.push((path, handle));
        Ok(())
    }

    /// Whether no directory is allowed.
    pub fn are_forbidden(&self) -> bool {
        self.allowed.is_empty()
    }

    /// Does what a file trap asks.
    pub fn perform(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        match request {
            FileRequest::Open { name, write } => self.open(name, write),
            FileRequest::Read { handle } => match self.open.get_mut(&handle) {
                Some((name, Stream::Reading(file))) => read_character(file).map_err(failed(name)),
                Some((name, Stream::Writing(_))) => Err(FileError::WrongDirection(name.clone(), true)),
                None => Err(FileError::BadHandle),
            },
            FileRequest::Write { handle, character } => match self.open.get_mut(&handle) {
                Some((name, Stream::Writing(file))) => {
                    character.map_or(Ok(()), |c| write!(file, "{c}")).map(|()| handle).map_err(failed(name))
                }
                Some((name, Stream::Reading(_))) => Err(FileError::WrongDirection(name.clone(), false)),
                None => Err(FileError::BadHandle),
            },
            FileRequest::Close { handle } => close(self.open.remove(&handle).ok_or(FileError::BadHandle)?).map(|()| 0),
        }
    }

    /// Flushes and closes every open file, and gives the first failure.
    pub fn close_all(&mut self) -> Result<(), FileError> {
        let failures: Vec<_> = std::mem::take(&mut self.open).into_values().filter_map(|f| close(f).err()).collect();
        failures.into_iter().next().map_or(Ok(()), Err)
    }

    /// The whole of a file that the program could open itself, unless it has more than `max_bytes`.
    pub fn read(&self, name: &str, max_bytes: u64) -> Result<Vec<u8>, FileError> {
        let file = self.open_confined(name, false)?;
        if file.metadata().map_err(failed(name))?.len() > max_bytes {
            return Err(FileError::Unusable(name.to_owned(), format!("it has more than {max_bytes} bytes")));
        }
        let mut bytes = Vec::new();
        // The file may be growing.
        file.take(max_bytes).read_to_end(&mut bytes).map_err(failed(name))?;
        Ok(bytes)
    }

    fn open(&mut self, name: &str, write: bool) -> Result<Word, FileError> {
        if self.open.len() >= Files::MAX_OPEN || self.next_handle == Word::MAX {
            return Err(FileError::TooMany(name.to_owned()));
        }
        let file = self.open_confined(name, write)?;
        let stream = if write { Stream::Writing(BufWriter::new(file)) } else { Stream::Reading(BufReader::new(file)) };
        self.open.insert(self.next_handle, (name.to_owned(), stream));
        self.next_handle += 1;
        Ok(self.next_handle - 1)
    }

    fn open_confined(&self, name: &str, write: bool) -> Result<File, FileError> {
        if self.allowed.is_empty() {
            return Err(FileError::Forbidden(name.to_owned()));
        }
        let path = path::absolute(name).map_err(|_| FileError::NotFound(name.to_owned()))?;
        // Just looking at such a path would open the device, or log in to the server.
        let drive = Drive::of(&path);
        if drive == Drive::Device {
            return Err(FileError::Unusable(name.to_owned(), NOT_REGULAR.to_owned()));
        }
        if drive != Drive::Local && self.allowed.iter().all(|(root, _)| Drive::of(root) != drive) {
            return Err(FileError::Outside(name.to_owned()));
        }
        let path = resolve(&path).ok_or_else(|| FileError::NotFound(name.to_owned()))?;
        let inside = self.allowed.iter().find_map(|(root, directory)| Some((directory, path.strip_prefix(root).ok()?)));
        let (directory, relative) = inside.ok_or_else(|| FileError::Outside(name.to_owned()))?;
        open_regular(directory, relative, write).map_err(|error| match error.kind() {
            // cap-std's own refusal of a path that leads out is the one denial without an error number.
            io::ErrorKind::PermissionDenied if error.raw_os_error().is_none() => FileError::Outside(name.to_owned()),
            io::ErrorKind::NotFound => FileError::NotFound(name.to_owned()),
            _ => FileError::Unusable(name.to_owned(), error.to_string()),
        })
    }
}

/// Where an absolute path starts. Only Windows has more than the first of these.
#[derive(Debug, PartialEq, Eq)]
enum Drive {
    Local,
    /// Such as `NUL`, `CON` or a named pipe.
    Device,
    /// The name is in lower case.
    Server(OsString),
}

impl Drive {
    fn of(path: &Path) -> Drive {
        let Some(Component::Prefix(prefix)) = path.components().next() else { return Drive::Local };
        match prefix.kind() {
            Prefix::Disk(_) | Prefix::VerbatimDisk(_) => Drive::Local,
            Prefix::DeviceNS(_) | Prefix::Verbatim(_) => Drive::Device,
            Prefix::UNC(server, _) | Prefix::VerbatimUNC(server, _) => Drive::Server(server.to_ascii_lowercase()),
        }
    }
}

/// An absolute path, with links followed as far as it exists. This only picks the allowed
/// directory to start from: it is cap-std that keeps the open itself inside.
fn resolve(path: &Path) -> Option<PathBuf> {
    let through =
        |part: &Path| Some(part.canonicalize().ok()?.join(path.strip_prefix(part).ok()?).components().collect());
    // The bound keeps a name with a million slashes from costing a million system calls.
    path.ancestors().take(64).find_map(through)
}

fn open_regular(directory: &Dir, path: &Path, write: bool) -> io::Result<File> {
    // Opening a named pipe would wait for ever.
    if directory.metadata(Path::new(".").join(path)).is_ok_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::other(NOT_REGULAR));
    }
    if write { directory.create(path) } else { directory.open(path) }
}

fn close((name, stream): (String, Stream)) -> Result<(), FileError> {
    match stream {
        Stream::Reading(_) => Ok(()),
        Stream::Writing(mut file) => file.flush().map_err(failed(&name)),
    }
}

fn failed(name: &str) -> impl FnOnce(io::Error) -> FileError {
    move |error| FileError::Io(name.to_owned(), error.to_string())
}

/// The next character of UTF-8 text: U+FFFD for bytes that are none, and -1 at the end.
fn read_character(file: &mut impl BufRead) -> io::Result<Word> {
    let (mut bytes, mut length) = ([0; 4], 0);
    while let Some(&byte) = file.fill_buf()?.first() {
        bytes[length] = byte;
        let decoded = std::str::from_utf8(&bytes[..=length]);
        if decoded.is_err_and(|error| error.error_len().is_some()) {
            // A byte that spoils a sequence may start the next one.
            file.consume(usize::from(length == 0));
            return Ok(char::REPLACEMENT_CHARACTER as Word);
        }
        file.consume(1);
        if let Some(character) = decoded.ok().and_then(|text| text.chars().next()) {
            return Ok(character as Word);
        }
        length += 1;
    }
    Ok(if length == 0 { -1 } else { char::REPLACEMENT_CHARACTER as Word })
}

#[cfg(all(test, windows))]
#[test]
fn the_drive_is_read_from_the_path_alone() {
    let drive = |name: &str| Drive::of(&path::absolute(name).unwrap());
    assert_eq!([drive(r"C:\a"), drive(r"\\?\C:\a")], [Drive::Local, Drive::Local]);
    for name in ["NUL", r"\\.\pipe\a", r"\\?\GLOBALROOT\a"] {
        assert_eq!(drive(name), Drive::Device, "{name}");
    }
    for name in [r"\\Home\ada\a", "//home/ada/a", r"\\?\UNC\HOME\ada\a"] {
        assert_eq!(drive(name), Drive::Server("home".into()), "{name}");
    }
}
