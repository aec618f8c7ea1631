//! `splc fmt`.

use std::path::{Path, PathBuf};

use clap::Args;
use ssm::{Failure, Status, display_name, is_standard_stream, language_of, say, write_output, write_stdout};
use ssm_compiler::Language;
use ssm_source::Sources;

use crate::input::Disk;
use crate::messages::Messages;

#[derive(Args)]
pub(crate) struct Format {
    /// The &SPL files; - for stdin
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Print nothing, and exit with status 1 if a file is not formatted
    #[arg(long, conflicts_with = "write")]
    check: bool,
    /// Replace each file instead of printing it
    #[arg(long)]
    write: bool,
    /// Write in the inferred types
    #[arg(long)]
    types: bool,
    /// With --types: look for included files in this directory too
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
}

impl Format {
    /// A file with errors is reported and left alone, and the others are still done.
    pub(crate) fn run(&self) -> Status {
        let mut status = Status::Success;
        for path in &self.files {
            if let Err(failure) = self.file(path) {
                status = failure.report();
            }
        }
        status
    }

    fn file(&self, path: &Path) -> Result<(), Failure> {
        if language_of(path).is_some_and(|language| language != Language::Spl) {
            return Err(Failure::refused(format!(
                "`{}` is not &SPL, the only language that is formatted",
                display_name(path)
            )));
        }
        let (mut sources, mut disk) = (Sources::default(), Disk::new(&self.include));
        let file = disk.open(&mut sources, path)?;
        let formatted = match self.types {
            true => ssm_compiler::format_with_types(&mut sources, file, &mut disk),
            false => ssm_compiler::format(&sources, file),
        };
        let formatted = formatted.map_err(|errors| Messages::Printed.refuse(&sources, &errors))?;
        let is_unchanged = formatted == sources.text(file);
        match (self.check, self.write && !is_standard_stream(path)) {
            (true, _) | (_, true) if is_unchanged => Ok(()),
            (true, _) => {
                say(&format!("{} is not formatted\n", ssm_source::printable(&display_name(path))));
                Err(Failure::already_reported())
            }
            (_, true) => write_output(path, formatted.as_bytes()),
            _ => write_stdout(formatted.as_bytes()),
        }
    }
}
