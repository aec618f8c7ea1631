//! The groups of options that several commands take.

use std::env;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ssm_bytecode::Machine;
use ssm_checker::Rule;
use ssm_driver::{EngineChoice, JitOptions, LayoutChoice};
use ssm_jit::Threshold;
use ssm_vm::Files;

use crate::messages::{MessageFormat, warn};
use crate::status::Failure;
use crate::watch::WatchArgs;

/// The machine and its memory.
#[derive(Args, Clone, Debug, Default)]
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
    match env::var("SSM_MACHINE") {
        Ok(name) if !name.is_empty() => {
            name.parse().map(Some).map_err(|error| Failure::usage(format!("$SSM_MACHINE: {error}")))
        }
        _ => Ok(None),
    }
}

impl LayoutArgs {
    /// The machine for assembly text that names none.
    pub fn default_machine(&self) -> Result<Machine, Failure> {
        match self.machine {
            Some(machine) => Ok(machine),
            None => Ok(machine_from_environment()?.unwrap_or_default()),
        }
    }

    /// The same as data.
    pub fn choice(&self) -> LayoutChoice {
        LayoutChoice { machine: self.machine, memory: self.memory, heap_start: self.heap_start }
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
    /// The JIT, if it is asked for.
    pub fn jit_options(&self) -> Option<JitOptions> {
        match self.jit_threshold {
            Some(visits) => Some(JitOptions::new(Threshold::Fixed(visits))),
            None if self.jit => Some(JitOptions::new(Threshold::Automatic)),
            None => None,
        }
    }
}

/// Whether to check a run.
#[derive(Args, Clone, Debug, Default)]
pub struct CheckArgs {
    /// Look for the slips of a code generator, and name the line that causes each; `ssm explain rules` lists them
    #[arg(long)]
    pub check: bool,
    #[command(flatten)]
    pub rules: RuleArgs,
}

impl CheckArgs {
    /// The checker if it is asked for, else the `jit` if that is, else the interpreter.
    pub fn engine_choice(&self, jit: Option<JitOptions>) -> EngineChoice {
        if !self.check {
            return jit.map_or(EngineChoice::Interpreter, EngineChoice::Jit);
        }
        if jit.is_some() {
            warn("`--check` looks at every instruction, so the JIT is not used");
        }
        EngineChoice::Checker(self.rules.allow.clone())
    }
}

/// The rules that are not to be checked.
#[derive(Args, Clone, Debug, Default)]
pub struct RuleArgs {
    /// Silence a rule of the checker; may be repeated
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = rule_parser(), hide_possible_values = true)]
    pub allow: Vec<Rule>,
}

fn rule_parser() -> impl TypedValueParser<Value = Rule> {
    PossibleValuesParser::new(Rule::ALL.iter().map(|rule| rule.name()))
        .try_map(|name| Rule::from_name(&name).ok_or("unknown"))
}

/// What the file traps and `; ssm:file` may open.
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
    /// How to write errors, warnings, faults and findings on stderr
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    #[command(flatten)]
    pub watch: WatchArgs,
}

impl RunArgs {
    pub(crate) fn engine_choice(&self) -> EngineChoice {
        let mut jit = self.engine.jit_options();
        if self.watch.imply_jit() {
            jit.get_or_insert(JitOptions::new(Threshold::Automatic)).verify = self.watch.jit_verify;
        }
        self.checks.engine_choice(jit)
    }
}
