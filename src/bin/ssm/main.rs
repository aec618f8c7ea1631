//! The `ssm` command.
#![forbid(unsafe_code)]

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
    DebugArgs, Failure, Generate, LayoutArgs, RunArgs, Status, arguments, exit_code, is_standard_stream, protect_input,
    run_image, warn, write_output, write_stdout,
};
use ssm_bytecode::{DebugInfo, disassemble};
use ssm_driver::language_of;
use ssm_source::MAX_FILE_BYTES;

use self::program::Program;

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
    Asm {
        #[command(flatten)]
        program: Program,
        /// The file to write, or - for stdout [default: FILE with the extension .ssmb]
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// Leave out labels, source lines and annotations
        #[arg(long)]
        strip: bool,
    },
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
            if let Some(dump) = &options.dump_state {
                protect_input(&program.file, dump)?;
            }
            return run_image(&program.load()?, &options);
        }
        Command::Asm { program, output, strip } => assemble(&program, output, strip)?,
        Command::Disasm { file, output } => {
            protect_input(&file, &output)?;
            let image = Program { file, layout: LayoutArgs::default() }.load()?;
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

fn assemble(program: &Program, output: Option<PathBuf>, strip: bool) -> Result<(), Failure> {
    let output = match output {
        Some(output) => output,
        None if is_standard_stream(&program.file) => return Err(Failure::usage("name the output with `-o`")),
        None => program.file.with_extension("ssmb"),
    };
    // A `.ssmb` may be stripped, or given another machine, in place.
    if output.extension().is_none_or(|extension| extension != "ssmb") {
        protect_input(&program.file, &output)?;
    }
    let mut image = program.load()?;
    // Only a warning, because `ssm run --machine` can still load the file.
    if let Err(problem) = image.layout.check_fit(image.size()) {
        warn(problem);
    }
    if strip {
        image.debug = DebugInfo::default();
    }
    let bytes = image.to_bytes();
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Failure::refused("with its source lines the file would be too large to load; use `--strip`"));
    }
    write_output(&output, &bytes)
}
