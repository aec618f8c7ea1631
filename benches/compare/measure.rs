//! Builds the programs, and times them as whole processes.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use clap::ValueEnum;
use ssm_jit::{Jit, Threshold};
use ssm_vm::{BufferHost, Engine, Stop};
use tempfile::TempDir;

use crate::cases::{self, Case, Problem};
use crate::{Column, Options, Outcome, Row};

const SSM: &str = env!("CARGO_BIN_EXE_ssm");

pub(crate) struct Bench<'a> {
    options: &'a Options,
    /// Those that are wanted and installed.
    columns: Vec<Column>,
    scratch: TempDir,
}

fn splc() -> PathBuf {
    Path::new(SSM).with_file_name(format!("splc{}", std::env::consts::EXE_SUFFIX))
}

fn command(program: impl AsRef<OsStr>, arguments: &[&dyn AsRef<OsStr>]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments);
    command
}

/// Why a column cannot be measured here, if that is so.
fn obstacle(column: Column, options: &Options) -> Option<String> {
    let (program, flag) = match column {
        Column::Reference => match &options.jar {
            None => return Some("name its file with --jar".to_owned()),
            Some(jar) if !jar.is_file() => return Some(format!("there is no file {}", jar.display())),
            Some(_) => ("java".into(), "-version"),
        },
        Column::Lua => (options.lua.clone(), "-v"),
        Column::C => (options.cc.clone(), "--version"),
        Column::Splc => (splc(), "--version"),
        Column::Interpreter | Column::Jit => return None,
    };
    let error = command(&program, &[&flag]).stdin(Stdio::null()).output().err()?;
    Some(format!("cannot run {}: {error}", program.display()))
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

    pub(crate) fn measure(&self, case: &Case) -> Outcome<Row> {
        eprintln!("measuring {}", case.name);
        let problem = case.problem(if self.options.quick { "small" } else { "large" });
        let (mut columns, mut runs) = (Vec::new(), Vec::new());
        for &column in &self.columns {
            if let Some(command) = self.build(column, case)? {
                columns.push(column);
                runs.push((command, &problem));
            }
        }
        let mut row = Row { name: case.name.clone(), seconds: [None; 6], steps: None };
        for (column, seconds) in columns.into_iter().zip(self.best_times(&mut runs)?) {
            row.seconds[column as usize] = Some(seconds);
        }
        if let Some(speed) = self.reference_speed(case)? {
            row.steps = count_steps(case, &problem);
            row.seconds[Column::Reference as usize] = row.steps.map(|steps| steps as f64 / speed);
        }
        Ok(row)
    }

    /// Compiles the case for a column, and gives the command that runs it. None if it lacks that language.
    fn build(&self, column: Column, case: &Case) -> Outcome<Option<Command>> {
        let built = self.scratch.path().join(format!("{column:?}{}", std::env::consts::EXE_SUFFIX));
        let extension = match column {
            Column::Reference => return Ok(None),
            Column::Interpreter | Column::Jit => "ssm",
            Column::Splc => "spl",
            Column::Lua => "lua",
            Column::C => "c",
        };
        let Some(source) = case.file(extension) else { return Ok(None) };
        let mut compile = match column {
            Column::Lua => return Ok(Some(command(&self.options.lua, &[&source]))),
            Column::C => command(&self.options.cc, &[&"-O2"]),
            Column::Splc => command(splc(), &[&"compile"]),
            _ => command(SSM, &[&"asm", &"--machine", &"large"]),
        };
        succeed(compile.arg(source).arg("-o").arg(&built))?;
        Ok(Some(match column {
            Column::C => Command::new(built),
            Column::Interpreter => command(SSM, &[&"run", &built]),
            _ => command(SSM, &[&"run", &"--jit", &built]),
        }))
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
        if times[0] <= times[1] {
            return Err(format!("the shrunk {} is too short to time on the jar", case.name).into());
        }
        Ok(Some(program.steps as f64 / (times[0] - times[1])))
    }

    /// Takes the commands in turn, so that a slow spell of the host hits them all alike.
    fn best_times(&self, runs: &mut [(Command, &Problem)]) -> Outcome<Vec<f64>> {
        let mut best = vec![f64::INFINITY; runs.len()];
        let input = self.scratch.path().join("stdin");
        for _ in 0..if self.options.quick { 1 } else { self.options.rounds } {
            for ((command, problem), best) in runs.iter_mut().zip(&mut best) {
                fs::write(&input, &problem.stdin)?;
                command.stdin(File::open(&input)?);
                let start = Instant::now();
                let printed = succeed(command)?;
                *best = best.min(start.elapsed().as_secs_f64());
                // The jars, and C on Windows, have their own ideas about line ends.
                if !printed.split_whitespace().eq(problem.stdout.split_whitespace()) {
                    return Err(format!("{command:?} printed {printed:?}, not {:?}", problem.stdout).into());
                }
            }
        }
        Ok(best)
    }
}

/// Runs a command that must succeed, passes its warnings on, and gives its stdout.
fn succeed(command: &mut Command) -> Outcome<String> {
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr)).into());
    }
    eprint!("{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The instructions that the assembly text executes, rounded up to a slice, which is far less than a thousandth.
fn count_steps(case: &Case, problem: &Problem) -> Option<u64> {
    const SLICE: u64 = 1 << 16;
    let mut engine = Jit::new(cases::load(&case.image()?), Threshold::Automatic);
    let mut host = BufferHost::with_input(&problem.stdin);
    (1..).find(|_| engine.run(&mut host, Some(SLICE)) != Stop::OutOfSteps).map(|slices| slices * SLICE)
}
