//! The `splc` command.
#![forbid(unsafe_code)]

mod build;
mod format;
mod grammars;
mod source;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use ssm::{
    DebugArgs, Debuggee, Failure, Generate, MessageFormat, Reading, RunArgs, Status, Stream, arguments,
    choose_message_format, exit_code, is_standard_stream, json_lines, report_build, run_image, warn, write_output,
    write_stdout,
};
use ssm_bytecode::Image;
use ssm_compiler::Language;
use ssm_driver::Built;

use self::build::BuildArgs;
use self::format::Format;
use self::grammars::Transform;
use self::source::Source;

/// Compiles &SPL, SimPL, Lisp, BIPL and languages that grammars describe, for the Simple Stack Machine
#[derive(Parser)]
#[command(name = "splc", version, after_help = "Example:\n  splc run --jit prog.spl")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Compile a program to a .ssmb file, to assembly text or to a listing of its IR
    #[command(
        after_help = "Examples:\n  splc compile prog.spl -o prog.ssmb\n  splc compile prog.spl -O0 --emit asm -o -"
    )]
    Compile(Compile),
    /// Compile a program and run it
    #[command(after_help = "Example:\n  splc run --jit prog.spl")]
    Run {
        #[command(flatten)]
        build: BuildArgs,
        #[command(flatten)]
        options: RunArgs,
    },
    /// Compile a program without optimising, and step through it by line, with its variables
    #[command(after_help = "Example:\n  splc debug prog.spl --break 'line 7 if n == 3'")]
    #[command(mut_arg("level", |level| level.default_value("0")))]
    Debug {
        #[command(flatten)]
        build: BuildArgs,
        #[command(flatten)]
        options: DebugArgs,
    },
    /// Report the errors in a file, which needs no `main`
    #[command(after_help = "Example:\n  splc check --message-format json prog.spl")]
    Check {
        #[command(flatten)]
        source: Source,
        /// How to write the messages; JSON goes to stdout
        #[arg(long, value_name = "FORMAT", default_value = "human")]
        message_format: MessageFormat,
    },
    /// Run a file through grammars, and print what the last one makes
    #[command(after_help = "Example:\n  splc transform -g parse.peg -g lower.peg prog.txt")]
    Transform(Transform),
    /// Lay source files out in the standard way
    #[command(after_help = "Example:\n  splc fmt --write --types prog.spl")]
    Fmt(Format),
    #[command(flatten)]
    Generate(Generate),
}

#[derive(Args)]
struct Compile {
    #[command(flatten)]
    build: BuildArgs,
    /// The file to write, or - for stdout [default: FILE with the extension of that kind]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// What to write [default: what the extension of OUT says, else ssmb]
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
    /// A listing of the intermediate representation, by default for the machine `large`
    Ir,
    /// From BIPL: its assembly language
    Bal,
    /// From BIPL or BAL: their machine language
    Bml,
}

impl Emit {
    fn extension(self) -> &'static str {
        match self {
            Emit::Ssmb => "ssmb",
            Emit::Asm => "ssm",
            Emit::Ir => "ir",
            Emit::Bal => Language::Bal.name(),
            Emit::Bml => Language::Bml.name(),
        }
    }
}

fn main() -> ExitCode {
    exit_code(match Cli::parse_from(arguments()).command {
        Command::Compile(command) => compile(&command),
        Command::Run { build, options } => run(&build, &options),
        Command::Debug { build, options } => debug(&build, &options),
        Command::Check { source, message_format } => check(&source, message_format),
        Command::Transform(transform) => transform.run(),
        Command::Fmt(format) => Ok(format.run()),
        Command::Generate(generate) => generate.run(Cli::command()),
    })
}

fn compile(command: &Compile) -> Result<Status, Failure> {
    let emit = command.kind_of_output();
    let source = &command.build.source;
    let output = match &command.output {
        Some(output) => output.clone(),
        None if !is_standard_stream(&source.file) => source.file.with_extension(emit.extension()),
        None if emit != Emit::Ssmb => source.file.clone(),
        None => return Err(Failure::usage("name the output with `-o`")),
    };
    source.protect_from(&output)?;
    let mut options = command.build.options()?;
    options.strip = command.strip;
    let built = source.build(options, Reading::First, |build| match emit {
        Emit::Ssmb => build.image().map(|image| image.to_bytes()),
        Emit::Asm => build.assembly_text().map(String::into_bytes),
        Emit::Ir => build.ir_listing().map(String::into_bytes),
        Emit::Bal => build.translate(Language::Bal).map(String::into_bytes),
        Emit::Bml => build.translate(Language::Bml).map(String::into_bytes),
    })?;
    write_output(&output, &report_build(built)?)?;
    Ok(Status::Success)
}

impl Compile {
    fn kind_of_output(&self) -> Emit {
        if let Some(emit) = self.emit {
            return emit;
        }
        let extension = self.output.as_deref().and_then(Path::extension);
        match Emit::value_variants().iter().find(|emit| extension == Some(emit.extension().as_ref())) {
            // Scripts may rely on getting bytecode for that name, so only `--emit` asks for the IR.
            Some(Emit::Ir) => {
                warn(
                    "the output is bytecode, although its name ends in `.ir`; for a listing of the IR, add `--emit ir`",
                );
                Emit::Ssmb
            }
            Some(&named) => named,
            None => Emit::Ssmb,
        }
    }
}

fn build_image(args: &BuildArgs, reading: Reading) -> Result<Built<Image>, Failure> {
    args.source.build(args.options()?, reading, |build| build.image())
}

fn run(build: &BuildArgs, options: &RunArgs) -> Result<Status, Failure> {
    choose_message_format(options.message_format, Stream::Stderr);
    if let Some(dump) = &options.dump_state {
        build.source.protect_from(dump)?;
    }
    run_image(&report_build(build_image(build, Reading::First)?)?, options)
}

fn debug(build: &BuildArgs, options: &DebugArgs) -> Result<Status, Failure> {
    let image = report_build(build_image(build, Reading::First)?)?;
    let reload = &|| build_image(build, Reading::Again);
    ssm::debug(Debuggee { file: &build.source.file, image, reload, start_in_main: true }, options)
}

fn check(source: &Source, format: MessageFormat) -> Result<Status, Failure> {
    let built = source.build(source.options()?, Reading::First, |build| build.check())?;
    match format {
        MessageFormat::Human => report_build(built)?,
        MessageFormat::Json => {
            write_stdout(json_lines(&built.messages.sources, &built.messages.diagnostics).as_bytes())?;
            built.result?;
        }
    }
    Ok(Status::Success)
}
