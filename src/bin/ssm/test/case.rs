//! Runs one program and judges it.

use std::path::{Path, PathBuf};
use std::sync::Once;
use std::time::{Duration, Instant};

use ssm::{Journal, Notice, read_quietly, warn, write_output};
use ssm_bytecode::{Address, Image, Word};
use ssm_jit::{Jit, Threshold};
use ssm_source::{abridged, decode};
use ssm_vm::{
    Backtrace, Engine, Event, FileError, FileRequest, Files, Host, HostStop, Input, Interpreter, Interrupt, Options,
    Stop, Vm,
};

use super::{TestArgs, diff};
use crate::load;

/// Of a longer account of a failure, the start is kept.
const MAX_DETAILS: usize = 80;

/// How many findings of `--check` are shown for one test. Later ones mostly follow from the first.
const MAX_FINDINGS: usize = 2;

pub(super) struct Outcome {
    pub verdict: Verdict,
    pub time: Duration,
    /// What `--check` has to say about a test that has not failed.
    pub warnings: Vec<String>,
}

pub(super) enum Verdict {
    Passed,
    Blessed,
    Failed(Flaw),
}

/// Why a test failed, in words that are safe to print.
pub(super) struct Flaw {
    pub reason: String,
    pub details: Vec<String>,
}

impl Flaw {
    fn new(reason: &str, account: &str) -> Flaw {
        Flaw { reason: abridged(reason).into_owned(), details: details(account) }
    }
}

fn details(account: &str) -> Vec<String> {
    account.trim_end().lines().take(MAX_DETAILS).map(|line| abridged(line).into_owned()).collect()
}

/// From a message whose first line is the reason.
impl From<String> for Flaw {
    fn from(message: String) -> Flaw {
        let (reason, details) = message.split_once('\n').unwrap_or((&message, ""));
        Flaw::new(reason.trim_start_matches("error: "), details)
    }
}

/// The file with the expected output of `program`.
pub(super) fn expectation(program: &Path) -> PathBuf {
    program.with_extension("out")
}

/// `started` gets the means to stop the run.
pub(super) fn run(program: &Path, args: &TestArgs, started: impl FnOnce(Interrupt)) -> Outcome {
    let start = Instant::now();
    let mut findings = Vec::new();
    let verdict = judge(program, args, started, &mut findings).unwrap_or_else(Verdict::Failed);
    let warnings = if matches!(verdict, Verdict::Failed(_)) { Vec::new() } else { details(&findings.concat()) };
    Outcome { verdict, time: start.elapsed(), warnings }
}

fn judge(
    program: &Path,
    args: &TestArgs,
    started: impl FnOnce(Interrupt),
    findings: &mut Vec<String>,
) -> Result<Verdict, Flaw> {
    let (expected_path, input_path) = (expectation(program), program.with_extension("in"));
    let expected = match expected_path.exists() {
        true => Some(read_quietly(&expected_path)?),
        false if args.bless => None,
        false => return Err(format!("there is no `{}`; `--bless` makes it", expected_path.display()).into()),
    };
    let input = if input_path.exists() { decode(&read_quietly(&input_path)?) } else { String::new() };
    let image = load::quietly(program, read_quietly(program)?, &args.layout)?.image;
    let mut vm = Vm::new(&image, Options::default()).map_err(|error| error.to_string())?;
    started(vm.interrupt());

    let mut host = Sandbox { input: input.lines(), room: args.max_output, heard: Heard::default() };
    let (stop, engine): (_, Box<dyn Engine>) = if args.checks.check {
        let note = |_: &mut _, notice: Notice<'_>| keep_finding(findings, &notice, &image);
        let Some(stop) = args.checks.run(&mut vm, &image, &mut host, Some(args.max_steps), note) else {
            return Err(Flaw::new("`--check` found an error", &findings.concat()));
        };
        (stop, Box::new(vm))
    } else {
        let mut engine = match args.engine.threshold() {
            Some(threshold) => jit(vm, threshold),
            None => Box::new(Interpreter::new(vm)),
        };
        (engine.run(&mut host, Some(args.max_steps)), engine)
    };
    let Heard { output, failure, warning, journal } = host.heard;
    let culprit = match &stop {
        Stop::Fault(fault) => journal.culprit(&fault.cause, engine.vm(), &image).unwrap_or_default(),
        _ => String::new(),
    };

    // The expected output may have been saved with another encoding or other line ends.
    let is_right = expected.as_ref().is_some_and(|bytes| bytes == output.as_bytes() || decode(bytes) == output);
    let (reason, place) = match bad_end(stop, engine.vm(), args) {
        Some((reason, backtrace)) => (reason, backtrace.render(&image.debug)),
        None if is_right => return Ok(Verdict::Passed),
        None if args.bless => return bless(&expected_path, &output),
        None => ("the output differs".to_owned(), String::new()),
    };
    let difference = expected.filter(|_| !is_right).map(|bytes| diff::first_difference(&decode(&bytes), &output));
    let message = failure.iter().flat_map(|text| text.lines().take(3)).map(|line| format!("  {line}\n")).collect();
    let warning = warning.map(|(text, address)| describe_warning(&text, address, engine.vm(), &image));
    let (warning, difference) = (warning.unwrap_or_default(), difference.unwrap_or_default());
    Err(Flaw::new(&reason, &[message, place, culprit, warning, difference, findings.concat()].concat()))
}

