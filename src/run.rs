//! Runs an image as the options say, and prints how that has ended.

use std::env::consts::{ARCH, OS};
use std::time::{Duration, Instant};

use ssm_bytecode::Image;
use ssm_driver::{End, Listener, Runner, Supervisor};
use ssm_jit::Statistics;
use ssm_source::{Diagnostic, Sources};
use ssm_vm::{Options, Stop, Vm};

use crate::args::RunArgs;
use crate::console::{Console, Conventions};
use crate::dump::state_as_json;
use crate::messages::{print_about_run, print_diagnostics, say, warn};
use crate::output::write_output;
use crate::signals::{interrupt_on_signals, interrupted_status, signalled};
use crate::status::{Failure, Status};

/// `ssm run` and `splc run`.
pub fn run_image(image: &Image, args: &RunArgs) -> Result<Status, Failure> {
    execute(image, args, Conventions::Own, |_, _| None)
}

/// Runs `image` to its end, and reports that end unless `conclude` does so itself and gives the status.
pub fn execute(
    image: &Image,
    args: &RunArgs,
    conventions: Conventions,
    conclude: impl FnOnce(&Stop, &mut Console<'_>) -> Option<Status>,
) -> Result<Status, Failure> {
    let mut options = Options::default();
    options.keep_going = args.keep_going;
    options.ignore_fail_trap = conventions != Conventions::Own;
    options.pass_unknown_opcodes = conventions != Conventions::Own;
    let mut runner = Runner::new(image, options, &args.engine_choice()).map_err(Failure::refused)?;
    let console = Console::new(image, conventions, args.files.files()?, runner.vm().interrupt());
    let mut supervisor = Supervisor::new(image, console);
    interrupt_on_signals(runner.vm().interrupt());
    if let Some(jit) = runner.jit() {
        args.watch.apply(jit, image)?;
        if args.stats {
            jit.time_native_code();
        }
    }

    let start = Instant::now();
    let end = supervisor.run(&mut runner, args.max_steps);
    let time = start.elapsed();

    let outcome = match end {
        End::Stopped(stop) => {
            let concluded = conclude(&stop, supervisor.host_mut());
            match (supervisor.host_mut().finish(), concluded) {
                (Some(verdict), _) => verdict,
                (None, Some(status)) => Ok(status),
                (None, None) => Ok(report_end(&stop, runner.vm(), &supervisor, args.max_steps)),
            }
        }
        End::CheckFailed => supervisor.host_mut().finish().unwrap_or(Ok(Status::Fault)),
        End::Diverged(divergence) => {
            // A bug of ours matters more than whatever became of the output.
            let _ = supervisor.host_mut().finish();
            Ok(report_divergence(*divergence))
        }
    };
    if let Some(path) = &args.dump_state {
        write_output(path, state_as_json(runner.vm()).as_bytes())?;
    }
    if let Some(reason) = runner.jit().and_then(|jit| jit.unavailable()) {
        warn(format!("{reason}, so the program was interpreted"));
    }
    if args.stats {
        print_statistics(time, runner.jit().map(|jit| jit.statistics()).unwrap_or_default());
    }
    outcome
}

/// Says on stderr how a run has ended, unless it halted.
pub fn report_end(stop: &Stop, vm: &Vm, supervisor: &Supervisor<'_, impl Listener>, max_steps: Option<u64>) -> Status {
    if let Some(explanation) = supervisor.explain(stop, vm, max_steps, &|| signalled().is_some()) {
        let debug = &supervisor.image().debug;
        print_about_run(debug, |colour| explanation.render(debug, colour), |quotes| explanation.diagnostic(quotes));
    }
    match stop {
        Stop::Halted => Status::Success,
        Stop::Fault(_) => Status::Fault,
        Stop::OutOfSteps => Status::OutOfSteps,
        // The console gives a verdict of its own for every other reason to stop.
        Stop::Interrupted | Stop::Host => interrupted_status(),
    }
}

fn report_divergence(divergence: Diagnostic) -> Status {
    let version = format!("ssm {} on {ARCH} {OS}", env!("CARGO_PKG_VERSION"));
    let hint = format!("this is a bug in {version}; please report it with this message, the command and its files");
    print_diagnostics(&Sources::default(), [&divergence.hint(hint)]);
    Status::Diverged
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
