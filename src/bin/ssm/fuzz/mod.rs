//! `ssm fuzz`: gives the options and the compiler to `ssm_fuzzer`, and prints and saves its results.

mod args;
mod command;
mod folder;
mod watch;

use std::path::Path;

use ssm::{
    Failure, Reading, Status, display_name, end_on_signals, print_diagnostics, read_input, say, signalled, write_stdout,
};
use ssm_fuzzer::{Compiler, Observer, Options, OwnTest, Report, Unusable};
use ssm_source::{Diagnostic, Sources, count, decode, printable};

pub(crate) use self::args::FuzzArgs;
use self::command::Command;
use self::folder::Folder;
use self::watch::Watch;

const HOW_TO_CALL: &str = "\
help: the command or `--language` is probably wrong. In the command, {in} is the source and {out} the file to write.
      For a compiler that writes NAME.ssm beside its input, use {copy} instead of both.
";

pub(crate) fn main(args: &FuzzArgs) -> Result<Status, Failure> {
    let options = args.options(args.language.unwrap_or_default())?;
    if args.features {
        let lines: String = options.features().map(|(name, meaning)| format!("{name:24}{meaning}\n")).collect();
        return write_stdout(lines.as_bytes()).map(|()| Status::Success);
    }
    let watch = Watch::new(args.time.map(|seconds| seconds.0));
    let is_cancelled = || watch.is_cancelled();
    let command = args.compile.as_ref().map(|command| {
        let timeout = args.compile_timeout.0;
        Command::new(ssm_grader::compile::Compiler {
            command,
            directory: Path::new("."),
            timeout,
            is_cancelled: &is_cancelled,
        })
    });
    let compiler = command.as_ref().map(|command| command as &dyn Compiler);
    let status = match (&args.write_suite, &args.from, compiler) {
        (Some(directory), ..) => write_suite(directory, compiler, &options),
        (_, Some(file), _) => examine(file, compiler, args, &watch),
        (.., Some(compiler)) => search(args, &watch, || Ok(ssm_fuzzer::fuzz(compiler, &options, &watch)?)),
        (None, None, None) => Err(Failure::usage("name the compiler with `--compile`")),
    };
    status.map(|status| signalled().unwrap_or(status))
}

/// Why there is no report.
enum NoReport {
    Unusable(Unusable),
    /// Under some reading, the user's test may print anything.
    Undecidable,
}

impl From<Unusable> for NoReport {
    fn from(unusable: Unusable) -> NoReport {
        NoReport::Unusable(unusable)
    }
}

/// Prints and saves what `run` finds. After a signal, that is what it has found until then.
fn search(args: &FuzzArgs, watch: &Watch, run: impl FnOnce() -> Result<Report, NoReport>) -> Result<Status, Failure> {
    let folder = Folder::open(&args.out, "--out")?;
    // The watch looks for a signal itself.
    end_on_signals(|| {});
    let report = run();
    watch.clear();
    let report = report.map_err(|reason| match reason {
        NoReport::Unusable(unusable) => explain(&unusable),
        NoReport::Undecidable => {
            Failure::refused("no compiler can be judged by this test until `--assume` settles that")
        }
    })?;
    let saved: Vec<_> = report.tests().iter().map(|test| folder.save(test)).collect();
    let paths: Vec<_> = saved.iter().map(|path| path.as_ref().ok().cloned()).collect();
    write_stdout(report.render(&paths).as_bytes())?;
    saved.into_iter().try_for_each(|path| path.map(drop))?;
    Ok(if report.is_success() { Status::Success } else { Status::Refused })
}

fn explain(unusable: &Unusable) -> Failure {
    print_diagnostics(&Sources::default(), [&Diagnostic::error(&unusable.reason)]);
    say(&unusable.details);
    say(&match unusable.other_language {
        Some(language) => format!("help: it passes with `--language {language}`\n"),
        None => HOW_TO_CALL.to_owned(),
    });
    Failure::already_reported()
}

/// `--from`.
fn examine(path: &Path, compiler: Option<&dyn Compiler>, args: &FuzzArgs, watch: &Watch) -> Result<Status, Failure> {
    let mut sources = Sources::default();
    let file = sources.add(display_name(path), decode(&read_input(path, Reading::First)?));
    let options = args.options(args.language.unwrap_or_else(|| OwnTest::guess_language(&sources, file)))?;
    let test = OwnTest::read(&mut sources, file, &options).map_err(|errors| {
        print_diagnostics(&sources, &errors);
        Failure::already_reported()
    })?;
    print_diagnostics(&sources, test.doubts());
    if let Some(compiler) = compiler {
        return search(args, watch, || Ok(test.shrink(compiler, &options, watch).ok_or(NoReport::Undecidable)??));
    }
    let Some(output) = test.output(&options) else { return Ok(Status::Refused) };
    say("Apart from white space, every correct compiler that accepts the test prints this:\n");
    write_stdout(output.as_bytes())?;
    Ok(Status::Success)
}

fn write_suite(directory: &Path, model: Option<&dyn Compiler>, options: &Options) -> Result<Status, Failure> {
    let folder = Folder::open(directory, "--write-suite")?;
    end_on_signals(|| {});
    let tests = ssm_fuzzer::suite(options, model).map_err(|unusable| explain(&unusable))?;
    tests.iter().try_for_each(|test| folder.save(test).map(drop))?;
    let directory = directory.to_string_lossy();
    let advice = "Compilers differ in how they print, so give `ssm test` the option `--any-format`.";
    write_stdout(
        format!("Wrote {} to `{}`.\n{advice}\n", count(tests.len(), "test"), printable(&directory)).as_bytes(),
    )?;
    Ok(Status::Success)
}
