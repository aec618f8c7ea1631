//! Runs one program on one input, and judges the run.

use std::time::Duration;

use ssm_bytecode::{Address, Image};
use ssm_driver::{End, EngineChoice, Explanation, Runner, Supervisor};
use ssm_source::{abridged, decode, printable};
use ssm_vm::{Backtrace, Stop};

use super::sandbox::Sandbox;
use super::{Worker, compare};
use crate::IsCancelled;
use crate::failure::{Failure, details, indented};
use crate::options::Options;
use crate::sheet::{Expectation, Outcome, RunSummary, Verdict};

/// How many lines of a program's own error message are shown.
const MAX_MESSAGE_LINES: usize = 3;

/// How much of the output is kept for a table.
const KEPT_OUTPUT_BYTES: usize = 200;

/// A run that is over.
struct Run<'a> {
    options: &'a Options,
    is_cancelled: IsCancelled<'a>,
    runner: Runner,
    supervisor: Supervisor<'a, Sandbox<'a>>,
    end: End,
}

/// The error says why there was no run.
pub(super) fn run(
    image: &Image,
    expectation: &Expectation,
    options: &Options,
    worker: &Worker<'_>,
) -> Result<Outcome, Failure> {
    let expected = expectation.output.as_deref().map(ssm_disk::read).transpose()?;
    let input = match &expectation.input {
        Some(path) => decode(&ssm_disk::read(path)?),
        None => String::new(),
    };
    let mut runner = start(image, options)?;
    (worker.on_start)(runner.vm().interrupt());
    let mut supervisor = Supervisor::new(image, Sandbox::new(&input, options.max_output, &image.debug));
    let end = supervisor.run(&mut runner, Some(options.max_steps));
    if let Some(reason) = runner.jit().and_then(|jit| jit.unavailable()) {
        (worker.on_jit_unavailable)(reason);
    }

    let run = Run { options, is_cancelled: worker.is_cancelled, runner, supervisor, end };
    let verdict = run.judge(expectation, expected.as_deref()).unwrap_or_else(Verdict::Failed);
    let warnings = if matches!(verdict, Verdict::Failed(_)) { Vec::new() } else { details(&run.findings()) };
    Ok(Outcome { verdict, time: Duration::ZERO, run: Some(run.summary()), warnings })
}

fn start(image: &Image, options: &Options) -> Result<Runner, Failure> {
    let mut engine = options.engine.clone();
    if let EngineChoice::Jit(jit) = &mut engine {
        // The other cores are busy with other tests.
        jit.in_foreground = true;
    }
    Runner::new(image, ssm_vm::Options::default(), &engine).map_err(|error| error.to_string().into())
}

impl<'a> Run<'a> {
    fn judge(&self, expectation: &Expectation, expected: Option<&[u8]>) -> Result<Verdict, Failure> {
        let stop = match &self.end {
            End::Stopped(stop) => stop,
            End::CheckFailed => return Err(Failure::new("`--check` found an error", &self.findings())),
            End::Diverged(divergence) => return Err(Failure::new(&divergence.title, "")),
        };
        let must_fault = expectation.fault.is_some();
        let output = &self.sandbox().output;
        let difference = expected.and_then(|expected| compare::difference(expected, output, self.options));
        let needs_blessing = difference.is_some() || (expected.is_none() && !must_fault);
        let reason = match self.unexpected_end(stop, must_fault) {
            Some(reason) => reason,
            None if self.options.bless && needs_blessing => return self.bless(expectation),
            None if difference.is_some() => "the output differs".to_owned(),
            None => return Ok(Verdict::Passed),
        };
        Err(Failure::new(&reason, &self.account(stop, difference.unwrap_or_default())))
    }

    /// Why this is not the end that the test asks for, unless it is.
    fn unexpected_end(&self, stop: &Stop, must_fault: bool) -> Option<String> {
        let Options { max_steps, timeout, max_output, .. } = self.options;
        match stop {
            Stop::Halted if must_fault => Some("the program must fault, but it halts".to_owned()),
            Stop::Fault(fault) if !must_fault => Some(fault.cause.to_string()),
            Stop::Halted | Stop::Fault(_) => None,
            Stop::OutOfSteps => Some(format!("still running after {max_steps} steps (--max-steps)")),
            Stop::Interrupted => Some(format!("still running after {} s (--timeout)", timeout.as_secs_f64())),
            Stop::Host => Some(format!("prints more than {max_output} bytes (--max-output)")),
        }
    }

    /// What the program said about its end, where that was, what led there, and what to try.
    fn account(&self, stop: &Stop, difference: String) -> String {
        let sandbox = self.sandbox();
        let explanation =
            self.supervisor.explain(stop, self.runner.vm(), Some(self.options.max_steps), self.is_cancelled);

        let message = sandbox.error_output.as_deref().unwrap_or_default().lines().take(MAX_MESSAGE_LINES);
        let mut account: String = message.map(indented).collect();
        if let Some(explanation) = &explanation {
            account += &explanation.render_places(&self.supervisor.image().debug);
        }
        if let Some((text, address)) = &sandbox.warning {
            account += &self.describe_warning(text, *address);
        }
        // A collision often leads to a fault, whose advice then says the same.
        let advice = explanation.as_ref().map(Explanation::render_advice).unwrap_or_default();
        account += &indented(if advice.is_empty() { &sandbox.collision_advice } else { &advice });
        account + &difference + &self.findings()
    }

    fn describe_warning(&self, text: &str, address: Address) -> String {
        let vm = self.runner.vm();
        let place = Backtrace::of_instruction(vm.instruction(address), address, vm.code_size());
        format!("  warning: {}\n{}", abridged(text), place.render(&self.supervisor.image().debug))
    }

    fn bless(&self, expectation: &Expectation) -> Result<Verdict, Failure> {
        let path = expectation.output.clone().unwrap_or_else(|| expectation.stem.with_added_extension("out"));
        ssm_disk::write(&path, self.sandbox().output.as_bytes())?;
        Ok(Verdict::Blessed)
    }

    fn summary(&self) -> RunSummary {
        let output = self.sandbox().output.trim_end();
        let kept = &output[..output.floor_char_boundary(KEPT_OUTPUT_BYTES)];
        let ellipsis = if kept.len() < output.len() { "..." } else { "" };
        RunSummary { steps: self.runner.steps(), output: format!("{}{ellipsis}", printable(kept)) }
    }

    fn findings(&self) -> String {
        self.sandbox().findings.concat()
    }

    fn sandbox(&self) -> &Sandbox<'a> {
        self.supervisor.host()
    }
}
