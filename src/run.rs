//! Running an image from the command line.

use std::env::consts::{ARCH, OS};
use std::time::{Duration, Instant};

use ssm_bytecode::{Address, Image, Machine};
use ssm_jit::{Divergence, Jit, Lockstep, Statistics};
use ssm_source::{Diagnostic, Sources};
use ssm_vm::{Backtrace, BadAccess, Cause, Engine, Interpreter, Options, Stop, Vm};

use crate::dump::state_as_json;
use crate::signals::interrupted_status;
use crate::{
    Console, Failure, RunArgs, Status, Voice, interrupt_on_signals, print_diagnostics, say, warn, write_output,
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
    let load = || Vm::new(image, options).map_err(Failure::refused);
    let vm = load()?;
    let twin = args.watch.jit_verify.then(load).transpose()?;
    let mut console = Console::new(image, voice, args.files.files()?, vm.interrupt());
    interrupt_on_signals(vm.interrupt());

    let mut runner = Runner::new(vm, image, args)?;
    let start = Instant::now();
    let end = match (&mut runner, twin) {
        (Runner::Jit(jit), Some(twin)) => Lockstep::new(jit, twin).run(&mut console, args.max_steps),
        (runner, _) => Ok(runner.engine().run(&mut console, args.max_steps)),
    };
    let time = start.elapsed();

    let vm = runner.engine().vm();
    let outcome = match end {
        Ok(stop) => {
            let concluded = conclude(&stop, &mut console).map(Ok);
            console.finish().or(concluded).unwrap_or_else(|| Ok(report_end(&stop, vm, image, args.max_steps)))
        }
        Err(divergence) => {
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

/// The engine that the options ask for.
enum Runner {
    Interpreter(Box<Interpreter>),
    Jit(Box<Jit>),
}

impl Runner {
    fn new(vm: Vm, image: &Image, args: &RunArgs) -> Result<Runner, Failure> {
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
pub fn report_end(stop: &Stop, vm: &Vm, image: &Image, max_steps: Option<u64>) -> Status {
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
            if let Some(advice) = advice(&fault.cause, vm) {
                say(&format!("help: {advice}\n"));
            }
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

/// The likely mistake behind a fault whose cause alone tells a beginner little.
fn advice(cause: &Cause, vm: &Vm) -> Option<&'static str> {
    const WILD_JUMP: &str = "this usually follows a `ret` with the wrong word on top of the stack; `ssm trace --last 20` shows the way here";
    let (layout, is_large) = (vm.layout(), vm.layout().machine() == Machine::Large);
    Some(match *cause {
        Cause::BadAccess(BadAccess::Address(address)) if address as u32 == layout.words() => match is_large {
            true => "memory is full; for more room, use `--memory`",
            false => "memory is full; for more room, use `--machine large`",
        },
        Cause::BadAccess(BadAccess::Address(address)) if address as Address == vm.pc() => WILD_JUMP,
        Cause::UnknownOpcode(_) => WILD_JUMP,
        // SimPL promises the words "runtime error" for this.
        Cause::StackOverflow(_) => {
            "this runtime error usually means endless recursion; for more room, use a higher `--heap-start`"
        }
        _ => return None,
    })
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
