//! Gets the program of a test, from its file or from a compiler, and judges it.

mod case;
mod compare;
mod diff;
mod memory;
mod printout;
mod refusal;
mod sandbox;
mod values;

use std::mem;
use std::path::Path;
use std::time::Duration;

use ssm_bytecode::{Image, SourceFile};
use ssm_driver::{BuildOptions, Contents};
use ssm_source::decode;
use ssm_vm::Interrupt;

use crate::IsCancelled;
use crate::clock::Stopwatch;
use crate::compile::{Compilation, Compiler, Filter};
use crate::failure::{Failure, FailureKind, indented};
use crate::options::Options;
use crate::sheet::{Expectation, Outcome, Sheet, Task, Test, Verdict};
pub(crate) use memory::MemoryBudget;

/// How many of the assembler's warnings are shown with a failure.
const MAX_WARNINGS: usize = 3;

/// Tests that share a program, so that it is compiled once.
pub(crate) struct Job<'a> {
    options: &'a Options,
    sheet: &'a Sheet,
    subject: &'a Path,
    tests: &'a [Test],
}

/// What a job needs from the thread that performs it.
pub(crate) struct Worker<'a> {
    pub memory: &'a MemoryBudget,
    pub is_cancelled: IsCancelled<'a>,
    /// Gets the means to stop each run.
    pub on_start: &'a dyn Fn(Interrupt),
    /// Gets the reason.
    pub on_jit_unavailable: &'a dyn Fn(&str),
}

/// A program, with what the assembler had to say about it.
struct Program {
    image: Image,
    warnings: Vec<String>,
}

pub(crate) fn jobs_of<'a>(sheet: &'a Sheet, options: &'a Options) -> impl Iterator<Item = Job<'a>> {
    let compiles = options.compiles();
    let groups = sheet.tests.chunk_by(move |one, next| compiles && one.name.path == next.name.path);
    groups.filter_map(move |tests| {
        let subject = &tests.iter().find_map(|test| test.task.as_ref())?.subject;
        Some(Job { options, sheet, subject, tests })
    })
}

impl Job<'_> {
    pub(crate) fn perform(&self, worker: &Worker<'_>) {
        let building = Stopwatch::start();
        let compilation = self.compile(worker.is_cancelled);
        let messages = compilation.as_ref().map(Compilation::messages).unwrap_or_default();
        let program = self.load(compilation.as_ref());
        // It counts for the first of the tests.
        let mut build_time = building.elapsed();
        let _share = program.as_ref().map(|program| worker.memory.take(program.image.layout.words()));
        for test in self.tests {
            let Some(Task { expectation, .. }) = &test.task else { continue };
            let running = Stopwatch::start();
            let mut outcome = match (&compilation, &expectation.reject, &program) {
                (Some(compilation), Some(reject), _) => match refusal::judge(compilation, reject, expectation) {
                    Ok(remark) => Outcome { remark, ..Outcome::without_run(Verdict::Passed) },
                    Err(failure) => Outcome::without_run(Verdict::Failed(failure)),
                },
                (_, _, Ok(program)) => self.run(program, expectation, worker),
                (_, _, Err(failure)) => Outcome::without_run(Verdict::Failed(failure.clone())),
            };
            // The test may have been cut short, so its outcome says nothing.
            if (worker.is_cancelled)() {
                return;
            }
            outcome.verdict.add_details(&messages);
            outcome.time = mem::take(&mut build_time) + running.elapsed();
            test.outcome.get_or_init(|| outcome);
        }
    }

    /// None if the tests are programs already.
    fn compile(&self, is_cancelled: IsCancelled<'_>) -> Option<Compilation> {
        let own_command = self.sheet.student.as_ref().and_then(|student| student.command.as_ref());
        let compiler = Compiler {
            command: own_command.or(self.options.compile.as_ref())?,
            directory: self.sheet.student.as_ref().map_or(Path::new("."), |student| &student.directory),
            timeout: self.command_timeout(),
            is_cancelled,
        };
        Some(compiler.compile(self.subject))
    }

    fn filter<'a>(&'a self, is_cancelled: IsCancelled<'a>) -> Option<Filter<'a>> {
        let student = self.sheet.student.as_ref()?;
        let command = student.filter.as_ref()?;
        Some(Filter { command, directory: &student.directory, timeout: self.command_timeout(), is_cancelled })
    }

    fn command_timeout(&self) -> Duration {
        self.options.compile_timeout.unwrap_or(self.options.timeout)
    }

    fn load(&self, compilation: Option<&Compilation>) -> Result<Program, Failure> {
        let (name, bytes) = match compilation {
            None => (self.subject, ssm_disk::read(self.subject)?),
            Some(compilation) => refusal::expect_program(compilation).map(|(name, bytes)| (name, bytes.to_owned()))?,
        };
        let name = name.to_string_lossy();
        let file_name = self.subject.file_name().unwrap_or_default().to_string_lossy();
        let contents = Contents::Bytes(bytes);
        let built =
            ssm_driver::load_compiled_test(&name, contents, &self.build_options(), &file_name, || self.source());
        let (image, warnings) =
            built.into_plain_text().map_err(|errors| Failure::from_message(FailureKind::BadAssembly, &errors))?;
        Ok(Program { image, warnings })
    }

    fn source(&self) -> Option<SourceFile> {
        let text = decode(&ssm_disk::read(self.subject).ok()?);
        Some(SourceFile { name: self.subject.display().to_string(), text })
    }

    fn build_options(&self) -> BuildOptions {
        let mut build = self.options.build.clone();
        if let Some(machine) = self.sheet.student.as_ref().and_then(|student| student.machine) {
            build.layout.machine = Some(machine);
        }
        build
    }

    fn run(&self, program: &Program, expectation: &Expectation, worker: &Worker<'_>) -> Outcome {
        let outcome = case::run(&program.image, expectation, self.options, self.filter(worker.is_cancelled), worker);
        let mut outcome = outcome.unwrap_or_else(|failure| Outcome::without_run(Verdict::Failed(failure)));
        for warning in program.warnings.iter().take(MAX_WARNINGS) {
            outcome.verdict.add_details(&indented(warning));
        }
        if program.warnings.len() > MAX_WARNINGS {
            outcome.verdict.add_details("  (the assembler has more warnings)");
        }
        outcome
    }
}