/// Keeps the first few, indented. The error that ends the run is always among them.
fn keep_finding(kept: &mut Vec<String>, notice: &Notice<'_>, image: &Image) {
    if matches!(notice, Notice::Finding(finding) if finding.is_error()) {
        kept.truncate(MAX_FINDINGS - 1);
    }
    if kept.len() < MAX_FINDINGS {
        kept.push(notice.render(image, false).trim_end().lines().map(|line| format!("  {line}\n")).collect());
    }
}

fn jit(vm: Vm, threshold: Threshold) -> Box<dyn Engine> {
    static WARNING: Once = Once::new();
    let mut jit = Jit::new(vm, threshold);
    // The other cores are busy with other tests.
    jit.compile_in_foreground();
    if let Some(reason) = jit.unavailable() {
        WARNING.call_once(|| warn(format!("{reason}, so the programs are interpreted")));
    }
    Box::new(jit)
}

/// Why and where a run ended, unless it halted.
fn bad_end(stop: Stop, vm: &Vm, args: &TestArgs) -> Option<(String, Backtrace)> {
    let reason = match stop {
        Stop::Halted => return None,
        Stop::Fault(fault) => return Some((fault.cause.to_string(), fault.backtrace)),
        Stop::OutOfSteps => format!("still running after {} steps (--max-steps)", args.max_steps),
        Stop::Interrupted => format!("still running after {} s (--timeout)", args.timeout),
        Stop::Host => format!("prints more than {} bytes (--max-output)", args.max_output),
    };
    Some((reason, vm.backtrace()))
}

fn describe_warning(text: &str, address: Address, vm: &Vm, image: &Image) -> String {
    let place = Backtrace::of_instruction(vm.instruction(address), address, vm.code_size()).render(&image.debug);
    format!("  warning: {}\n{place}", abridged(text))
}

fn bless(path: &Path, output: &str) -> Result<Verdict, Flaw> {
    let written = write_output(path, output.as_bytes());
    written.map(|()| Verdict::Blessed).map_err(|_| Flaw::new(&format!("cannot write `{}`", path.display()), ""))
}

/// A host with fixed input, bounded output and no files.
struct Sandbox<'a> {
    input: std::str::Lines<'a>,
    room: usize,
    heard: Heard,
}

#[derive(Default)]
struct Heard {
    output: String,
    /// What was printed after `trap 100`.
    failure: Option<String>,
    /// The first thing that went wrong without ending the run, which often explains the rest.
    warning: Option<(String, Address)>,
    journal: Journal,
}

impl Host for Sandbox<'_> {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.room = self.room.checked_sub(text.len()).ok_or(HostStop)?;
        self.heard.failure.as_mut().unwrap_or(&mut self.heard.output).push_str(text);
        Ok(())
    }

    fn read_line(&mut self, _: Input) -> Result<Option<String>, HostStop> {
        Ok(self.input.next().inspect(|line| self.heard.journal.note_line(line)).map(str::to_owned))
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        let answer = Files::forbidden().perform(request);
        self.heard.journal.note_file(&answer);
        answer
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        match event {
            Event::Failing => self.heard.failure = Some(String::new()),
            _ if self.heard.warning.is_some() => {}
            Event::File(FileError::Forbidden(_)) => self.heard.warning = Some(("tests have no files".into(), address)),
            Event::File(error) => self.heard.warning = Some((error.to_string(), address)),
            Event::Collision(collision) => self.heard.warning = Some((collision.to_string(), address)),
            _ => {}
        }
        Ok(())
    }
}
