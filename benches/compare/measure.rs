//! Times the programs as whole processes, and checks what they print.

use std::fs::{self, File};
use std::process::Command;

use clap::ValueEnum;
use ssm_jit::{Jit, Threshold};
use ssm_vm::{BufferHost, Engine, Stop};
use tempfile::TempDir;

use crate::cases::{self, Case, Problem};
use crate::clock::{Time, time_child};
use crate::column::Column;
use crate::commands::{build, command, obstacle, succeed};
use crate::results::{Row, Section};
use crate::suite::Suite;
use crate::{Options, Outcome};

/// A run of fewer seconds than this only warms up for a second one. In a virtual machine, memory that has lain idle
/// is slow to touch, so its time would depend on which command ran before it.
const SHORT_RUN: f64 = 0.5;

pub(crate) struct Bench<'a> {
    options: &'a Options,
    /// Those that are wanted and installed.
    columns: Vec<Column>,
    scratch: TempDir,
}

impl Bench<'_> {
    pub(crate) fn new(options: &Options) -> Outcome<Bench<'_>> {
        let mut columns = Column::value_variants().to_vec();
        columns.retain(|column| !options.without.contains(column));
        columns.retain(|&column| {
            obstacle(column, options).inspect(|why| println!("{} is left out: {why}", column.title())).is_none()
        });
        Ok(Bench { options, columns, scratch: tempfile::tempdir()? })
    }

    /// Has a row for each program that passes the filter and can be run in some way.
    pub(crate) fn measure(&self, suite: Suite) -> Outcome<Section> {
        let mut cases = cases::of_kind(suite.kind());
        cases.retain(|case| case.name.contains(self.options.filter.as_deref().unwrap_or_default()));
        let mut rows = cases.iter().map(|case| self.row(suite, case)).collect::<Outcome<Vec<_>>>()?;
        rows.retain(|row| !row.times.is_empty());
        Ok(Section { suite, rows })
    }

    fn row(&self, suite: Suite, case: &Case) -> Outcome<Row> {
        let size = suite.size(self.options);
        eprintln!("measuring {}, {size}", case.name);
        let problem = case.problem(size);
        let (mut columns, mut runs) = (Vec::new(), Vec::new());
        for &column in self.columns.iter().filter(|&&column| suite.wants(column, self.options)) {
            if let Some(command) = build(column, case, self.options, self.scratch.path())? {
                columns.push(column);
                runs.push((command, &problem));
            }
        }
        let times = columns.into_iter().zip(self.best_times(&mut runs)?).collect();
        let mut row = Row { name: case.name.clone(), times, steps: None };
        if let Some(speed) = self.reference_speed(case)?
            && let Some(steps) = count_steps(case, &problem)
        {
            row.steps = Some(steps);
            row.times.insert(Column::Reference, Time { wall: steps as f64 / speed, cpu: None });
        }
        Ok(row)
    }

    /// Instructions a second, on the shrunk program, less the time that the jar takes for an empty one.
    fn reference_speed(&self, case: &Case) -> Outcome<Option<f64>> {
        let jar = self.options.jar.as_ref().filter(|_| self.columns.contains(&Column::Reference));
        let Some((jar, program)) = jar.and_then(|jar| Some((jar, case.shrunk()?))) else { return Ok(None) };
        let on_jar = |name: &str, text: &str| -> Outcome<Command> {
            let path = self.scratch.path().join(name);
            fs::write(&path, text)?;
            Ok(command("java", &[&"-jar", jar, &"--cli", &"--file", &path]))
        };
        let printing = |stdout: &str| Problem { stdin: String::new(), stdout: format!("{stdout} machine halted") };
        let times = self.best_times(&mut [
            (on_jar("shrunk.ssm", &program.text)?, &printing(&program.stdout)),
            (on_jar("empty.ssm", "halt")?, &printing("")),
        ])?;
        let seconds = times[0].wall - times[1].wall;
        if seconds <= 0.0 {
            return Err(format!("the shrunk {} is too short to time on the jar", case.name).into());
        }
        Ok(Some(program.steps as f64 / seconds))
    }

    /// For each command, the times of its run with the least wall time. Takes the commands in turn, so that a slow
    /// spell of the host hits them all alike.
    fn best_times(&self, runs: &mut [(Command, &Problem)]) -> Outcome<Vec<Time>> {
        let mut best = vec![Time { wall: f64::INFINITY, cpu: None }; runs.len()];
        for _ in 0..if self.options.quick { 1 } else { self.options.rounds } {
            for ((command, problem), best) in runs.iter_mut().zip(&mut best) {
                let mut time = self.time(command, problem)?;
                if time.wall < SHORT_RUN && !self.options.quick {
                    time = self.time(command, problem)?;
                }
                if time.wall < best.wall {
                    *best = time;
                }
            }
        }
        Ok(best)
    }

    /// Runs the command once, and checks what it prints.
    fn time(&self, command: &mut Command, problem: &Problem) -> Outcome<Time> {
        let input = self.scratch.path().join("stdin");
        fs::write(&input, &problem.stdin)?;
        command.stdin(File::open(&input)?);
        let (printed, time) = time_child(|| succeed(command));
        let printed = printed?;
        // The jars, and C on Windows, have their own ideas about line ends.
        if !printed.split_whitespace().eq(problem.stdout.split_whitespace()) {
            return Err(format!("{command:?} printed {printed:?}, not {:?}", problem.stdout).into());
        }
        Ok(time)
    }
}

/// The instructions that the assembly text executes, rounded up to a slice, which is far less than a thousandth.
fn count_steps(case: &Case, problem: &Problem) -> Option<u64> {
    const SLICE: u64 = 1 << 16;
    let mut engine = Jit::new(cases::load(&case.image()?), Threshold::Automatic);
    let mut host = BufferHost::with_input(&problem.stdin);
    (1..).find(|_| engine.run(&mut host, Some(SLICE)) != Stop::OutOfSteps).map(|slices| slices * SLICE)
}
