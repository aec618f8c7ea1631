//! Stands between a program and its host, and keeps what it takes to explain the run.

use ssm_bytecode::{Address, DebugInfo, Image, Word};
use ssm_checker::{Checker, Finding};
use ssm_source::Diagnostic;
use ssm_vm::observe::Journal;
use ssm_vm::observe::Quotes;
use ssm_vm::{Backtrace, BufferHost, Event, FileError, FileRequest, Host, HostStop, Input, Stop, Vm};

use crate::explain::{Controls, Culprit, Explainer, Explanation, Rerun};
use crate::runner::{End, Runner};

/// The run of a program that reads more than this is not repeated to find the instruction behind a fault.
const MAX_JOURNAL_BYTES: usize = 16 << 20;

const TOO_MANY_FINDINGS: &str = "further warnings are not shown";

/// A host that also hears what is noticed during the run.
pub trait Listener: Host {
    /// Is told of `notice` at the moment when it happens. By default it is ignored.
    fn notify(&mut self, notice: Notice<'_>) -> Result<(), HostStop> {
        let _ = notice;
        Ok(())
    }
}

impl Listener for BufferHost {}

/// Something that a person should hear of before the run has ended.
#[derive(Clone, Copy, Debug)]
pub enum Notice<'a> {
    /// A warning of the checker, or the error that ends the run.
    Finding(&'a Finding),
    /// The checker will give no further warnings.
    TooManyFindings,
    /// Stack, heap and code have run into each other. The host has just had the same as an [`Event`].
    Collision(&'a Explanation),
}

impl Notice<'_> {
    /// The text, in colour if asked. It is safe to print.
    pub fn render(&self, debug: &DebugInfo, colour: bool) -> String {
        match self {
            Notice::Finding(finding) => finding.render(debug, colour) + "\n",
            Notice::TooManyFindings => format!("note: {TOO_MANY_FINDINGS}\n\n"),
            Notice::Collision(explanation) => explanation.render(debug, colour),
        }
    }

    /// The same as data, with spans in the files that `quotes` collects.
    pub fn diagnostic(&self, quotes: &mut Quotes<'_>) -> Diagnostic {
        match self {
            Notice::Finding(finding) => finding.diagnostic(quotes),
            Notice::TooManyFindings => Diagnostic::warning(TOO_MANY_FINDINGS),
            Notice::Collision(explanation) => explanation.diagnostic(quotes),
        }
    }
}

/// Watches one run of one program. It is a [`Host`] itself, so it also serves a tool that steps the machine on its own.
pub struct Supervisor<'a, H> {
    image: &'a Image,
    host: H,
    /// None once it has grown too large.
    journal: Option<Journal>,
    explainer: Explainer,
    warnings: usize,
}

impl<'a, H: Listener> Supervisor<'a, H> {
    /// For a run of `image` from its start. The advice names options of the commands.
    pub fn new(image: &'a Image, host: H) -> Supervisor<'a, H> {
        let explainer = Explainer::new(image, Controls::CommandLine);
        Supervisor { image, host, journal: Some(Journal::default()), explainer, warnings: 0 }
    }

    /// Like [`Runner::run`], and tells the host of each finding.
    pub fn run(&mut self, runner: &mut Runner, max_steps: Option<u64>) -> End {
        if runner.has_checker() {
            self.explainer.note_checker();
        }
        runner.run(self, max_steps, Supervisor::pass_on_finding)
    }

    /// Why `vm` has stopped, unless it has halted. `max_steps` is the limit that the run had.
    ///
    /// After a fault the run may be repeated, which takes up to a few seconds. That is given up once `is_cancelled`.
    pub fn explain(
        &self,
        stop: &Stop,
        vm: &Vm,
        max_steps: Option<u64>,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Option<Explanation> {
        match stop {
            Stop::Halted => None,
            Stop::Fault(fault) => {
                let rerun = Rerun::new(self.image, vm.options(), self.journal.as_ref(), is_cancelled);
                let culprit = Culprit::find(&fault.cause, vm, self.image, &rerun);
                Some(self.explainer.fault(&fault.cause, vm, fault.backtrace.clone(), culprit))
            }
            Stop::OutOfSteps => {
                let steps = max_steps.unwrap_or(u64::MAX);
                let title = format!("stopped after {steps} step{}", if steps == 1 { "" } else { "s" });
                Some(Explanation::error(title, vm.backtrace()))
            }
            Stop::Interrupted | Stop::Host => Some(Explanation::error("interrupted", vm.backtrace())),
        }
    }

    /// The program.
    pub fn image(&self) -> &'a Image {
        self.image
    }

    /// The host.
    pub fn host(&self) -> &H {
        &self.host
    }

    /// The host, to finish its output for example.
    pub fn host_mut(&mut self) -> &mut H {
        &mut self.host
    }

    /// A finding comes between two instructions, where a host cannot stop the run. It does so at the next trap.
    fn pass_on_finding(&mut self, finding: &Finding) {
        self.explainer.note_finding(finding);
        let _ = self.host.notify(Notice::Finding(finding));
        if !finding.is_error() {
            self.warnings += 1;
            if self.warnings == Checker::MAX_WARNINGS {
                let _ = self.host.notify(Notice::TooManyFindings);
            }
        }
    }

    fn limit_journal(&mut self) {
        if self.journal.as_ref().is_some_and(|journal| journal.bytes() > MAX_JOURNAL_BYTES) {
            self.journal = None;
        }
    }

    /// The machine is busy with the instruction at `address`, so this looks it up in the image.
    fn loaded_instruction(&self, address: Address) -> Backtrace {
        let found = self.image.instructions().find(|&(start, _)| start == address);
        Backtrace::of_instruction(found.map(|(_, instruction)| instruction), address, self.image.size())
    }
}

impl<H: Listener> Host for Supervisor<'_, H> {
    #[inline]
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.host.print(text)
    }

    fn print_integer(&mut self, digits: &str) -> Result<(), HostStop> {
        self.host.print_integer(digits)
    }

    fn print_line(&mut self, text: &str) -> Result<(), HostStop> {
        self.host.print_line(text)
    }

    fn print_surrogate(&mut self, half: u16) -> Result<(), HostStop> {
        self.host.print_surrogate(half)
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        let Some(journal) = &mut self.journal else { return self.host.read_line(wanted) };
        let line = journal.read_line(|| self.host.read_line(wanted));
        self.limit_journal();
        line
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        let Some(journal) = &mut self.journal else { return self.host.file(request) };
        let answer = journal.file(|| self.host.file(request));
        self.limit_journal();
        answer
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        let Event::Collision(collision) = event else { return self.host.report(event, address) };
        self.host.report(event, address)?;
        let explanation = self.explainer.collision(collision, self.loaded_instruction(address));
        self.host.notify(Notice::Collision(&explanation))
    }
}
