//! Tests of the &SPL compiler, through its library interface. The `splc` command is tested in `tests/ssm/transcripts`.

#[path = "../common/mod.rs"]
mod common;
mod errors;
mod format;
mod generator;
mod limits;
mod listing;
mod programs;
mod properties;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use ssm_bytecode::{Image, Machine};
use ssm_compiler::{Assembly, Includes, Options};
use ssm_jit::{Jit, Threshold};
use ssm_source::{Diagnostic, FileId, Sources};
use ssm_vm::{BufferHost, Engine, Event, Interpreter, Stop, Vm};

/// The files with this extension in a directory of the repository, in order, each with its name and text.
fn files_in(directory: &str, extension: &str) -> Vec<(PathBuf, String)> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(directory)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path()).filter(|path| path.extension() == Some(extension.as_ref()));
    let mut files: Vec<_> = paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect();
    assert!(!files.is_empty(), "no .{extension} files in {directory}");
    files.sort();
    files
}

/// Finds the includes of the programs in `tests/spl/programs`.
#[derive(Default)]
struct TestIncludes(HashMap<String, FileId>);

impl Includes for TestIncludes {
    fn find(&mut self, sources: &mut Sources, _: FileId, path: &str) -> Result<Option<FileId>, String> {
        let text = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/spl/programs").join(path));
        Ok(text.ok().map(|text| *self.0.entry(path.to_owned()).or_insert_with(|| sources.add(path, text))))
    }
}

fn options(machine: Machine, optimise: bool) -> Options {
    let mut options = Options::default();
    (options.layout, options.optimise) = (machine.layout(), optimise);
    options
}

/// Applies a step of the compiler to `text`, and renders its errors.
fn with_source<T>(
    text: &str,
    step: impl FnOnce(&mut Sources, FileId) -> Result<T, Vec<Diagnostic>>,
) -> Result<(T, Sources), String> {
    let mut sources = Sources::default();
    let file = sources.add("test.spl", text);
    match step(&mut sources, file) {
        Ok(result) => Ok((result, sources)),
        Err(errors) => Err(errors.iter().map(|error| error.render(&sources, false) + "\n").collect()),
    }
}

fn compile(text: &str, options: &Options) -> Result<(Assembly, Sources), String> {
    with_source(text, |sources, file| ssm_compiler::compile(sources, file, &mut TestIncludes::default(), options))
}

fn image(text: &str, options: &Options) -> Image {
    compile(text, options).unwrap_or_else(|errors| panic!("{errors}")).0.image(None)
}

fn format(text: &str) -> String {
    with_source(text, |sources, file| ssm_compiler::format(sources, file)).unwrap_or_else(|errors| panic!("{errors}")).0
}

fn format_with_types(text: &str) -> String {
    let step =
        |sources: &mut Sources, file| ssm_compiler::format_with_types(sources, file, &mut TestIncludes::default());
    with_source(text, step).unwrap_or_else(|errors| panic!("{errors}")).0
}

#[derive(Clone, Copy, Debug)]
enum Runner {
    Interpreter,
    Jit,
}

/// What a run prints, followed by the cause if it fails.
fn run(image: &Image, runner: Runner, input: &str) -> String {
    const ENOUGH_STEPS: u64 = 200_000_000;
    let (vm, mut host) = (Vm::new(image, ssm_vm::Options::default()).unwrap(), BufferHost::with_input(input));
    let stop = match runner {
        Runner::Interpreter => Interpreter::new(vm).run(&mut host, Some(ENOUGH_STEPS)),
        Runner::Jit => Jit::new(vm, Threshold::Fixed(20)).run(&mut host, Some(ENOUGH_STEPS)),
    };
    assert!(host.events.iter().all(|(event, _)| *event == Event::Failing), "{:?}", host.events);
    match stop {
        Stop::Halted => host.output,
        Stop::Fault(fault) => host.output + &host.failure.unwrap_or_else(|| format!("error: {}\n", fault.cause)),
        other => panic!("the run ended with {other:?}"),
    }
}
