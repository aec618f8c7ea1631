//! `ssm trace` and `ssm profile`: runs whose stdout is a report on the program instead of its output.

use std::io::{self, BufWriter};
use std::path::PathBuf;

use clap::{Args, value_parser};
use ssm::{
    Console, Conventions, Failure, FileArgs, Printer, Status, Stream, interrupt_on_signals, protect_input, report_end,
    stdout_failed, write_output,
};
use ssm_bytecode::{Address, Image, Word};
use ssm_debugger::{Profiler, TraceOptions};
use ssm_driver::{Listener, Notice, Supervisor};
use ssm_source::printable;
use ssm_vm::{Engine, Event, FileError, FileRequest, Host, HostStop, Input, Options, Stop, Vm};

use crate::program::{Program, SourceTexts};

const TRACE_BUFFER_BYTES: usize = 1 << 16;

#[derive(Args)]
struct ObservedRun {
    #[command(flatten)]
    program: Program,
    /// Stop after exactly this many instructions, with exit status 4
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Only report a bad address or register, as `ssm run --keep-going` does
    #[arg(long)]
    keep_going: bool,
    #[command(flatten)]
    files: FileArgs,
}

#[derive(Args)]
pub(crate) struct TraceArgs {
    /// Start at this step; the first is 1
    #[arg(long, value_name = "STEP", default_value_t = TraceOptions::default().from)]
    from: u64,
    /// End the run after this step
    #[arg(long, value_name = "STEP")]
    to: Option<u64>,
    /// Show only this many steps before the end
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=1_000_000))]
    last: Option<u32>,
    /// Show this many words from the top of the stack
    #[arg(long, value_name = "WORDS", default_value_t = TraceOptions::default().depth as u8)]
    #[arg(value_parser = value_parser!(u8).range(..=64))]
    depth: u8,
    /// Start each line with the number of its step
    #[arg(short, long)]
    numbered: bool,
    #[command(flatten)]
    run: ObservedRun,
}

#[derive(Args)]
pub(crate) struct ProfileArgs {
    /// Write folded stacks, as flame-graph tools read them, instead of tables
    #[arg(long)]
    folded: bool,
    /// Show this many rows of each table; 0 for all
    #[arg(long, value_name = "N", default_value_t = 20, conflicts_with = "folded")]
    top: usize,
    /// The file to write
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
    #[command(flatten)]
    run: ObservedRun,
}

pub(crate) fn trace(args: &TraceArgs) -> Result<Status, Failure> {
    if args.to.is_some_and(|to| to < args.from) {
        return Err(Failure::usage("`--to` must not come before `--from`"));
    }
    let mut options = TraceOptions::default();
    options.to = args.to.into_iter().chain(args.run.max_steps).min().unwrap_or(u64::MAX);
    options.from = args.from;
    options.last = args.last.map(|count| count as usize);
    options.depth = args.depth.into();
    options.numbered = args.numbered;

    let image = args.run.load()?;
    let (mut vm, console) = args.run.prepare(&image)?;
    let mut supervisor = Supervisor::new(&image, console);
    let mut out = BufWriter::with_capacity(TRACE_BUFFER_BYTES, io::stdout().lock());
    let traced = ssm_debugger::trace(&mut vm, &image.debug, &mut supervisor, options, &mut out);
    supervisor.host_mut().finish().unwrap_or_else(|| match traced {
        Ok(Stop::OutOfSteps) if args.to == Some(options.to) => Ok(Status::Success),
        Ok(stop) => Ok(report_end(&stop, &vm, &supervisor, args.run.max_steps)),
        Err(error) => stdout_failed(error).map(|()| Status::Success),
    })
}

pub(crate) fn profile(args: &ProfileArgs) -> Result<Status, Failure> {
    protect_input(&args.run.program.file, &args.output)?;
    let image = args.run.load()?;
    let (vm, console) = args.run.prepare(&image)?;
    let mut profiler = Profiler::new(vm, &image.debug);
    let host = OutputOnStderr { console, printer: Printer::new(Stream::Stderr), is_pipe_closed: false };
    let mut supervisor = Supervisor::new(&image, host);
    let stop = profiler.run(&mut supervisor, args.run.max_steps);
    let verdict = supervisor.host_mut().finish();
    let rows = if args.top == 0 { usize::MAX } else { args.top };
    let report = if args.folded { profiler.folded() } else { profiler.report(rows) };
    write_output(&args.output, report.as_bytes())?;
    verdict.unwrap_or_else(|| Ok(report_end(&stop, profiler.vm(), &supervisor, args.run.max_steps)))
}

impl ObservedRun {
    fn load(&self) -> Result<Image, Failure> {
        self.program.load(SourceTexts::Wanted(&self.files))
    }

    fn prepare<'a>(&self, image: &'a Image) -> Result<(Vm, Console<'a>), Failure> {
        let mut options = Options::default();
        options.keep_going = self.keep_going;
        let vm = Vm::new(image, options).map_err(Failure::refused)?;
        let console = Console::new(image, Conventions::Own, self.files.files()?, vm.interrupt());
        interrupt_on_signals(vm.interrupt());
        Ok((vm, console))
    }
}

/// A console that puts what the program prints on stderr, made harmless.
struct OutputOnStderr<'a> {
    console: Console<'a>,
    printer: Printer,
    /// Whether the reader of stderr has closed the pipe, which ends the run.
    is_pipe_closed: bool,
}

impl OutputOnStderr<'_> {
    fn finish(&mut self) -> Option<Result<Status, Failure>> {
        let _ = self.printer.flush();
        self.printer.end_line_before_message();
        match self.console.finish() {
            None if self.is_pipe_closed => Some(Ok(Status::Success)),
            verdict => verdict,
        }
    }
}

impl Host for OutputOnStderr<'_> {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        for part in text.split_inclusive(['\n', '\t']) {
            let (words, spacing) = part.split_at(part.trim_end_matches(['\n', '\t']).len());
            let written = self.printer.print(&printable(words)).and_then(|()| self.printer.print(spacing));
            self.is_pipe_closed |= written.is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        }
        if self.is_pipe_closed { Err(HostStop) } else { Ok(()) }
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        let _ = self.printer.flush();
        self.console.read_line(wanted)
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        let _ = self.printer.flush();
        self.console.report(event, address)
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        self.console.file(request)
    }
}

impl Listener for OutputOnStderr<'_> {
    fn notify(&mut self, notice: Notice<'_>) -> Result<(), HostStop> {
        let _ = self.printer.flush();
        self.console.notify(notice)
    }
}
