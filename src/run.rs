//! Running an image from the command line.

use std::env::consts::{ARCH, OS};
use std::time::{Duration, Instant};

use ssm_bytecode::Image;
use ssm_checker::Rule;
use ssm_jit::{Divergence, Jit, Lockstep, Statistics};
use ssm_source::{Diagnostic, Sources};
use ssm_vm::{Backtrace, Cause, Engine, Interpreter, Options, Stop, Vm};

use crate::advice::Checking;
use crate::dump::state_as_json;
use crate::messages::say_styled;
use crate::signals::interrupted_status;
use crate::{
    Console, Failure, Notice, RunArgs, Status, Voice, advice, interrupt_on_signals, print_diagnostics, say, warn,
    write_output,
};

/// `ssm run` and `splc run`.
pub fn run_image(image: &Image, args: &RunArgs) -> Result<Status, Failure> {
    execute(image, args, Voice::Own, |_, _| None)
}

/// Runs `image` to its end, and reports that end unless `conclude` does so itself and gives the status.
pub fn execute(
    image: &Image,
    args: &RunArgs,
    voice: Voice,
    conclude: impl FnOnce(&Stop, &mut Console<'_>) -> Option<Status>,
) -> Result<Status, Failure> {
    let mut options = Options::default();
    options.keep_going = args.keep_going;
    options.ignore_fail_trap = voice != Voice::Own;
    options.pass_unknown_opcodes = voice != Voice::Own;
    let load = || Vm::new(image, options).map_err(Failure::refused);
    let vm = load()?;
    let twin = args.watch.jit_verify.then(load).transpose()?;
    let mut console = Console::new(image, voice, args.files.files()?, vm.interrupt());
    interrupt_on_signals(vm.interrupt());

    let mut runner = Runner::new(vm, image, args)?;
    let start = Instant::now();
    let end = match (&mut runner, twin) {
        (Runner::Checked(vm), _) => run_checked(vm, &mut console, args),
        (Runner::Jit(jit), Some(twin)) => {
            Lockstep::new(jit, twin).run(&mut console, args.max_steps).map_or_else(End::Diverged, End::Stopped)
        }
        (runner, _) => End::Stopped(runner.engine().run(&mut console, args.max_steps)),
    };
    let time = start.elapsed();

    let vm = runner.engine().vm();
    let outcome = match end {
        End::Stopped(stop) => {
            let concluded = conclude(&stop, &mut console).map(Ok);
            console.finish().or(concluded).unwrap_or_else(|| Ok(report_end(&stop, vm, &console, args.max_steps)))
        }
        End::CheckFailed => console.finish().unwrap_or(Ok(Status::Fault)),
        End::Diverged(divergence) => {
            // A bug of ours matters more than whatever became of the output.
            let _ = console.finish();
            Ok(report_divergence(&divergence, image))
        }
    };
    if let Some(path) = &args.dump_state {
        write_output(path, state_as_json(vm).as_bytes())?;
    }
    let jit = if let Runner::Jit(jit) = &runner { Some(&**jit) } else { None };
    if let Some(reason) = jit.and_then(Jit::unavailable) {
        warn(format!("{reason}, so the program was interpreted"));
    }
    if args.stats {
        print_statistics(time, jit.map(Jit::statistics).unwrap_or_default());
    }
    outcome
}

enum End {
    Stopped(Stop),
    /// `--check` has reported an error.
    CheckFailed,
    Diverged(Box<Divergence>),
}

fn run_checked(vm: &mut Vm, console: &mut Console<'_>, args: &RunArgs) -> End {
    let image = console.image();
    console.checking = Checking::NoSlip;
    let checked = args.checks.run(vm, image, console, args.max_steps, |console, notice| {
        if matches!(notice, Notice::Finding(found) if !matches!(found.rule(), Rule::StackOverData | Rule::HeapOverData))
        {
            console.checking = Checking::FoundSlip;
        }
        let _recorded = console.make_way();
        say_styled(|colour| notice.render(image, colour));
    });
    checked.stop.map_or(End::CheckFailed, End::Stopped)
}

/// The engine that the options ask for.
enum Runner {
    Checked(Box<Vm>),
    Interpreter(Box<Interpreter>),
    Jit(Box<Jit>),
}

impl Runner {
    fn new(vm: Vm, image: &Image, args: &RunArgs) -> Result<Runner, Failure> {
        if args.checks.check {
            if args.threshold().is_some() {
                warn("`--check` looks at every instruction, so the JIT is not used");
            }
            return Ok(Runner::Checked(vm.into()));
        }
        let Some(threshold) = args.threshold() else { return Ok(Runner::Interpreter(Interpreter::new(vm).into())) };
        let mut jit = Jit::new(vm, threshold);
        if let Some(watch) = args.watch.watch(image)? {
            jit.watch(watch);
        }
        jit.skip(&args.watch.jit_skip);
        if args.stats {
            jit.time_native_code();
        }
        Ok(Runner::Jit(jit.into()))
    }

    fn engine(&mut self) -> &mut dyn Engine {
        match self {
            Runner::Checked(vm) => &mut **vm,
            Runner::Interpreter(interpreter) => &mut **interpreter,
            Runner::Jit(jit) => &mut **jit,
        }
    }
}

fn report_divergence(divergence: &Divergence, image: &Image) -> Status {
    let version = format!("ssm {} on {ARCH} {OS}", env!("CARGO_PKG_VERSION"));
    let hint = format!("this is a bug in {version}; please report it with this message, the command and its files");
    print_diagnostics(&Sources::default(), [&divergence.diagnostic(image).hint(hint)]);
    Status::Diverged
}

/// Says on stderr how a run ended, unless it halted.
pub fn report_end(stop: &Stop, vm: &Vm, console: &Console<'_>, max_steps: Option<u64>) -> Status {
    let image = console.image();
    let explain = |title: String, backtrace: &Backtrace| {
        print_diagnostics(&Sources::default(), [&Diagnostic::error(title)]);
        say(&backtrace.render(&image.debug));
    };
    match stop {
        Stop::Halted => Status::Success,
        Stop::Fault(fault) => {
            // A program that reports its own failure has named the cause already.
            match &fault.cause {
                Cause::Reported => say(&fault.backtrace.render(&image.debug)),
                cause => explain(cause.to_string(), &fault.backtrace),
            }
            say(&console.journal().culprit(&fault.cause, vm, image).unwrap_or_default());
            say(&advice::after_fault(&fault.cause, vm, console.checking));
            Status::Fault
        }
        Stop::OutOfSteps => {
            let steps = max_steps.unwrap_or(u64::MAX);
            explain(format!("stopped after {steps} step{}", if steps == 1 { "" } else { "s" }), &vm.backtrace());
            Status::OutOfSteps
        }
        // The console gives a verdict of its own for every other reason to stop.
        Stop::Interrupted | Stop::Host => {
            explain("interrupted".to_owned(), &vm.backtrace());
            interrupted_status()
        }
    }
}

fn print_statistics(time: Duration, jit: Statistics) {
    let share = |part: Duration| 100.0 * part.div_duration_f64(time.max(Duration::from_nanos(1)));
    let lines = [
        format!("time: {:.6} s", time.as_secs_f64()),
        format!("regions compiled: {}", jit.regions),
        format!("compile time: {:.6} s", jit.compile_time.as_secs_f64()),
        format!("exits to the interpreter: {}", jit.exits),
        format!("share of the interpreter: {:.1}%", share(time.saturating_sub(jit.native_time + jit.compile_time))),
        format!("share of native code: {:.1}%", share(jit.native_time)),
        format!("share of compiling: {:.1}%", share(jit.compile_time)),
        format!("compile time on other threads: {:.6} s", jit.background_time.as_secs_f64()),
    ];
    say(&(lines.join("\n") + "\n"));
}
