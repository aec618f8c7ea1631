//! The `splc` command.
#![forbid(unsafe_code)]

mod format;
mod input;
mod json;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use ssm::{Failure, Generate, LayoutArgs, RunArgs, Status, exit_code, print_diagnostics, run_image, write_output};
use ssm_bytecode::Machine;
use ssm_compiler::{Assembly, Options};
use ssm_source::{Diagnostic, Sources};

use self::format::Format;
use self::input::Disk;

/// Compiles &SPL for the Simple Stack Machine
#[derive(Parser)]
#[command(name = "splc", version, after_help = "Example:\n  splc run --jit prog.spl")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Compile a program to a .ssmb file or to assembly text
    #[command(
        after_help = "Examples:\n  splc compile prog.spl -o prog.ssmb\n  splc compile prog.spl -O0 --emit asm -o -"
    )]
    Compile(Compile),
    /// Compile a program and run it
    #[command(after_help = "Example:\n  splc run --jit prog.spl")]
    Run {
        #[command(flatten)]
        build: Build,
        #[command(flatten)]
        options: RunArgs,
    },
    /// Report the errors in a file, which needs no `main`
    #[command(after_help = "Example:\n  splc check --message-format json prog.spl")]
    Check {
        #[command(flatten)]
        input: Input,
        /// How to write the messages
        #[arg(long, value_name = "FORMAT", default_value = "human")]
        message_format: MessageFormat,
    },
    /// Lay source files out in the standard way
    #[command(after_help = "Example:\n  splc fmt --write --types prog.spl")]
    Fmt(Format),
    #[command(flatten)]
    Generate(Generate),
}

/// A program's source.
#[derive(Args)]
struct Input {
    /// The source file; - for stdin
    file: PathBuf,
    /// Look for included files in this directory too
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
}

/// A program, and how to compile it.
#[derive(Args)]
struct Build {
    #[command(flatten)]
    input: Input,
    /// 0 follows the source plainly, 1 optimises
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=1))]
    level: u8,
    #[command(flatten)]
    layout: LayoutArgs,
    /// Collect garbage at every allocation (very slow; for testing)
    #[arg(long)]
    collect_always: bool,
}

#[derive(Args)]
struct Compile {
    #[command(flatten)]
    build: Build,
    /// The file to write, or - for stdout [default: FILE with the extension .ssmb or .ssm]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// What to write [default: asm if OUT ends in .ssm, else ssmb]
    #[arg(long, value_name = "KIND")]
    emit: Option<Emit>,
    /// Leave out labels and source lines, or comments
    #[arg(long)]
    strip: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// Bytecode, by default for the machine `large`
    Ssmb,
    /// Assembly text, by default for the machine `radboud`
    Asm,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum MessageFormat {
    /// On stderr, with the source lines
    Human,
    /// On stdout, one object on each line
    Json,
}

fn main() -> ExitCode {
    exit_code(match Cli::parse().command {
        Command::Compile(command) => compile(&command),
        Command::Run { build, options } => run(&build, &options),
        Command::Check { input, message_format } => check(&input, message_format),
        Command::Fmt(format) => Ok(format.run()),
        Command::Generate(generate) => generate.run(Cli::command()),
    })
}

impl Build {
    fn compile(&self, default_machine: Machine) -> Result<(Assembly, Sources), Failure> {
        let mut options = Options::default();
        options.layout = self.layout.apply(default_machine.layout())?;
        options.optimise = self.level > 0;
        options.collect_always = self.collect_always;
        let (mut sources, mut disk) = (Sources::default(), Disk::new(&self.input.include));
        let file = disk.open(&mut sources, &self.input.file)?;
        match ssm_compiler::compile(&mut sources, file, &mut disk, &options) {
            Ok(assembly) => Ok((assembly, sources)),
            Err(errors) => Err(report(&sources, &errors)),
        }
    }
}

fn report(sources: &Sources, errors: &[Diagnostic]) -> Failure {
    print_diagnostics(sources, errors);
    Failure::already_reported()
}

fn compile(Compile { build, output, emit, strip }: &Compile) -> Result<Status, Failure> {
    let wants_text =
        output.as_ref().is_some_and(|output| output.extension().is_some_and(|extension| extension == "ssm"));
    let emit = emit.unwrap_or(if wants_text { Emit::Asm } else { Emit::Ssmb });
    let (extension, machine) = if emit == Emit::Asm { ("ssm", Machine::Radboud) } else { ("ssmb", Machine::Large) };
    let source = &build.input.file;
    let output = match output {
        Some(output) => output.clone(),
        None if source != Path::new("-") => source.with_extension(extension),
        None if emit == Emit::Asm => source.clone(),
        None => return Err(Failure::usage("name the output with `-o`")),
    };
    if output.canonicalize().is_ok_and(|output| source.canonicalize().is_ok_and(|source| source == output)) {
        return Err(Failure::usage(format!(
            "the output would overwrite `{}`; name another with `-o`",
            source.display()
        )));
    }
    let (assembly, sources) = build.compile(machine)?;
    let sources = (!strip).then_some(&sources);
    let bytes =
        if emit == Emit::Asm { assembly.text(sources).into_bytes() } else { assembly.image(sources).to_bytes() };
    write_output(&output, &bytes).map(|()| Status::Success)
}

fn run(build: &Build, options: &RunArgs) -> Result<Status, Failure> {
    let image = build.compile(Machine::Large).map(|(assembly, sources)| assembly.image(Some(&sources)))?;
    run_image(&image, options)
}

fn check(input: &Input, format: MessageFormat) -> Result<Status, Failure> {
    let (mut sources, mut disk) = (Sources::default(), Disk::new(&input.include));
    let file = disk.open(&mut sources, &input.file)?;
    match (ssm_compiler::check(&mut sources, file, &mut disk, &Options::default()), format) {
        (Ok(()), _) => Ok(Status::Success),
        (Err(errors), MessageFormat::Human) => Err(report(&sources, &errors)),
        (Err(errors), MessageFormat::Json) => {
            write_output(Path::new("-"), json::lines(&sources, &errors).as_bytes()).map(|()| Status::Refused)
        }
    }
}
