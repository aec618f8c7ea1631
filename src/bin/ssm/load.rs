//! Loads programs without printing anything, for commands whose screen or report must stay in one piece.

use std::path::Path;

use ssm::{LayoutArgs, decode_program};
use ssm_bytecode::Image;

/// A program, with what the assembler had to say about it.
pub(crate) struct Loaded {
    pub image: Image,
    pub warnings: Vec<String>,
}

/// The program in `bytes`. The error is one line, or the assembler's errors and then its warnings.
pub(crate) fn quietly(name: &Path, bytes: Vec<u8>, layout: &LayoutArgs) -> Result<Loaded, String> {
    let (mut errors, mut warnings) = (Vec::new(), Vec::new());
    let image = decode_program(name, bytes, layout, |sources, diagnostics| {
        for diagnostic in diagnostics {
            let kind = if diagnostic.is_error() { &mut errors } else { &mut warnings };
            kind.push(diagnostic.render(sources, false));
        }
    });
    match image {
        Ok(image) => Ok(Loaded { image, warnings }),
        Err(failure) if errors.is_empty() => Err(failure.to_string()),
        Err(_) => Err(errors.concat() + &warnings.concat()),
    }
}
