//! The `ssm` command.
#![forbid(unsafe_code)]

mod explain;
mod reference;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};
use ssm::{Failure, Generate, LayoutArgs, RunArgs, Status, exit_code, load_program, run_image, warn, write_output};
use ssm_bytecode::{DebugInfo, Image, disassemble};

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
    #[command(after_help = "Example:\n  ssm run --jit --machine large --max-steps 1000000000 prog.ssm")]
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
    /// Say what an instruction does, or list them all
    #[command(after_help = "Example:\n  ssm explain ldmh")]
    Explain {
        /// The instruction
        mnemonic: Option<String>,
    },
    #[command(flatten)]
    Generate(Generate),
}

/// A program and the machine for it.
#[derive(Args)]
struct Program {
    /// Assembly text or a .ssmb file; - for stdin
    file: PathBuf,
    #[command(flatten)]
    layout: LayoutArgs,
}

impl Program {
    fn load(&self) -> Result<Image, Failure> {
        let image = load_program(&self.file)?;
        Ok(Image { layout: self.layout.apply(image.layout)?, ..image })
    }
}

fn main() -> ExitCode {
    exit_code(if reference::is_asked_for() { reference::main() } else { perform(Cli::parse().command) })
}

fn perform(command: Command) -> Result<Status, Failure> {
    match command {
        Command::Run { program, options } => return run_image(&program.load()?, &options),
        Command::Asm { program, output, strip } => assemble(&program, output, strip)?,
        Command::Disasm { file, output } => write_output(&output, disassemble(&load_program(&file)?).as_bytes())?,
        Command::Explain { mnemonic } => write_output(Path::new("-"), explain::text(mnemonic.as_deref())?.as_bytes())?,
        Command::Generate(generate) => return generate.run(Cli::command()),
    }
    Ok(Status::Success)
}

fn assemble(program: &Program, output: Option<PathBuf>, strip: bool) -> Result<(), Failure> {
    let output = match output {
        Some(output) => output,
        None if program.file == Path::new("-") => return Err(Failure::usage("name the output with `-o`")),
        None => program.file.with_extension("ssmb"),
    };
    let mut image = program.load()?;
    // Only a warning, because `ssm run --machine` can still load the file.
    if let Err(problem) = image.layout.check_fit(image.size()) {
        warn(problem);
    }
    if strip {
        image.debug = DebugInfo::default();
    }
    write_output(&output, &image.to_bytes())
}
