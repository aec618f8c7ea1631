//! Reading the files that a command is given.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use ssm_bytecode::{Image, Machine, assemble_for};
use ssm_compiler::Language;
use ssm_source::{Diagnostic, MAX_FILE_BYTES, Sources, decode};

use crate::{Failure, LayoutArgs, print_diagnostics};

/// The language that the extension of `path` stands for, if `splc` compiles it.
pub fn language_of(path: &Path) -> Option<Language> {
    Language::from_name(path.extension()?.to_str()?)
}

/// Whether `path` is `-`, which stands for stdin or stdout.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name under which messages show an input file.
pub fn display_name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// The bytes of a file, or of stdin for `-`.
pub fn read_input(path: &Path) -> Result<Vec<u8>, Failure> {
    let name = display_name(path);
    let too_big = || Failure::refused(format!("`{name}` {}", exceeds_limit()));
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

pub(crate) fn exceeds_limit() -> String {
    format!("is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)
}

/// The bytes of a regular file. Anything else might keep us waiting for ever.
pub fn read_regular_file(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, format!("it {}", exceeds_limit())));
    }
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map(|_| bytes)
}

/// Like [`read_regular_file`], for a command whose screen or report must stay in one piece. The error is one line.
pub fn read_quietly(path: &Path) -> Result<Vec<u8>, String> {
    read_regular_file(path).map_err(|error| format!("cannot read `{}`: {error}", path.display()))
}

fn missing(path: &Path) -> Diagnostic {
    let neighbours = fs::read_dir(directory_of(path)).into_iter().flatten().flatten();
    let names: Vec<String> = neighbours.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    Diagnostic::error(format!("there is no file `{}`", path.display()))
        .hint("check the name and the working directory")
        .did_you_mean(ssm_source::closest(&wanted, names.iter().map(String::as_str)))
}

pub(crate) fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Reads assembly text or a `.ssmb`, told apart by content, for the machine that `layout` asks for. Prints the
/// assembler's diagnostics.
pub fn load_program(path: &Path, layout: &LayoutArgs) -> Result<Image, Failure> {
    decode_program(path, read_input(path)?, layout, |sources, diagnostics| print_diagnostics(sources, diagnostics))
}

/// Like [`load_program`] for the bytes of the file, and leaves the assembler's diagnostics to `show`.
pub fn decode_program(
    path: &Path,
    bytes: Vec<u8>,
    layout: &LayoutArgs,
    show: impl FnOnce(&Sources, &[Diagnostic]),
) -> Result<Image, Failure> {
    // An empty text is a program, but an empty `.ssmb` is one that was cut short.
    let is_cut_short = bytes.is_empty() && path.extension().is_some_and(|it| it.eq_ignore_ascii_case("ssmb"));
    let image = if Image::is_ssmb(&bytes) || is_cut_short {
        let unloadable = |error| Failure::refused(format!("cannot load `{}`: {error}", display_name(path)));
        Image::from_bytes(&bytes).map_err(unloadable)?
    } else {
        assemble_file(path, bytes, layout.default_machine()?, show)?
    };
    Ok(Image { layout: layout.apply(image.layout)?, ..image })
}

fn assemble_file(
    path: &Path,
    bytes: Vec<u8>,
    default: Machine,
    show: impl FnOnce(&Sources, &[Diagnostic]),
) -> Result<Image, Failure> {
    let name = display_name(path);
    let mut sources = Sources::default();
    let file = sources.add(&name, decode(&bytes));
    drop(bytes);
    let assembled = assemble_for(default, &sources, file);
    if assembled.image.is_none() && language_of(path).is_some() {
        let hint = format!("run it with `splc run {name}`, or compile it with `splc compile {name}`");
        return Err(Diagnostic::error(format!("`{name}` is source code, not SSM assembly")).hint(hint).into());
    }
    if assembled.image.is_none() && sources.text(file).contains('\0') {
        return Err(Failure::refused(format!("`{name}` is neither assembly text nor a .ssmb file")));
    }
    show(&sources, &assembled.diagnostics);
    assembled.image.ok_or_else(Failure::already_reported)
}
