//! The `splc` command.
#![forbid(unsafe_code)]

mod format;
mod input;
mod json;
mod source;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use ssm::{
    DebugArgs, Debuggee, Failure, Generate, LayoutArgs, RunArgs, Status, exit_code, is_standard_stream,
    print_diagnostics, protect_input, read_quietly, run_image, warn, write_output, write_stdout,
};
use ssm_bytecode::{Image, Machine};
use ssm_compiler::{Includes, Language, Options};
use ssm_source::{Diagnostic, FileId, Sources};

use self::format::Format;
use self::source::Source;

/// Compiles &SPL, SimPL, Lisp and BIPL for the Simple Stack Machine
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
        build: Build,
        #[command(flatten)]
        options: RunArgs,
    },
    /// Compile a program without optimising, and step through it by line, with its variables
    #[command(after_help = "Example:\n  splc debug prog.spl --break 'line 7 if n == 3'")]
    #[command(mut_arg("level", |level| level.default_value("0")))]
    Debug {
        #[command(flatten)]
        build: Build,
        #[command(flatten)]
        options: DebugArgs,
    },
    /// Report the errors in a file, which needs no `main`
    #[command(after_help = "Example:\n  splc check --message-format json prog.spl")]
    Check {
        #[command(flatten)]
        source: Source,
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

/// A program, and how to compile it.
#[derive(Args)]
struct Build {
    #[command(flatten)]
    source: Source,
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
        Command::Debug { build, options } => debug(&build, &options),
        Command::Check { source, message_format } => check(&source, message_format),
        Command::Fmt(format) => Ok(format.run()),
        Command::Generate(generate) => generate.run(Cli::command()),
    })
}

/// [`ssm_compiler::compile`] or [`ssm_compiler::compile_to_ir`].
type Compiler<T> = fn(&mut Sources, FileId, &mut dyn Includes, &Options) -> Result<T, Vec<Diagnostic>>;

impl Build {
    fn compile<T>(&self, compiler: Compiler<T>, default_machine: Machine) -> Result<(T, Sources), Failure> {
        self.compile_or(compiler, default_machine, report)
    }

    /// The compiler's errors go to `refuse`.
    fn compile_or<T>(
        &self,
        compiler: Compiler<T>,
        default_machine: Machine,
        refuse: impl FnOnce(&Sources, &[Diagnostic]) -> Failure,
    ) -> Result<(T, Sources), Failure> {
        let mut options = self.source.options()?;
        options.layout = self.layout.apply(default_machine.layout())?;
        options.optimise = self.level > 0;
        options.collect_always = self.collect_always;
        let (mut sources, mut disk, file) = self.source.open()?;
        match compiler(&mut sources, file, &mut disk, &options) {
            Ok(compiled) => Ok((compiled, sources)),
            Err(errors) => Err(refuse(&sources, &errors)),
        }
    }

    /// The program, ready to run on `large` or the machine that was asked for.
    fn image(&self, refuse: impl FnOnce(&Sources, &[Diagnostic]) -> Failure) -> Result<Image, Failure> {
        let (assembly, sources) = self.compile_or(ssm_compiler::compile, Machine::Large, refuse)?;
        Ok(assembly.image(Some(&sources)))
    }
}

fn report(sources: &Sources, errors: &[Diagnostic]) -> Failure {
    print_diagnostics(sources, errors);
    Failure::already_reported()
}

fn compile(Compile { build, output, emit, strip }: &Compile) -> Result<Status, Failure> {
    let extension = output.as_deref().and_then(Path::extension);
    let named = Emit::value_variants().iter().copied().find(|emit| extension == Some(emit.extension().as_ref()));
    // Scripts may rely on getting bytecode for that name, so only `--emit` asks for the IR.
    if emit.is_none() && named == Some(Emit::Ir) {
        warn("the output is bytecode, although its name ends in `.ir`; for a listing of the IR, add `--emit ir`");
    }
    let emit = emit.or(named.filter(|&named| named != Emit::Ir)).unwrap_or(Emit::Ssmb);
    let source = &build.source.file;
    let output = match output {
        Some(output) => output.clone(),
        None if !is_standard_stream(source) => source.with_extension(emit.extension()),
        None if emit != Emit::Ssmb => source.clone(),
        None => return Err(Failure::usage("name the output with `-o`")),
    };
    protect_input(source, &output)?;
    let bytes = match emit {
        Emit::Ssmb => {
            let (assembly, sources) = build.compile(ssm_compiler::compile, Machine::Large)?;
            assembly.image((!strip).then_some(&sources)).to_bytes()
        }
        Emit::Asm => {
            let (assembly, sources) = build.compile(ssm_compiler::compile, Machine::Radboud)?;
            assembly.text((!strip).then_some(&sources)).into_bytes()
        }
        Emit::Ir => {
            let (ir, sources) = build.compile(ssm_compiler::compile_to_ir, Machine::Large)?;
            ir.text((!strip).then_some(&sources)).into_bytes()
        }
        Emit::Bal => translate(&build.source, Language::Bal)?,
        Emit::Bml => translate(&build.source, Language::Bml)?,
    };
    write_output(&output, &bytes).map(|()| Status::Success)
}

fn translate(source: &Source, to: Language) -> Result<Vec<u8>, Failure> {
    let (options, (sources, _, file)) = (source.options()?, source.open()?);
    let text = ssm_compiler::translate(&sources, file, to, &options);
    text.map(String::into_bytes).map_err(|errors| report(&sources, &errors))
}

fn run(build: &Build, options: &RunArgs) -> Result<Status, Failure> {
    options.dump_state.iter().try_for_each(|dump| protect_input(&build.source.file, dump))?;
    run_image(&build.image(report)?, options)
}

fn debug(build: &Build, options: &DebugArgs) -> Result<Status, Failure> {
    let file = &build.source.file;
    let reload = &|| {
        // Reading anything but a regular file again might never end.
        read_quietly(file)?;
        let mut messages = String::new();
        let image = build.image(|sources, errors| {
            messages.extend(errors.iter().map(|error| error.render(sources, false)));
            Failure::already_reported()
        });
        image.map_err(|failure| format!("{messages}{failure}"))
    };
    ssm::debug(Debuggee { file, image: build.image(report)?, reload, start_in_main: true }, options)
}

fn check(source: &Source, format: MessageFormat) -> Result<Status, Failure> {
    let (options, (mut sources, mut disk, file)) = (source.options()?, source.open()?);
    match (ssm_compiler::check(&mut sources, file, &mut disk, &options), format) {
        (Ok(()), _) => Ok(Status::Success),
        (Err(errors), MessageFormat::Human) => Err(report(&sources, &errors)),
        (Err(errors), MessageFormat::Json) => {
            write_stdout(json::lines(&sources, &errors).as_bytes()).map(|()| Status::Refused)
        }
    }
}
