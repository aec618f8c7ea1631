//! `ssm --cli`: the command line of `java -jar ssm.jar`, with its stdout and exit statuses.

use std::env;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{ArgGroup, Parser};
use ssm::{
    Console, Conventions, DebugArgs, EngineArgs, Failure, FileArgs, LayoutArgs, RunArgs, Status, arguments, execute,
    machine_from_environment,
};
use ssm_driver::REFERENCE_HALTED;
use ssm_source::Diagnostic;
use ssm_vm::{Cause, Stop};

use crate::program::{Program, SourceTexts};

pub(crate) const SUMMARY: &str = "\
Examples:
  ssm prog.ssm    (short for `ssm run prog.ssm`)
  ssm run --jit prog.ssm

In place of `java -jar ssm.jar --cli ...` (more in `ssm --cli --help`):
  ssm --cli (--file F | --stdin) [--clisteps N] [--haltonerror] [--guidelay N]";

/// Stands in for `java -jar ssm.jar`, with the same stdout and exit status
#[derive(Parser)]
#[command(name = "ssm", version, args_override_self = true, group = ArgGroup::new("source").required(true))]
#[command(after_help = "Without --machine, $SSM_MACHINE names the machine.\n\nExample:\n  ssm --cli --file prog.ssm")]
struct Cli {
    /// Just run the program; without this, the debugger opens in place of the jar's window
    #[arg(long)]
    cli: bool,
    /// Read the program from this file
    #[arg(long, value_name = "F", group = "source", allow_hyphen_values = true)]
    file: Option<PathBuf>,
    /// Read the program from stdin
    #[arg(long, group = "source")]
    stdin: bool,
    /// Stop silently after this many instructions; -1 for no limit
    #[arg(long, value_name = "N", allow_negative_numbers = true, default_value_t = -1)]
    clisteps: i64,
    /// Exit with status 1 at a bad address or register (not on utrecht)
    #[arg(long)]
    haltonerror: bool,
    /// Ignored
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    guidelay: Option<i64>,
    #[command(flatten)]
    layout: LayoutArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    files: FileArgs,
}

/// Our own commands start with their name; the reference's start with an option, and include one of its own.
pub(crate) fn is_asked_for() -> bool {
    env::args_os().nth(1).is_some_and(|first| first.as_encoded_bytes().starts_with(b"--"))
        && env::args_os().any(|argument| ["--cli", "--file", "--stdin"].iter().any(|option| argument == *option))
}

pub(crate) fn main() -> Result<Status, Failure> {
    let mut cli = match Cli::try_parse_from(arguments()) {
        Ok(cli) => cli,
        Err(error) if error.use_stderr() && env::args_os().any(|argument| argument == "--cli") => {
            let _ = error.print();
            return Err(Failure::already_reported());
        }
        Err(error) => error.exit(),
    };
    // Here the variable stands for the choice of a jar, so it also overrules a machine that the program names.
    if cli.layout.machine.is_none() {
        cli.layout.machine = machine_from_environment()?;
    }
    let program = Program { file: cli.file.unwrap_or_else(|| "-".into()), layout: cli.layout };
    if !cli.cli {
        return open_window(&program, cli.files);
    }
    // A test script may well move the assembly text away from its source, and the jar would not mind.
    let image = program.load(SourceTexts::IfAvailable(&cli.files))?;
    let max_steps = u64::try_from(cli.clisteps).ok();
    let args = RunArgs { engine: cli.engine, files: cli.files, max_steps, keep_going: true, ..RunArgs::default() };
    let status = execute(&image, &args, Conventions::Reference { halt_on_error: cli.haltonerror }, conclude)?;
    // The reference dies of an exception.
    Ok(if status == Status::Fault { Status::Refused } else { status })
}

/// The debugger is our window.
fn open_window(program: &Program, files: FileArgs) -> Result<Status, Failure> {
    if io::stdout().is_terminal() {
        return program.debug(&DebugArgs::with_files(files));
    }
    let error = Diagnostic::error("without `--cli` this opens the debugger, which needs a terminal");
    Err(Failure::from(error.hint("to run the program and print what the jar prints, add `--cli`"))
        .with_status(Status::Usage))
}

/// The ends that are no error on the reference.
fn conclude(stop: &Stop, console: &mut Console<'_>) -> Option<Status> {
    match stop {
        Stop::OutOfSteps => return Some(Status::Success),
        Stop::Halted => {}
        Stop::Fault(fault) => match fault.cause {
            Cause::UnknownOpcode(word) => console.unknown_opcode(word).ok()?,
            _ => return None,
        },
        Stop::Interrupted | Stop::Host => return None,
    }
    console.notice(REFERENCE_HALTED).ok()?;
    Some(Status::Success)
}
