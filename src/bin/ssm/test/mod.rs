//! `ssm test`: finds programs with an expected output, runs them side by side, and reports in the order of their names.

mod case;
mod diff;
mod junit;
mod report;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use clap::{Args, value_parser};
use ssm::{CheckArgs, EngineArgs, Failure, LayoutArgs, Status, is_standard_stream, protect_input, write_output};
use ssm_source::Diagnostic;
use ssm_vm::Interrupt;
use walkdir::WalkDir;

use case::Outcome;
use report::Report;

/// How often the clocks of the running programs are looked at.
const TICK: Duration = Duration::from_millis(50);

/// As much as a main thread gets, since the JIT runs guest calls on it.
const WORKER_STACK_BYTES: usize = 8 << 20;

#[derive(Args)]
pub(crate) struct TestArgs {
    /// Directories to search, with those below them, or single programs
    #[arg(value_name = "DIR", required = true)]
    paths: Vec<PathBuf>,
    /// Rewrite each NAME.out that differs; a program named by itself gets one if it has none
    #[arg(long)]
    bless: bool,
    /// Also write the results as JUnit XML; - for stdout
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Fail a program that has not halted after this many instructions
    #[arg(long, value_name = "N", default_value_t = 1_000_000_000)]
    max_steps: u64,
    /// Fail a program that prints more than this
    #[arg(long, value_name = "BYTES", default_value_t = 10_000_000)]
    max_output: usize,
    /// Fail a program that runs for longer than this
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = value_parser!(u64).range(1..))]
    timeout: u64,
    /// Run this many programs at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    checks: CheckArgs,
    #[command(flatten)]
    layout: LayoutArgs,
}

/// What a worker tells the main thread about the program with some index.
enum News {
    Started(Interrupt),
    Finished(Outcome),
}

pub(crate) fn main(args: &TestArgs) -> Result<Status, Failure> {
    args.layout.apply(ssm_bytecode::Machine::Large.layout())?;
    args.layout.default_machine()?;
    let (programs, skipped) = find(args)?;
    if let Some(junit) = &args.junit {
        let inputs =
            programs.iter().flat_map(|path| [path.clone(), path.with_extension("in"), case::expectation(path)]);
        inputs.filter(|_| junit.exists()).try_for_each(|input| protect_input(&input, junit))?;
    }
    let start = Instant::now();
    let mut report = Report::new(programs.len(), args.junit.as_deref().is_some_and(is_standard_stream));
    let outcomes = run_all(&programs, args, &mut report)?;
    if let Some(path) = &args.junit {
        write_output(path, junit::document(&programs, &outcomes, start.elapsed()).as_bytes())?;
    }
    report.finish(skipped)
}

/// The programs to run, sorted, and the number of those that have no expected output.
fn find(args: &TestArgs) -> Result<(Vec<PathBuf>, usize), Failure> {
    let (mut programs, mut skipped) = (Vec::new(), 0);
    for entry in args.paths.iter().flat_map(WalkDir::new) {
        let entry = entry.map_err(|error| {
            let reason = error.io_error().map_or_else(|| error.to_string(), ToString::to_string);
            Failure::refused(format!("cannot read `{}`: {reason}", error.path().unwrap_or(Path::new("")).display()))
        })?;
        let (path, is_named) = (entry.path(), entry.depth() == 0);
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension == "ssm" || extension == "ssmb" {
            _ if path.is_dir() => {}
            true if is_named || case::expectation(path).exists() => programs.push(entry.into_path()),
            true => skipped += 1,
            false if is_named => return Err(Failure::usage(format!("`{}` is no .ssm or .ssmb file", path.display()))),
            false => {}
        }
    }
    programs.sort();
    programs.dedup();
    if programs.is_empty() {
        let hint =
            "a test is a NAME.ssm or NAME.ssmb with a NAME.out beside it; `ssm test --bless NAME.ssm` makes that";
        return Err(Diagnostic::error("there are no tests").hint(hint).into());
    }
    Ok((programs, skipped))
}

fn run_all(programs: &[PathBuf], args: &TestArgs, report: &mut Report) -> Result<Vec<Outcome>, Failure> {
    let jobs = args.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(programs.len());
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        let (sender, news) = mpsc::channel();
        for job in 0..jobs {
            let (sender, next) = (sender.clone(), &next);
            let worker = thread::Builder::new().stack_size(WORKER_STACK_BYTES).spawn_scoped(scope, move || {
                while let index = next.fetch_add(1, Relaxed)
                    && let Some(program) = programs.get(index)
                {
                    let started = |interrupt| drop(sender.send((index, News::Started(interrupt))));
                    let _ = sender.send((index, News::Finished(case::run(program, args, started))));
                }
            });
            // Fewer workers than were asked for only take longer.
            match worker {
                Err(error) if job == 0 => return Err(Failure::refused(format!("cannot start a thread: {error}"))),
                Err(_) => break,
                Ok(_) => {}
            }
        }
        drop(sender);
        Ok(supervise(programs, args, &news, report))
    })
}

/// Hears the workers out, and interrupts a program that takes too long.
fn supervise(
    programs: &[PathBuf],
    args: &TestArgs,
    news: &Receiver<(usize, News)>,
    report: &mut Report,
) -> Vec<Outcome> {
    let (mut running, mut early, mut outcomes) = (BTreeMap::new(), BTreeMap::new(), Vec::<Outcome>::new());
    loop {
        match news.recv_timeout(TICK) {
            Ok((index, News::Started(interrupt))) => drop(running.insert(index, (Instant::now(), interrupt))),
            Ok((index, News::Finished(outcome))) => {
                running.remove(&index);
                report.count(&outcome);
                early.insert(index, outcome);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return outcomes,
        }
        let overdue = running.values().filter(|(start, _)| start.elapsed().as_secs() >= args.timeout);
        overdue.for_each(|(_, interrupt)| interrupt.request());
        while let Some(outcome) = early.remove(&outcomes.len()) {
            report.describe(&programs[outcomes.len()], &outcome);
            outcomes.push(outcome);
        }
        report.show_progress(running.keys().next().map(|&index| programs[index].as_path()));
    }
}
