//! `-g`, which makes a chain of grammars the front end, and `splc transform`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use ssm::{Disk, Failure, Reading, Status, is_standard_stream, protect_input, report_build, write_output};
use ssm_driver::{Build, BuildOptions, Built, Notation};

#[derive(Args)]
pub(crate) struct Grammars {
    /// Read FILE with this grammar; give one for each stage, in order
    #[arg(short = 'g', long = "grammar", value_name = "GRAMMAR")]
    grammars: Vec<PathBuf>,
    /// With -g: show on stderr each rule that is tried
    #[arg(long, requires = "grammars")]
    trace: bool,
}

#[derive(Args)]
#[command(mut_arg("grammars", |grammars| grammars.required(true)))]
pub(crate) struct Transform {
    #[command(flatten)]
    chain: Grammars,
    /// The input of the first stage; - for stdin
    file: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
}

impl Transform {
    pub(crate) fn run(&self) -> Result<Status, Failure> {
        for input in self.chain.with(&self.file) {
            protect_input(input, &self.output)?;
        }
        let built = self.chain.build(&self.file, BuildOptions::default(), Reading::First, |build| build.transform())?;
        write_output(&self.output, report_build(built)?.as_bytes())?;
        Ok(Status::Success)
    }
}

impl Grammars {
    pub(crate) fn is_empty(&self) -> bool {
        self.grammars.is_empty()
    }

    /// The grammars and their input.
    pub(crate) fn with<'a>(&'a self, file: &'a Path) -> impl Iterator<Item = &'a Path> {
        self.grammars.iter().map(PathBuf::as_path).chain([file])
    }

    /// Gives `finish` the build of `file`.
    pub(crate) fn build<T>(
        &self,
        file: &Path,
        options: BuildOptions,
        reading: Reading,
        finish: impl FnOnce(Build<'_>) -> Built<T>,
    ) -> Result<Built<T>, Failure> {
        if self.with(file).filter(|path| is_standard_stream(path)).count() > 1 {
            return Err(Failure::usage("stdin can be only one of the files"));
        }
        let disk = Disk { include_directories: &[], reading };
        // If stderr fails there is nobody left to tell.
        let mut stderr = BufWriter::new(io::stderr());
        let mut print = |line: &str| _ = writeln!(stderr, "{line}");
        let mut build = Build::new(&disk, file, Notation::Grammars(self.grammars.clone()), options);
        // Only the debugger reads again, and a trace would spoil its screen.
        if self.trace && reading == Reading::First {
            build.trace_grammars(&mut print);
        }
        Ok(finish(build))
    }
}
