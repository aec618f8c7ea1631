//! The options of `ssm test`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use ssm::{CheckArgs, EngineArgs, Failure, LayoutArgs};
use ssm_bytecode::Machine;

use super::compile::{Placeholder, Template};

const GRADING: &str = "Grading";
const REPORTS: &str = "Reports";

#[derive(Args)]
pub(crate) struct TestArgs {
    /// Directories to search, with those below them, or single programs or sources
    #[arg(value_name = "DIR", required = true)]
    pub(super) paths: Vec<PathBuf>,
    /// Rewrite each NAME.out that differs; a program named by itself gets one if it has none
    #[arg(long, conflicts_with_all = ["class", "submissions"])]
    pub(super) bless: bool,
    /// Ignore white space at the ends of lines and of the output, and the jar's `machine halted`
    #[arg(long)]
    pub(super) loose: bool,
    /// Fail a program that has not halted after this many instructions
    #[arg(long, value_name = "N", default_value_t = 1_000_000_000)]
    pub(super) max_steps: u64,
    /// Fail a program that prints more than this
    #[arg(long, value_name = "BYTES", default_value_t = 10_000_000)]
    pub(super) max_output: usize,
    /// Fail a program that runs for longer than this
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub(super) timeout: Duration,
    /// Run this many programs or compilers at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    pub(super) jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub(super) engine: EngineArgs,
    #[command(flatten)]
    pub(super) checks: CheckArgs,
    #[command(flatten)]
    pub(super) layout: LayoutArgs,

    /// Compile each source with this command, which is NOT sandboxed. {in} is the source, {out} the program to write,
    /// {dir} the student's directory; without {in} or {out}, stdin or stdout is used
    #[arg(long, value_name = "COMMAND", value_parser = Template::parse, help_heading = GRADING)]
    pub(super) compile: Option<Template>,
    /// End a compiler, with its children, that runs for longer than this [default: as --timeout]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "compile", help_heading = GRADING)]
    pub(super) compile_timeout: Option<Duration>,
    /// Compile only the files with this extension [default: any file with an expectation beside it]
    #[arg(long, value_name = "EXT", requires = "compile", help_heading = GRADING)]
    pub(super) extension: Option<String>,
    /// Give the tests to each directory in this one, as one student's compiler or programs
    #[arg(long, value_name = "DIR", help_heading = GRADING)]
    pub(super) class: Option<PathBuf>,
    /// The same for each of these directories
    #[arg(long, value_name = "DIR", num_args = 1.., help_heading = GRADING)]
    pub(super) submissions: Vec<PathBuf>,

    /// Also write the results as JUnit XML; - for stdout
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub(super) junit: Option<PathBuf>,
    /// Also write CSV with a row for each student: the totals, and the result and steps of each test
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub(super) csv: Option<PathBuf>,
    /// Also write CSV with a row for each test of each student, which has the reason and the output too
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub(super) csv_tests: Option<PathBuf>,
    /// Also list the tests that pass, and the steps of each test
    #[arg(short, long, help_heading = REPORTS)]
    pub(super) verbose: bool,
    /// Print only the totals
    #[arg(short, long, conflicts_with = "verbose", help_heading = REPORTS)]
    pub(super) quiet: bool,
}

impl TestArgs {
    pub(super) fn has_students(&self) -> bool {
        self.class.is_some() || !self.submissions.is_empty()
    }

    /// Finds the mistakes that would otherwise fail every test, or give every student the same marks.
    pub(super) fn check(&self) -> Result<(), Failure> {
        self.layout.apply(Machine::Large.layout())?;
        self.layout.default_machine()?;
        if self.has_students() && self.compile.as_ref().is_some_and(|command| !command.uses(Placeholder::Dir)) {
            return Err(Failure::usage(
                "the command is the same for every student; write `{dir}` for the student's directory, \
                 as in `--compile '{dir}/compile {in} {out}'`",
            ));
        }
        Ok(())
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    let seconds = seconds.ok_or("give a number of seconds above 0, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
