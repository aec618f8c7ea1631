//! `splc fmt`.

use std::path::{Path, PathBuf};

use clap::Args;
use ssm::{Failure, Status, display_name, exit_code, say, write_output};
use ssm_compiler::Language;
use ssm_source::Sources;

use crate::input::Disk;
use crate::report;
use crate::source::language_of;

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
            let outcome = self.file(path);
            if outcome.is_err() {
                status = Status::Refused;
            }
            exit_code(outcome.map(|()| Status::Success));
        }
        status
    }

    fn file(&self, path: &Path) -> Result<(), Failure> {
        if language_of(path) != Language::Spl {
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
        let formatted = formatted.map_err(|errors| report(&sources, &errors))?;
        let is_unchanged = formatted == sources.text(file);
        match (self.check, self.write && path != Path::new("-")) {
            (true, _) | (_, true) if is_unchanged => Ok(()),
            (true, _) => {
                say(&format!("{} is not formatted\n", ssm_source::printable(&display_name(path))));
                Err(Failure::already_reported())
            }
            (_, true) => write_output(path, formatted.as_bytes()),
            _ => write_output(Path::new("-"), formatted.as_bytes()),
        }
    }
}
