//! Runs one program on one input, and judges the run.

use std::sync::Once;
use std::time::Duration;

use ssm::{Notice, read_quietly, warn, write_output};
use ssm_bytecode::{Address, Image};
use ssm_jit::{Jit, Threshold};
use ssm_source::{abridged, decode, printable};
use ssm_vm::{Backtrace, Engine, Interpreter, Interrupt, Options, Stop, Vm};

use super::compare;
use super::sandbox::{Heard, Sandbox};
use crate::test::TestArgs;
use crate::test::sheet::{Expectation, Flaw, Outcome, RunSummary, Verdict, details, indented};

/// How many findings of `--check` are shown for one test. Later ones mostly follow from the first.
const MAX_FINDINGS: usize = 2;

/// How many lines of a program's own error message are shown.
const MAX_MESSAGE_LINES: usize = 3;

/// How much of the output is kept for a table.
const KEPT_OUTPUT_BYTES: usize = 200;

/// A run that is over.
struct Run<'a> {
    image: &'a Image,
    engine: Box<dyn Engine>,
    /// None if `--check` has ended it.
    stop: Option<Stop>,
    steps: u64,
    heard: Heard,
    findings: Vec<String>,
}

/// `started` gets the means to stop the run. The error says why there was none.
pub(super) fn run(
    image: &Image,
    expectation: &Expectation,
    args: &TestArgs,
    started: &dyn Fn(Interrupt),
) -> Result<Outcome, Flaw> {
    let expected = expectation.output.as_deref().map(read_quietly).transpose()?;
    let input = decode(&expectation.input.as_deref().map(read_quietly).transpose()?.unwrap_or_default());
    let vm = Vm::new(image, Options::default()).map_err(|error| error.to_string())?;
    started(vm.interrupt());
    let run = Run::to_end(vm, image, Sandbox::new(&input, args.max_output), args);

    let verdict = run.judge(expectation, expected.as_deref(), args).unwrap_or_else(Verdict::Failed);
    let warnings = if matches!(verdict, Verdict::Failed(_)) { Vec::new() } else { details(&run.findings.concat()) };
    let output = run.heard.output.trim_end();
    let kept = &output[..output.floor_char_boundary(KEPT_OUTPUT_BYTES)];
    let output = format!("{}{}", printable(kept), if kept.len() < output.len() { "..." } else { "" });
    Ok(Outcome { verdict, time: Duration::ZERO, run: Some(RunSummary { steps: run.steps, output }), warnings })
}

impl<'a> Run<'a> {
    fn to_end(mut vm: Vm, image: &'a Image, mut host: Sandbox<'_>, args: &TestArgs) -> Run<'a> {
        let mut findings = Vec::new();
        let (stop, steps, engine): (_, _, Box<dyn Engine>) = if args.checks.check {
            let note = |_: &mut _, notice: Notice<'_>| keep_finding(&mut findings, &notice, image);
            let checked = args.checks.run(&mut vm, image, &mut host, Some(args.max_steps), note);
            (checked.stop, checked.steps, Box::new(vm))
        } else if let Some(threshold) = args.engine.threshold() {
            let mut jit = jit(vm, threshold);
            let stop = jit.run(&mut host, Some(args.max_steps));
            (Some(stop), jit.statistics().interpreted_steps + jit.statistics().native_steps, Box::new(jit))
        } else {
            let (mut interpreter, mut steps_left) = (Interpreter::new(vm), args.max_steps);
            let stop = interpreter.run_counting(&mut host, &mut steps_left);
            (Some(stop), args.max_steps - steps_left, Box::new(interpreter))
        };
        Run { image, engine, stop, steps, heard: host.heard, findings }
    }

    fn judge(&self, expectation: &Expectation, expected: Option<&[u8]>, args: &TestArgs) -> Result<Verdict, Flaw> {
        let Some(stop) = &self.stop else { return Err(Flaw::new("`--check` found an error", &self.findings.concat())) };
        let must_fault = expectation.fault.is_some();
        let difference = expected.and_then(|expected| compare::difference(expected, &self.heard.output, args.loose));
        let needs_blessing = difference.is_some() || (expected.is_none() && !must_fault);
        let reason = match bad_end(stop, must_fault, args) {
            Some(reason) => reason,
            None if args.bless && needs_blessing => return self.bless(expectation),
            None if difference.is_some() => "the output differs".to_owned(),
            None => return Ok(Verdict::Passed),
        };
        let warning = self.heard.warning.as_ref().map(|(text, address)| self.describe_warning(text, *address));
        let (warning, difference) = (warning.unwrap_or_default(), difference.unwrap_or_default());
        Err(Flaw::new(&reason, &[self.describe_end(stop), warning, difference, self.findings.concat()].concat()))
    }

    /// What the program said about its end, where that was, and what led there.
    fn describe_end(&self, stop: &Stop) -> String {
        let (vm, debug) = (self.engine.vm(), &self.image.debug);
        let message = self.heard.failure.iter().flat_map(|text| text.lines().take(MAX_MESSAGE_LINES));
        let place = match stop {
            Stop::Halted => String::new(),
            Stop::Fault(fault) => {
                fault.backtrace.render(debug)
                    + &self.heard.journal.culprit(&fault.cause, vm, self.image).unwrap_or_default()
            }
            Stop::OutOfSteps | Stop::Interrupted | Stop::Host => vm.backtrace().render(debug),
        };
        message.map(indented).chain([place]).collect()
    }

    fn describe_warning(&self, text: &str, address: Address) -> String {
        let vm = self.engine.vm();
        let place = Backtrace::of_instruction(vm.instruction(address), address, vm.code_size());
        format!("  warning: {}\n{}", abridged(text), place.render(&self.image.debug))
    }

    fn bless(&self, expectation: &Expectation) -> Result<Verdict, Flaw> {
        let path = expectation.output.clone().unwrap_or_else(|| expectation.stem.with_added_extension("out"));
        let written = write_output(&path, self.heard.output.as_bytes());
        written.map(|()| Verdict::Blessed).map_err(|failure| Flaw::new(&failure.to_string(), ""))
    }
}

/// Why this is not the end that the test asks for, unless it is.
fn bad_end(stop: &Stop, must_fault: bool, args: &TestArgs) -> Option<String> {
    match stop {
        Stop::Halted => must_fault.then(|| "the program must fault, but it halts".to_owned()),
        Stop::Fault(fault) => (!must_fault).then(|| fault.cause.to_string()),
        Stop::OutOfSteps => Some(format!("still running after {} steps (--max-steps)", args.max_steps)),
        Stop::Interrupted => Some(format!("still running after {} s (--timeout)", args.timeout.as_secs_f64())),
        Stop::Host => Some(format!("prints more than {} bytes (--max-output)", args.max_output)),
    }
}

/// Keeps the first few, indented. The error that ends the run is always among them.
fn keep_finding(kept: &mut Vec<String>, notice: &Notice<'_>, image: &Image) {
    if matches!(notice, Notice::Finding(finding) if finding.is_error()) {
        kept.truncate(MAX_FINDINGS - 1);
    }
    if kept.len() < MAX_FINDINGS {
        kept.push(indented(&notice.render(image, false)));
    }
}

fn jit(vm: Vm, threshold: Threshold) -> Jit {
    static WARNING: Once = Once::new();
    let mut jit = Jit::new(vm, threshold);
    // The other cores are busy with other tests.
    jit.compile_in_foreground();
    if let Some(reason) = jit.unavailable() {
        WARNING.call_once(|| warn(format!("{reason}, so the programs are interpreted")));
    }
    jit
}
