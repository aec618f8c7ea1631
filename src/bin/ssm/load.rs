//! Loads files without printing anything, for commands whose screen or report must stay in one piece.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use ssm::{LayoutArgs, decode_program};
use ssm_bytecode::Image;
use ssm_source::MAX_FILE_BYTES;

/// A program on the machine that `layout` asks for. The error is one line, or the assembler's messages.
pub(crate) fn program(path: &Path, layout: &LayoutArgs) -> Result<Image, String> {
    let mut errors = String::new();
    let image = decode_program(path, file(path)?, |sources, diagnostics| {
        errors.extend(diagnostics.iter().filter(|found| found.is_error()).map(|error| error.render(sources, false)));
    });
    let image = image.map_err(|failure| format!("{errors}{failure}"))?;
    let layout = layout.apply(image.layout).map_err(|failure| failure.to_string())?;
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
