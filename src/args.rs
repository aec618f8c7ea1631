//! The groups of options that several commands take.

use std::env;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ssm_bytecode::{Layout, Machine};
use ssm_jit::Threshold;
use ssm_vm::Files;

use crate::{CheckArgs, Failure, WatchArgs};

/// The machine and its memory.
#[derive(Args, Clone, Debug, Default, PartialEq, Eq)]
pub struct LayoutArgs {
    /// The machine, instead of the one that the program names; assembly text that names none takes $SSM_MACHINE
    #[arg(long, value_name = "NAME", value_parser = machine_parser())]
    pub machine: Option<Machine>,
    /// The size of memory
    #[arg(long, value_name = "WORDS")]
    pub memory: Option<u64>,
    /// The first value of HP
    #[arg(long, value_name = "ADDRESS")]
    pub heap_start: Option<u64>,
}

fn machine_parser() -> impl TypedValueParser<Value = Machine> {
    PossibleValuesParser::new(Machine::ALL.iter().map(|machine| machine.name())).try_map(|name| name.parse::<Machine>())
}

/// The machine that `$SSM_MACHINE` names.
pub fn machine_from_environment() -> Result<Option<Machine>, Failure> {
    let name = env::var("SSM_MACHINE").ok().filter(|name| !name.is_empty());
    name.map(|name| name.parse().map_err(|error| Failure::usage(format!("$SSM_MACHINE: {error}")))).transpose()
}

impl LayoutArgs {
    /// The machine for assembly text that names none.
    pub fn default_machine(&self) -> Result<Machine, Failure> {
        self.machine.map_or_else(|| machine_from_environment().map(Option::unwrap_or_default), Ok)
    }

    /// `layout`, changed as the options say.
    pub fn apply(&self, layout: Layout) -> Result<Layout, Failure> {
        self.machine.map_or(layout, Machine::layout).resized(self.memory, self.heap_start).map_err(Failure::usage)
    }
}

/// The choice of engine.
#[derive(Args, Clone, Debug, Default)]
pub struct EngineArgs {
    /// Compile hot code to native code
    #[arg(long)]
    pub jit: bool,
    /// Compile after this many calls or loop turns (1: at once); implies --jit
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub jit_threshold: Option<u32>,
}

impl EngineArgs {
    /// When to compile, if at all.
    pub fn threshold(&self) -> Option<Threshold> {
        self.jit_threshold.map(Threshold::Fixed).or(self.jit.then_some(Threshold::Automatic))
    }
}

/// What the file traps may open.
#[derive(Args, Clone, Debug, Default)]
pub struct FileArgs {
    /// Let the program use files in this directory too, besides the working directory
    #[arg(long, value_name = "DIR")]
    pub allow_dir: Vec<PathBuf>,
    /// Let the program use no files at all
    #[arg(long, conflicts_with = "allow_dir")]
    pub no_files: bool,
}

impl FileArgs {
    /// Opens the allowed directories.
    pub fn files(&self) -> Result<Files, Failure> {
        let mut files = Files::forbidden();
        if !self.no_files {
            // Most programs use no files, and should run even where the working directory cannot be read.
            let _ = files.allow(Path::new("."));
        }
        for directory in &self.allow_dir {
            let unusable = |error| Failure::usage(format!("cannot use `--allow-dir {}`: {error}", directory.display()));
            files.allow(directory).map_err(unusable)?;
        }
        Ok(files)
    }
}

/// How to run a program.
#[derive(Args, Clone, Debug, Default)]
pub struct RunArgs {
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    pub checks: CheckArgs,
    /// Stop after exactly this many instructions, with exit status 4
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Only report a bad address or register, as the reference does: reads give 0, writes are dropped
    #[arg(long)]
    pub keep_going: bool,
    #[command(flatten)]
    pub files: FileArgs,
    /// At the end, write the registers and all non-zero memory to this file as JSON
    #[arg(long, value_name = "FILE")]
    pub dump_state: Option<PathBuf>,
    /// At the end, print on stderr where the time went and what the JIT did
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub watch: WatchArgs,
}

impl RunArgs {
    pub(crate) fn threshold(&self) -> Option<Threshold> {
        self.engine.threshold().or(self.watch.imply_jit().then_some(Threshold::Automatic))
    }
}
