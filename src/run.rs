//! Running an image from the command line.

use std::time::Instant;

use ssm_bytecode::{Address, Image, Machine};
use ssm_jit::{Jit, Statistics};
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
    let vm = Vm::new(image, options).map_err(Failure::refused)?;
    let mut console = Console::new(image, voice, args.files.files()?, vm.interrupt());
    interrupt_on_signals(vm.interrupt());

    let (mut jit, mut interpreter) = (None, None);
    let engine: &mut dyn Engine = match args.engine.threshold() {
        Some(threshold) => jit.insert(Jit::new(vm, threshold)),
        None => interpreter.insert(Interpreter::new(vm)),
    };
    let start = Instant::now();
    let stop = engine.run(&mut console, args.max_steps);
    let seconds = start.elapsed().as_secs_f64();

    let concluded = conclude(&stop, &mut console).map(Ok);
    let outcome =
        console.finish().or(concluded).unwrap_or_else(|| Ok(report_end(&stop, engine.vm(), image, args.max_steps)));
    if let Some(path) = &args.dump_state {
        write_output(path, state_as_json(engine.vm()).as_bytes())?;
    }
    if let Some(reason) = jit.as_ref().and_then(Jit::unavailable) {
        warn(format!("{reason}, so the program was interpreted"));
    }
    if args.stats {
        print_statistics(seconds, jit.as_ref().map(Jit::statistics).unwrap_or_default());
    }
    outcome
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

fn print_statistics(seconds: f64, jit: Statistics) {
    say(&format!(
        "time: {seconds:.6} s\nregions compiled: {}\ncompile time: {:.6} s\nexits to the interpreter: {}\n",
        jit.regions,
        jit.compile_time.as_secs_f64(),
        jit.exits,
    ));
}
