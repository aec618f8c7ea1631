//! Reading the files that a command is given, and writing its results.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use ssm_bytecode::{Image, assemble};
use ssm_source::{Diagnostic, MAX_FILE_BYTES, Sources, decode};

use crate::signals::survive_file_size_limit;
use crate::{Failure, print_diagnostics};

/// Whether the name is that of a file in a language that `splc` compiles.
pub fn is_source_code(path: &Path) -> bool {
    ["spl", "simpl", "lisp", "bipl", "bal", "bml"].into_iter().any(|language| has_extension(path, language))
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name under which messages show an input file.
pub fn display_name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// The bytes of a file, or of stdin for `-`.
pub fn read_input(path: &Path) -> Result<Vec<u8>, Failure> {
    let name = display_name(path);
    let too_big = || Failure::refused(format!("`{name}` is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    let unreadable = |error: io::Error| match error.kind() {
        _ if path.is_dir() => Diagnostic::error(format!("`{name}` is a directory")).hint("name a file in it"),
        io::ErrorKind::NotFound => missing(path),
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

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Reads assembly text or a `.ssmb`, told apart by content, and prints the assembler's diagnostics.
pub fn load_program(path: &Path) -> Result<Image, Failure> {
    decode_program(path, read_input(path)?, |sources, diagnostics| print_diagnostics(sources, diagnostics))
}

/// Like [`load_program`] for the bytes of the file, and leaves the assembler's diagnostics to `show`.
pub fn decode_program(
    path: &Path,
    bytes: Vec<u8>,
    show: impl FnOnce(&Sources, &[Diagnostic]),
) -> Result<Image, Failure> {
    let name = display_name(path);
    // An empty text is a program, but an empty `.ssmb` is one that was cut short.
    if Image::is_ssmb(&bytes) || (bytes.is_empty() && has_extension(path, "ssmb")) {
        return Image::from_bytes(&bytes).map_err(|error| Failure::refused(format!("cannot load `{name}`: {error}")));
    }
    let mut sources = Sources::default();
    let file = sources.add(&name, decode(&bytes));
    drop(bytes);
    let assembled = assemble(&sources, file);
    if assembled.image.is_none() && is_source_code(path) {
        let hint = format!("run it with `splc run {name}`, or compile it with `splc compile {name}`");
        return Err(Diagnostic::error(format!("`{name}` is source code, not SSM assembly")).hint(hint).into());
    }
    if assembled.image.is_none() && sources.text(file).contains('\0') {
        return Err(Failure::refused(format!("`{name}` is neither assembly text nor a .ssmb file")));
    }
    show(&sources, &assembled.diagnostics);
    assembled.image.ok_or_else(Failure::already_reported)
}

/// Refuses an output that would replace the text it is made from.
pub fn protect_input(input: &Path, output: &Path) -> Result<(), Failure> {
    let resolved = |path: &Path| path.canonicalize().ok().filter(|file| file.is_file() && !is_standard_stream(path));
    match resolved(input) {
        Some(file) if resolved(output).as_ref() == Some(&file) => {
            Err(Failure::usage(format!("`{}` is the input; name another file for the output", output.display())))
        }
        _ => Ok(()),
    }
}

/// Writes a file whole or not at all, or writes to stdout for `-`. A closed pipe is no error.
pub fn write_output(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    survive_file_size_limit();
    let outcome = match is_standard_stream(path) {
        true => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        false => replace_file(path, bytes),
    };
    match outcome {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let name = if is_standard_stream(path) { "the output".into() } else { format!("`{}`", path.display()) };
            Err(Failure::refused(format!("cannot write {name}: {error}")))
        }
        _ => Ok(()),
    }
}

fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced, and has no contents to lose.
    if existing.as_ref().is_some_and(|file| !file.is_file()) {
        return fs::write(path, bytes);
    }
    // Follow a symbolic link instead of replacing it.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut draft = tempfile::Builder::new().make_in(directory_of(&path), |name| File::create_new(name))?;
    draft.as_file_mut().write_all(bytes)?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.persist(&path).map(drop).map_err(|failure| failure.error)
}
