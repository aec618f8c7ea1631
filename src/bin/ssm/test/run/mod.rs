//! Gets the program of a test, from its file or from a compiler, and judges it.

mod case;
mod compare;
mod diff;
mod memory;
mod sandbox;

use std::path::Path;
use std::time::Instant;

use ssm::{read_quietly, signalled};
use ssm_vm::Interrupt;

use super::TestArgs;
use super::compile::{Compilation, Product};
use super::sheet::{Expectation, Flaw, Outcome, Sheet, Task, Test, Verdict, indented};
use crate::load::{self, Loaded};
pub(super) use memory::MemoryBudget;

/// How many of the assembler's warnings are shown with a failure.
const MAX_WARNINGS: usize = 3;

/// Tests that share a program, so that it is compiled once.
pub(super) struct Job<'a> {
    args: &'a TestArgs,
    sheet: &'a Sheet,
    subject: &'a Path,
    tests: &'a [Test],
}

pub(super) fn jobs_of<'a>(sheet: &'a Sheet, args: &'a TestArgs) -> impl Iterator<Item = Job<'a>> {
    let groups = sheet.tests.chunk_by(|one, next| args.compile.is_some() && one.name.path == next.name.path);
    groups.filter_map(move |tests| {
        let subject = &tests.iter().find_map(|test| test.task.as_ref())?.subject;
        Some(Job { args, sheet, subject, tests })
    })
}

impl Job<'_> {
    /// `started` gets the means to stop each run.
    pub(super) fn perform(&self, memory: &MemoryBudget, started: &dyn Fn(Interrupt)) {
        let mut start = Instant::now();
        let directory = self.sheet.student.as_ref().map_or(Path::new("."), |student| &student.directory);
        let limit = self.args.compile_timeout.unwrap_or(self.args.timeout);
        let compilation =
            self.args.compile.as_ref().map(|command| Compilation::of(self.subject, command, directory, limit));
        let (product, messages) = match compilation {
            Some(Compilation { product, messages }) => (Some(product), messages),
            None => (None, String::new()),
        };
        let refusal = product.as_ref().map(Product::as_refusal);
        let program = self.load(product);
        let loaded = Instant::now();
        let _share = program.as_ref().map(|program| memory.take(program.image.layout.words()));
        // Waiting for memory is not the test's time.
        start += loaded.elapsed();
        for test in self.tests {
            let Some(Task { expectation, .. }) = &test.task else { continue };
            let mut outcome = match (&refusal, &program) {
                (Some(refusal), _) if expectation.reject.is_some() => judge_refusal(refusal, expectation),
                (_, Ok(program)) => self.run(program, expectation, started),
                (_, Err(flaw)) => Outcome::without_run(Verdict::Failed(flaw.clone())),
            };
            // A signal may have cut it short.
            if signalled().is_some() {
                return;
            }
            outcome.verdict.add_details(&messages);
            outcome.time = std::mem::replace(&mut start, Instant::now()).elapsed();
            test.outcome.get_or_init(|| outcome);
        }
    }

    fn load(&self, product: Option<Product>) -> Result<Loaded, Flaw> {
        let (name, bytes) = match product {
            Some(product) => product.into_program()?,
            None => (self.subject.to_owned(), read_quietly(self.subject)?),
        };
        Ok(load::quietly(&name, bytes, &self.args.layout)?)
    }

    fn run(&self, program: &Loaded, expectation: &Expectation, started: &dyn Fn(Interrupt)) -> Outcome {
        let outcome = case::run(&program.image, expectation, self.args, started);
        let mut outcome = outcome.unwrap_or_else(|flaw| Outcome::without_run(Verdict::Failed(flaw)));
        for warning in program.warnings.iter().take(MAX_WARNINGS) {
            outcome.verdict.add_details(&indented(warning));
        }
        if program.warnings.len() > MAX_WARNINGS {
            outcome.verdict.add_details("  (the assembler has more warnings)");
        }
        outcome
    }
}

fn judge_refusal(refusal: &Result<(), Flaw>, expectation: &Expectation) -> Outcome {
    Outcome::without_run(match (expectation.output.as_ref().or(expectation.fault.as_ref()), refusal) {
        (Some(other), _) => Verdict::Failed(format!("it has a .reject, and also `{}`", other.display()).into()),
        (None, Ok(())) => Verdict::Passed,
        (None, Err(flaw)) => Verdict::Failed(flaw.clone()),
    })
}
