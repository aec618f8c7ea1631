//! Loads files without printing anything, for commands whose screen or report must stay in one piece.

use std::path::Path;

use ssm::{LayoutArgs, decode_program, read_quietly};
use ssm_bytecode::Image;

/// A program on the machine that `layout` asks for. The error is one line, or the assembler's messages.
pub(crate) fn program(path: &Path, layout: &LayoutArgs) -> Result<Image, String> {
    let mut errors = String::new();
    let image = decode_program(path, read_quietly(path)?, |sources, diagnostics| {
        errors.extend(diagnostics.iter().filter(|found| found.is_error()).map(|error| error.render(sources, false)));
    });
    let image = image.map_err(|failure| format!("{errors}{failure}"))?;
    let layout = layout.apply(image.layout).map_err(|failure| failure.to_string())?;
    Ok(Image { layout, ..image })
}
