//! Reading the file that `; ssm:file` names. The program may be a stranger's, so the rules for its own files apply.

use std::path::{Path, PathBuf};

use ssm_bytecode::SourceFile;
use ssm_source::decode;
use ssm_vm::FileError;

use crate::args::FileArgs;

/// Nobody writes a larger source file, and every run would pay for reading it.
const MAX_SOURCE_BYTES: u64 = 16 << 20;

/// The file that `path` means in the assembly text `from`, or the reason why it is not read.
pub fn read_source_file(from: &Path, path: &str, allowed: &FileArgs) -> Result<SourceFile, String> {
    let files = allowed.files().map_err(|failure| failure.to_string())?;
    let read = |path: &str| {
        let name = beside(from, path).display().to_string();
        let text = decode(&files.read(&name, MAX_SOURCE_BYTES)?);
        Ok(SourceFile { name, text })
    };
    let outcome = match read(path) {
        // The compiler may have run on Windows.
        Err(FileError::NotFound(_)) if path.contains('\\') => read(&path.replace('\\', "/")),
        outcome => outcome,
    };
    outcome.map_err(|error| match error {
        FileError::NotFound(_) if Path::new(path).is_relative() && beside(from, path) != Path::new(path) => {
            format!("{error}; the path counts from the directory of the assembly text")
        }
        _ => error.to_string(),
    })
}

fn beside(file: &Path, path: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}
