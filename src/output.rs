//! Writing the results of a command.

use std::io::{self, Write};
use std::path::Path;

use crate::input::is_standard_stream;
use crate::signals::survive_file_size_limit;
use crate::status::Failure;

/// Refuses an output that would replace the text it is made from.
pub fn protect_input(input: &Path, output: &Path) -> Result<(), Failure> {
    if !is_standard_stream(input) && !is_standard_stream(output) && ssm_disk::would_overwrite(input, output) {
        return Err(Failure::usage(format!("`{}` is the input; name another file for the output", output.display())));
    }
    Ok(())
}

/// Writes a file whole or not at all, or writes to stdout for `-`. A closed pipe is no error.
pub fn write_output(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    survive_file_size_limit();
    if is_standard_stream(path) {
        return io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()).or_else(stdout_failed);
    }
    match ssm_disk::write(path, bytes) {
        Err(error) if !is_closed_pipe(&error.reason) => Err(Failure::refused(error)),
        _ => Ok(()),
    }
}

/// Like [`write_output`] to `-`.
pub fn write_stdout(bytes: &[u8]) -> Result<(), Failure> {
    write_output(Path::new("-"), bytes)
}

/// What an error in writing to stdout means for the command.
pub fn stdout_failed(error: io::Error) -> Result<(), Failure> {
    if is_closed_pipe(&error) { Ok(()) } else { Err(Failure::refused(format!("cannot write the output: {error}"))) }
}

/// Whoever read the output has seen enough.
fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}
