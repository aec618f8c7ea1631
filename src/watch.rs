//! The options that show what the JIT does, and where their output goes.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use ssm_bytecode::Image;
use ssm_jit::{Jit, Listing, Optimisation, Report, Watch};

use crate::messages::{say, warn};
use crate::status::Failure;

/// Each of these implies `--jit`.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Watching the JIT (each implies --jit)")]
pub struct WatchArgs {
    /// Print a line on stderr for each region compiled, postponed or dropped, and for frequent exits
    #[arg(long)]
    jit_log: bool,
    /// Print each region on stderr: its IR after each pass or the last, Cranelift's IR, or machine code
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    jit_dump: Vec<Dump>,
    /// Leave out these passes, to see what they gain
    #[arg(long, value_name = "PASSES", value_delimiter = ',', value_parser = optimisation_parser())]
    jit_skip: Vec<Optimisation>,
    /// Write /tmp/perf-PID.map, so that `perf report` names the program's functions
    #[arg(long)]
    jit_perf_map: bool,
    /// Check the JIT against the definition of the machine as it runs; exit status 5 at a difference
    #[arg(long)]
    pub(crate) jit_verify: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Dump {
    Passes,
    Ir,
    Clif,
    Asm,
}

fn optimisation_parser() -> impl TypedValueParser<Value = Optimisation> {
    PossibleValuesParser::new(Optimisation::all().map(Optimisation::name))
        .try_map(|name| Optimisation::named(&name).ok_or("there is no such pass"))
}

impl WatchArgs {
    pub(crate) fn imply_jit(&self) -> bool {
        self.wants_reports() || !self.jit_skip.is_empty() || self.jit_verify
    }

    fn wants_reports(&self) -> bool {
        self.jit_log || !self.jit_dump.is_empty() || self.jit_perf_map
    }

    /// Tells the JIT, which is about to run `image`, what to leave out and what to report.
    pub(crate) fn apply(&self, jit: &mut Jit, image: &Image) -> Result<(), Failure> {
        jit.skip(&self.jit_skip);
        if !self.wants_reports() {
            return Ok(());
        }
        let mut perf_map = if self.jit_perf_map { Some(PerfMap::create()?) } else { None };
        let report = move |report| match report {
            Report::Decision(line) => say(&format!("jit: {line}\n")),
            Report::Listing(text) => say(&text),
            Report::Code { name, start, bytes } => {
                if let Some(map) = &mut perf_map
                    && let Err(error) = map.add(&name, start, bytes)
                {
                    warn(format!("`{}` is incomplete: {error}", map.path.display()));
                    perf_map = None;
                }
            }
        };
        let listings = self.jit_dump.iter().map(|dump| match dump {
            Dump::Passes => Listing::Passes,
            Dump::Ir => Listing::Ir,
            Dump::Clif => Listing::Clif,
            Dump::Asm => Listing::Assembly,
        });
        jit.watch(Watch {
            image: image.clone(),
            log: self.jit_log,
            listings: listings.collect(),
            report: Box::new(report),
        });
        Ok(())
    }
}

/// The file in which Linux's `perf` looks up the names of machine code that belongs to no executable.
struct PerfMap {
    path: PathBuf,
    file: File,
}

impl PerfMap {
    fn create() -> Result<PerfMap, Failure> {
        // `perf` knows no other place. Anyone can put a link there, so an old file is removed and never opened.
        let path = PathBuf::from(format!("/tmp/perf-{}.map", std::process::id()));
        let _ = fs::remove_file(&path);
        match File::create_new(&path) {
            Ok(file) => Ok(PerfMap { path, file }),
            Err(error) => {
                Err(Failure::refused(format!("cannot write `{}` for `--jit-perf-map`: {error}", path.display())))
            }
        }
    }

    /// Each line is written at once, so that a run that is killed leaves a whole map.
    fn add(&mut self, name: &str, start: usize, bytes: usize) -> io::Result<()> {
        self.file.write_all(format!("{start:x} {bytes:x} {name}\n").as_bytes())?;
        // Under `perf`, Cranelift has just appended a line of its own, with a name that means nothing. This drops it.
        let end = self.file.stream_position()?;
        self.file.set_len(end)
    }
}
