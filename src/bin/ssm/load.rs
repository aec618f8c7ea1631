//! Loads files without printing anything, for commands whose screen or report must stay in one piece.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use ssm::LayoutArgs;
use ssm_bytecode::{Image, assemble};
use ssm_source::{MAX_FILE_BYTES, Sources, decode};

/// A program on the machine that `layout` asks for. The error is one line, or the assembler's messages.
pub(crate) fn program(path: &Path, layout: &LayoutArgs) -> Result<Image, String> {
    let (name, bytes) = (path.display().to_string(), file(path)?);
    let image = if Image::is_ssmb(&bytes) || path.extension().is_some_and(|end| end == "ssmb" && bytes.is_empty()) {
        Image::from_bytes(&bytes).map_err(|error| format!("cannot load `{name}`: {error}"))?
    } else {
        let mut sources = Sources::default();
        let file = sources.add(name, decode(&bytes));
        let assembled = assemble(&sources, file);
        let errors = assembled.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        assembled.image.ok_or_else(|| errors.map(|error| error.render(&sources, false)).collect::<String>())?
    };
    let machine = layout.machine.map_or(image.layout, |machine| machine.layout());
    let layout = machine.resized(layout.memory, layout.heap_start).map_err(|error| error.to_string())?;
    Ok(Image { layout, ..image })
}

/// The bytes of a regular file. Anything else might keep us waiting for ever.
pub(crate) fn file(path: &Path) -> Result<Vec<u8>, String> {
    let unreadable = |reason: &dyn std::fmt::Display| format!("cannot read `{}`: {reason}", path.display());
    let metadata = fs::metadata(path).map_err(|error| unreadable(&error))?;
    if !metadata.is_file() {
        return Err(unreadable(&"it is not a regular file"));
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(unreadable(&format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| unreadable(&error))
}
