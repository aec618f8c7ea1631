//! The options of `ssm test`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ArgGroup, Args};
use ssm::{CheckArgs, EngineArgs, Failure, LayoutArgs, warn};
use ssm_bytecode::Machine;
use ssm_grader::compile::Template;
use ssm_grader::{Options, Roster};

use crate::seconds::Seconds;

const GRADING: &str = "Grading";
const REPORTS: &str = "Reports";

#[derive(Args)]
#[command(group(ArgGroup::new("commands").args(["compile", "roster"]).multiple(true)))]
#[command(group(ArgGroup::new("students").args(["class", "submissions", "roster"]).multiple(true)))]
pub(crate) struct TestArgs {
    /// Directories to search, with those below them, or single programs or sources
    #[arg(value_name = "DIR", required = true)]
    paths: Vec<PathBuf>,
    /// Rewrite each NAME.out that differs; a program named by itself gets one if it has none
    #[arg(long, conflicts_with_all = ["class", "submissions", "roster"])]
    bless: bool,
    /// Ignore white space at the ends of lines and of the output, and the jar's `machine halted`
    #[arg(long)]
    loose: bool,
    /// Compare only the values: ignore white space and the punctuation of lists and tuples, and take -1 or 1 for True
    /// and 0 for False
    #[arg(long)]
    any_format: bool,
    /// Fail a program that has not halted after this many instructions
    #[arg(long, value_name = "N", default_value_t = Options::MAX_STEPS)]
    max_steps: u64,
    /// Fail a program that prints more than this
    #[arg(long, value_name = "BYTES", default_value_t = Options::MAX_OUTPUT)]
    max_output: usize,
    /// Fail a program that runs for longer than this
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(Options::TIMEOUT))]
    timeout: Seconds,
    /// Run this many programs or compilers at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    checks: CheckArgs,
    #[command(flatten)]
    layout: LayoutArgs,

    /// Compile each source with this command, which is NOT sandboxed. {in} is the source, {out} the program to write,
    /// {copy} a copy of the source beside that, {name} its name without the extension, {dir} the student's directory;
    /// without {in} or {out}, stdin or stdout is used
    #[arg(long, value_name = "COMMAND", value_parser = Template::parse, help_heading = GRADING)]
    compile: Option<Template>,
    /// End a compiler, with its children, that runs for longer than this [default: as --timeout]
    #[arg(long, value_name = "SECONDS", requires = "commands", help_heading = GRADING)]
    compile_timeout: Option<Seconds>,
    /// Compile only the files with this extension [default: any file with an expectation beside it]
    #[arg(long, value_name = "EXT", requires = "commands", help_heading = GRADING)]
    extension: Option<String>,
    /// Give the tests to each directory in this one, as one student's compiler or programs
    #[arg(long, value_name = "DIR", help_heading = GRADING)]
    class: Option<PathBuf>,
    /// The same for each of these directories
    #[arg(long, value_name = "DIR", num_args = 1.., help_heading = GRADING)]
    submissions: Vec<PathBuf>,
    /// Grade the students in this CSV file, which has the columns student, directory and command, and if needed
    /// machine and filter
    #[arg(long, value_name = "FILE", conflicts_with_all = ["class", "submissions"], help_heading = GRADING)]
    pub(super) roster: Option<PathBuf>,
    /// Grade only this student; may be repeated
    #[arg(long, value_name = "NAME", requires = "students", help_heading = GRADING)]
    student: Vec<String>,

    /// Also write a web page with a grid of students and tests, in which a cell opens its failure
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub(super) html: Option<PathBuf>,
    /// Also write a workbook for Excel or LibreOffice, with the totals, the grid and each test
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub(super) xlsx: Option<PathBuf>,
    /// Also write the results as JUnit XML; - for stdout
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub(super) junit: Option<PathBuf>,
    /// Also write CSV with a row for each student: the totals, and the result and steps of each test
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub(super) csv: Option<PathBuf>,
    /// Also write CSV with a row for each test of each student, which has the reason and the output too
    #[arg(long, value_name = "FILE", help_heading = REPORTS)]
    pub(super) csv_tests: Option<PathBuf>,
    /// Print every failure of a class, however many there are
    #[arg(long, help_heading = REPORTS)]
    pub(super) failures: bool,
    /// Also list the tests that pass, and the steps of each test
    #[arg(short, long, help_heading = REPORTS)]
    pub(super) verbose: bool,
    /// Print only the totals
    #[arg(short, long, conflicts_with_all = ["verbose", "failures"], help_heading = REPORTS)]
    pub(super) quiet: bool,
}

impl TestArgs {
    /// Refuses a choice of machine that would fail every test.
    pub(super) fn options(&self) -> Result<Options, Failure> {
        self.layout.choice().apply(Machine::Large.layout()).map_err(Failure::usage)?;
        let mut options = Options::new(self.paths.clone());
        options.build.layout = self.layout.choice();
        options.build.default_machine = self.layout.default_machine()?;
        options.engine = self.checks.engine_choice(self.engine.jit_options());
        options.bless = self.bless;
        options.loose = self.loose;
        options.any_format = self.any_format;
        options.max_steps = self.max_steps;
        options.max_output = self.max_output;
        options.timeout = self.timeout.0;
        options.jobs = self.jobs;
        options.compile = self.compile.clone();
        options.compile_timeout = self.compile_timeout.map(|seconds| seconds.0);
        options.extension = self.extension.clone();
        options.class = self.class.clone();
        options.submissions = self.submissions.clone();
        options.only_students = self.student.clone();
        options.roster = self.roster.as_deref().map(Roster::read).transpose().map_err(Failure::usage)?;
        for warning in options.roster.iter().flat_map(|roster| &roster.warnings) {
            warn(warning);
        }
        Ok(options)
    }
}
