//! Gets the program of a test, from its file or from a compiler, and judges it.

mod case;
mod compare;
mod diff;
mod memory;
mod sandbox;

use std::mem;
use std::path::Path;

use ssm_bytecode::Image;
use ssm_driver::Contents;
use ssm_vm::Interrupt;

use crate::IsCancelled;
use crate::clock::Stopwatch;
use crate::compile::{Compilation, Compiler, Product};
use crate::failure::{Failure, indented};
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
    let groups = sheet.tests.chunk_by(|one, next| options.compile.is_some() && one.name.path == next.name.path);
    groups.filter_map(move |tests| {
        let subject = &tests.iter().find_map(|test| test.task.as_ref())?.subject;
        Some(Job { options, sheet, subject, tests })
    })
}

impl Job<'_> {
    pub(crate) fn perform(&self, worker: &Worker<'_>) {
        let building = Stopwatch::start();
        let (product, messages) = match self.compile(worker.is_cancelled) {
            Some(compilation) => {
                let messages = compilation.messages();
                (Some(compilation.product), messages)
            }
            None => (None, String::new()),
        };
        let refusal = product.as_ref().map(expect_refusal);
        let program = self.load(product);
        // It counts for the first of the tests.
        let mut build_time = building.elapsed();
        let _share = program.as_ref().map(|program| worker.memory.take(program.image.layout.words()));
        for test in self.tests {
            let Some(Task { expectation, .. }) = &test.task else { continue };
            let running = Stopwatch::start();
            let mut outcome = match (&refusal, &program) {
                (Some(refusal), _) if expectation.reject.is_some() => judge_refusal(refusal, expectation),
                (_, Ok(program)) => self.run(program, expectation, worker),
                (_, Err(failure)) => Outcome::without_run(Verdict::Failed(failure.clone())),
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
        let compiler = Compiler {
            command: self.options.compile.as_ref()?,
            directory: self.sheet.student.as_ref().map_or(Path::new("."), |student| &student.directory),
            timeout: self.options.compile_timeout.unwrap_or(self.options.timeout),
            is_cancelled,
        };
        Some(compiler.compile(self.subject))
    }

    fn load(&self, product: Option<Product>) -> Result<Program, Failure> {
        let (name, bytes) = match product {
            None => (self.subject.to_owned(), ssm_disk::read(self.subject)?),
            Some(Product::Program(name, bytes)) => (name, bytes),
            Some(Product::Refusal(status)) => {
                return Err(format!("the compiler refuses it, with exit status {status}").into());
            }
            Some(Product::Failed(_, failure)) => return Err(failure),
        };
        let built = ssm_driver::load(&name.to_string_lossy(), Contents::Bytes(bytes), &self.options.build);
        let (image, warnings) = built.into_plain_text()?;
        Ok(Program { image, warnings })
    }

    fn run(&self, program: &Program, expectation: &Expectation, worker: &Worker<'_>) -> Outcome {
        let outcome = case::run(&program.image, expectation, self.options, worker);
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

/// For a source that must be refused.
fn expect_refusal(product: &Product) -> Result<(), Failure> {
    match product {
        Product::Program(..) => Err(Failure::new("the compiler must refuse it, but exits with status 0", "")),
        Product::Refusal(_) => Ok(()),
        Product::Failed(_, failure) => {
            Err(Failure { reason: format!("no refusal: {}", failure.reason), ..failure.clone() })
        }
    }
}

fn judge_refusal(refusal: &Result<(), Failure>, expectation: &Expectation) -> Outcome {
    let other_expectation = expectation.output.as_ref().or(expectation.fault.as_ref());
    Outcome::without_run(match (other_expectation, refusal) {
        (Some(other), _) => Verdict::Failed(format!("it has a .reject, and also `{}`", other.display()).into()),
        (None, Ok(())) => Verdict::Passed,
        (None, Err(failure)) => Verdict::Failed(failure.clone()),
    })
}
