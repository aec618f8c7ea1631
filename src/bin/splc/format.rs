//! `splc fmt`.

use std::path::{Path, PathBuf};

use clap::Args;
use ssm::{
    Disk, Failure, Reading, Status, display_name, is_standard_stream, report_build, say, write_output, write_stdout,
};
use ssm_compiler::Language;
use ssm_driver::{Build, BuildOptions, Formatted, Notation, language_of};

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
        let disk = Disk { include_directories: &self.include, reading: Reading::First };
        let notation = Notation::Source(language_of(path).unwrap_or(Language::Spl));
        let built = Build::new(&disk, path, notation, BuildOptions::default()).format(self.types);
        let Formatted { text, is_unchanged, .. } = report_build(built)?;
        let replaces_file = self.write && !is_standard_stream(path);
        if !self.check && !replaces_file {
            write_stdout(text.as_bytes())
        } else if is_unchanged {
            Ok(())
        } else if self.check {
            say(&format!("{} is not formatted\n", ssm_source::printable(&display_name(path))));
            Err(Failure::already_reported())
        } else {
            write_output(path, text.as_bytes())
        }
    }
}
