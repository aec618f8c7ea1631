//! Runs one program on one input, and judges the run.

use std::time::Duration;

use ssm_bytecode::{Address, Image};
use ssm_driver::{End, EngineChoice, Explanation, Runner, Supervisor};
use ssm_source::{abridged, decode, printable};
use ssm_vm::{Backtrace, Stop};

use super::Worker;
use super::compare::{Comparison, compare};
use super::printout::Printout;
use super::sandbox::Sandbox;
use crate::IsCancelled;
use crate::compile::Filter;
use crate::failure::{Failure, FailureKind, details, indented};
use crate::options::Options;
use crate::sheet::{Expectation, Outcome, Remark, RunSummary, Verdict};

/// How many lines of a program's own error message are shown.
const MAX_MESSAGE_LINES: usize = 3;

/// How much of the output is kept for a table.
const KEPT_OUTPUT_BYTES: usize = 200;

/// A run that is over.
struct Run<'a> {
    options: &'a Options,
    filter: Option<Filter<'a>>,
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
    filter: Option<Filter<'_>>,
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

    let run = Run { options, filter, is_cancelled: worker.is_cancelled, runner, supervisor, end };
    let (verdict, remark) =
        run.judge(expectation, expected.as_deref()).unwrap_or_else(|failure| (Verdict::Failed(failure), None));
    let warnings = if matches!(verdict, Verdict::Failed(_)) { Vec::new() } else { details(&run.findings()) };
    Ok(Outcome { verdict, remark, time: Duration::ZERO, run: Some(run.summary()), warnings })
}

fn start(image: &Image, options: &Options) -> Result<Runner, Failure> {
    let mut engine = options.engine.clone();
    if let EngineChoice::Jit(jit) = &mut engine {
        // The other cores are busy with other tests.
        jit.in_foreground = true;
    }
    Runner::new(image, ssm_vm::Options::default(), &engine).map_err(Failure::not_judged)
}

impl<'a> Run<'a> {
    fn judge(&self, expectation: &Expectation, expected: Option<&[u8]>) -> Result<(Verdict, Option<Remark>), Failure> {
        let stop = match &self.end {
            End::Stopped(stop) => stop,
            End::CheckFailed => {
                return Err(Failure::new(FailureKind::Check, "`--check` found an error", &self.findings()));
            }
            End::Diverged(divergence) => return Err(Failure::not_judged(&divergence.title)),
        };
        let must_fault = expectation.fault.is_some();
        let comparison = expected.map_or(Ok(Comparison::Same), |expected| self.compare_with(expected));
        if let Some((kind, reason)) = self.unexpected_end(stop, must_fault) {
            let difference = match comparison {
                Ok(Comparison::WrongFormat(difference) | Comparison::WrongValues(difference)) => difference,
                _ => String::new(),
            };
            return Err(Failure::new(kind, &reason, &self.account(stop, difference)));
        }
        let comparison = comparison?;
        let differs = matches!(comparison, Comparison::WrongFormat(_) | Comparison::WrongValues(_));
        if self.options.bless && (differs || (expected.is_none() && !must_fault)) {
            return Ok((self.bless(expectation)?, None));
        }
        let (kind, reason, difference) = match comparison {
            Comparison::Same => return Ok((Verdict::Passed, None)),
            Comparison::SameValues => return Ok((Verdict::Passed, Some(Remark::OtherFormat))),
            Comparison::WrongFormat(difference) => {
                (FailureKind::Format, "the output differs only in format", difference)
            }
            Comparison::WrongValues(difference) => (FailureKind::WrongOutput, "the output differs", difference),
        };
        Err(Failure::new(kind, reason, &self.account(stop, difference)))
    }

    fn compare_with(&self, expected: &[u8]) -> Result<Comparison, Failure> {
        let printed = &self.sandbox().output;
        let Some(filter) = &self.filter else { return Ok(compare(expected, printed, self.options)) };
        let mut filtered = filter.apply(printed.text())?;
        // `grep` and its like end the last line, also if the program has not.
        if !printed.text().ends_with('\n') && !expected.ends_with(b"\n") && filtered.ends_with('\n') {
            filtered.pop();
        }
        let mut comparison = compare(expected, &printed.after_filter(filtered), self.options);
        if let Comparison::WrongFormat(difference) | Comparison::WrongValues(difference) = &mut comparison {
            *difference += "  note: that is the output after the filter\n";
        }
        Ok(comparison)
    }

    /// Why this is not the end that the test asks for, unless it is.
    fn unexpected_end(&self, stop: &Stop, must_fault: bool) -> Option<(FailureKind, String)> {
        let Options { max_steps, timeout, max_output, .. } = self.options;
        let limit = |reason| Some((FailureKind::Limit, reason));
        match stop {
            Stop::Halted if must_fault => {
                Some((FailureKind::WrongOutput, "the program must fault, but it halts".to_owned()))
            }
            Stop::Fault(fault) if !must_fault => Some((FailureKind::Fault, fault.cause.to_string())),
            Stop::Halted | Stop::Fault(_) => None,
            Stop::OutOfSteps => limit(format!("still running after {max_steps} steps (--max-steps)")),
            Stop::Interrupted => limit(format!("still running after {} s (--timeout)", timeout.as_secs_f64())),
            Stop::Host => limit(format!("prints more than {max_output} bytes (--max-output)")),
        }
    }

    /// What the program said about its end, where that was, what led there, and what to try.
    fn account(&self, stop: &Stop, difference: String) -> String {
        let sandbox = self.sandbox();
        let explanation =
            self.supervisor.explain(stop, self.runner.vm(), Some(self.options.max_steps), self.is_cancelled);

        let message = sandbox.error_output.as_ref().map_or("", Printout::text).lines().take(MAX_MESSAGE_LINES);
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
        ssm_disk::write(&path, self.sandbox().output.text().as_bytes())?;
        Ok(Verdict::Blessed)
    }

    fn summary(&self) -> RunSummary {
        let output = self.sandbox().output.text().trim_end();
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
