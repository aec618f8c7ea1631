//! Running an image from the command line.

use std::time::Instant;

use ssm_bytecode::Image;
use ssm_jit::{Jit, Statistics, Threshold};
use ssm_source::{Diagnostic, Sources};
use ssm_vm::{Backtrace, Cause, Engine, Interpreter, Interrupt, Options, Stop, Vm};

use crate::dump::state_as_json;
use crate::{Console, Failure, RunArgs, Status, Voice, print_diagnostics, say, warn, write_output};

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
    interrupt_on_ctrl_c(vm.interrupt());

    let (mut jit, mut interpreter) = (None, None);
    let engine: &mut dyn Engine = match args.engine.jit {
        true => jit.insert(Jit::new(vm, args.engine.jit_threshold.map_or(Threshold::Automatic, Threshold::Fixed))),
        false => interpreter.insert(Interpreter::new(vm)),
    };
    let start = Instant::now();
    let stop = engine.run(&mut console, args.max_steps);
    let seconds = start.elapsed().as_secs_f64();

    let concluded = conclude(&stop, &mut console).map(Ok);
    let outcome = console.finish().or(concluded).unwrap_or_else(|| Ok(report(&stop, engine.vm(), image, args)));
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

fn interrupt_on_ctrl_c(interrupt: Interrupt) {
    let mut pressed_before = false;
    // Without a handler Ctrl-C still ends the process, just not as politely.
    let _ = ctrlc::try_set_handler(move || {
        // The first one cannot be heard while the output is blocked.
        if std::mem::replace(&mut pressed_before, true) {
            std::process::exit(Status::Interrupted as i32);
        }
        interrupt.request();
    });
}

fn report(stop: &Stop, vm: &Vm, image: &Image, args: &RunArgs) -> Status {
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
            Status::Fault
        }
        Stop::OutOfSteps => {
            explain(format!("stopped after {} steps", args.max_steps.unwrap_or(u64::MAX)), &vm.backtrace());
            Status::OutOfSteps
        }
        // The console gives a verdict of its own for every other reason to stop.
        Stop::Interrupted | Stop::Host => {
            explain("interrupted".to_owned(), &vm.backtrace());
            Status::Interrupted
        }
    }
}

fn print_statistics(seconds: f64, jit: Statistics) {
    say(&format!(
        "time: {seconds:.6} s\nregions compiled: {}\ncompile time: {:.6} s\nexits to the interpreter: {}\n",
        jit.regions,
        jit.compile_time.as_secs_f64(),
        jit.exits,
    ));
}
