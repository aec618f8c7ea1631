//! The `ssm` command.
#![forbid(unsafe_code)]

mod assemble;
mod explain;
mod fuzz;
mod observe;
mod program;
mod progress_line;
mod reference;
mod seconds;
mod test;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};
use ssm::{
    DebugArgs, Failure, Generate, LayoutArgs, RunArgs, Status, Stream, arguments, choose_message_format, exit_code,
    protect_input, run_image, write_output, write_stdout,
};
use ssm_bytecode::disassemble;
use ssm_driver::language_of;

use self::program::{Program, SourceTexts};

/// The Simple Stack Machine, exact and fast
#[derive(Parser)]
#[command(name = "ssm", version, after_help = reference::SUMMARY)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a program
    #[command(
        after_help = "Examples:\n  ssm run --check prog.ssm\n  ssm run --jit --machine large --max-steps 1000000000 prog.ssm"
    )]
    Run {
        #[command(flatten)]
        program: Program,
        #[command(flatten)]
        options: RunArgs,
    },
    /// Assemble text into a .ssmb file
    #[command(after_help = "Example:\n  ssm asm prog.ssm -o prog.ssmb --strip")]
    Asm(assemble::AsmArgs),
    /// Print a program as text that assembles to the same code
    #[command(after_help = "Example:\n  ssm disasm prog.ssmb")]
    Disasm {
        /// A .ssmb file or assembly text; - for stdin
        file: PathBuf,
        /// The file to write
        #[arg(short, long, value_name = "OUT", default_value = "-")]
        output: PathBuf,
    },
    /// Step through a program, forwards and backwards
    #[command(after_help = "Example:\n  ssm debug prog.ssm --break main --input prog.in")]
    Debug {
        #[command(flatten)]
        program: Program,
        #[command(flatten)]
        options: DebugArgs,
    },
    /// Print a line for each instruction that a program executes
    #[command(after_help = "Example:\n  ssm trace prog.ssm --last 20")]
    Trace(observe::TraceArgs),
    /// Count a program's instructions by function and by source line
    #[command(after_help = "Example:\n  ssm profile prog.ssmb --folded -o prog.folded")]
    Profile(observe::ProfileArgs),
    /// Run programs, or grade compilers, against expected outputs
    #[command(after_help = "Examples:\n  ssm test tests --junit report.xml\n  \
        ssm test suite --compile './mycc {in} {out}'\n  \
        ssm test suite --class handins --compile '{dir}/compile {in} {out}' --csv marks.csv")]
    Test(test::TestArgs),
    /// Find the bugs in a compiler with generated programs, and make each one small
    #[command(after_help = "Examples:\n  ssm fuzz --compile './mycc {in} {out}'\n  \
        ssm fuzz --compile './csharp {copy}' --language csharp --from failing.cs\n  \
        ssm fuzz --write-suite suite")]
    Fuzz(fuzz::FuzzArgs),
    /// Explain an instruction, a register, a trap or a rule of --check
    #[command(after_help = "Examples:\n  ssm explain ldmh\n  ssm explain trap 10\n  ssm explain missing-unlink")]
    Explain {
        /// One of those, `annote`, or a list: `registers`, `traps`, `rules` [default: list the instructions]
        topic: Vec<String>,
    },
    #[command(flatten)]
    Generate(Generate),
}

fn main() -> ExitCode {
    exit_code(if reference::is_asked_for() { reference::main() } else { parse().and_then(perform) })
}

fn parse() -> Result<Command, Failure> {
    let mut arguments = arguments();
    let error = match Cli::try_parse_from(&arguments) {
        Ok(cli) => return Ok(cli.command),
        Err(error) => error,
    };
    let file = PathBuf::from(arguments.get(1).cloned().unwrap_or_default());
    let looks_like_file = file.extension().is_some() || file.is_file();
    if error.kind() != ErrorKind::InvalidSubcommand || !looks_like_file {
        error.exit();
    }
    if language_of(&file).is_some() {
        return Err(Failure::usage(format!("that is source code; try `splc run {}`", file.display())));
    }
    // `ssm FILE` is short for `ssm run FILE`.
    arguments.insert(1, "run".into());
    Ok(Cli::parse_from(arguments).command)
}

fn perform(command: Command) -> Result<Status, Failure> {
    match command {
        Command::Run { program, options } => {
            choose_message_format(options.message_format, Stream::Stderr);
            if let Some(dump) = &options.dump_state {
                protect_input(&program.file, dump)?;
            }
            return run_image(&program.load(SourceTexts::Wanted(&options.files))?, &options);
        }
        Command::Asm(args) => assemble::main(&args)?,
        Command::Disasm { file, output } => {
            protect_input(&file, &output)?;
            let image = Program { file, layout: LayoutArgs::default() }.load(SourceTexts::Unneeded)?;
            write_output(&output, disassemble(&image).as_bytes())?;
        }
        Command::Debug { program, options } => return program.debug(&options),
        Command::Trace(args) => return observe::trace(&args),
        Command::Profile(args) => return observe::profile(&args),
        Command::Test(args) => return test::main(&args),
        Command::Fuzz(args) => return fuzz::main(&args),
        Command::Explain { topic } => write_stdout(explain::text(&topic)?.as_bytes())?,
        Command::Generate(generate) => return generate.run(Cli::command()),
    }
    Ok(Status::Success)
}
