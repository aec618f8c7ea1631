//! The options of `ssm fuzz`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args};
use ssm::{Failure, LayoutArgs, machine_from_environment};
use ssm_fuzzer::{Assumption, Language, Options};
use ssm_grader::compile::Template;
use ssm_source::Diagnostic;

use crate::seconds::Seconds;

const COMPILE_TIMEOUT: Seconds = Seconds(Duration::from_secs(10));

/// At least one of these has to be given.
const JOBS: [&str; 4] = ["compile", "from", "write_suite", "features"];

const PROGRAMS: &str = "The programs";
const OTHER_JOBS: &str = "Instead of a search";

#[derive(Args)]
#[command(group = ArgGroup::new("job").required(true).multiple(true).args(JOBS))]
pub(crate) struct FuzzArgs {
    /// The compiler, which is NOT sandboxed. {in} is the source and {out} the program to write; {copy} is the source,
    /// for a compiler that writes NAME.ssm beside it; without them, stdin and stdout are used
    #[arg(long, value_name = "COMMAND", value_parser = Template::parse)]
    pub(super) compile: Option<Template>,
    /// Its language [default: spl, or that of the file after --from]
    #[arg(long, value_name = "NAME", value_parser = language_parser())]
    pub(super) language: Option<Language>,
    /// Save each small program here, with its right output and the compiler's code
    #[arg(long, value_name = "DIR", default_value = "found")]
    pub(super) out: PathBuf,
    /// Count it as a crash if the compiler runs for longer than this
    #[arg(long, value_name = "SECONDS", default_value_t = COMPILE_TIMEOUT)]
    pub(super) compile_timeout: Seconds,
    /// Run this many compilers at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    layout: LayoutArgs,

    /// Try this many [default: 300, or no limit with --time]
    #[arg(long, value_name = "N", conflicts_with_all = ["from", "write_suite"], help_heading = PROGRAMS)]
    pub(super) programs: Option<NonZeroUsize>,
    /// Stop after this long, and report what has been found
    #[arg(long, value_name = "SECONDS", conflicts_with = "write_suite", help_heading = PROGRAMS)]
    pub(super) time: Option<Seconds>,
    /// The same seed gives the same programs
    #[arg(long, value_name = "N", default_value_t = Options::SEED, help_heading = PROGRAMS)]
    seed: u64,
    /// Say what the compiler does where correct ones differ, so that more can be tested
    #[arg(long, value_name = "READING", value_delimiter = ',', value_parser = assumption_parser())]
    #[arg(help_heading = PROGRAMS)]
    assume: Vec<Assumption>,
    /// Count it as a bug if the compiler refuses this feature, or `all`
    #[arg(long, value_name = "FEATURE", value_delimiter = ',', help_heading = PROGRAMS)]
    require: Vec<String>,
    /// Keep this feature out of the programs
    #[arg(long, value_name = "FEATURE", value_delimiter = ',', help_heading = PROGRAMS)]
    without: Vec<String>,

    /// Say whether the output of this test of yours is certain; with --compile, shrink it if it fails
    #[arg(long, value_name = "FILE", help_heading = OTHER_JOBS)]
    pub(super) from: Option<PathBuf>,
    /// Write tests that every correct compiler passes, named by feature
    #[arg(long, value_name = "DIR", conflicts_with_all = ["from", "out"], help_heading = OTHER_JOBS)]
    pub(super) write_suite: Option<PathBuf>,
    /// List the features
    #[arg(long, conflicts_with_all = ["from", "write_suite"], help_heading = OTHER_JOBS)]
    pub(super) features: bool,
}

impl FuzzArgs {
    pub(super) fn options(&self, language: Language) -> Result<Options, Failure> {
        let mut options = Options::new(language, &self.assume).map_err(Failure::usage)?;
        options.seed = self.seed;
        options.jobs = self.jobs.unwrap_or(options.jobs);
        options.programs = match (self.programs, self.time) {
            (Some(programs), _) => programs.get(),
            (None, Some(_)) => usize::MAX,
            (None, None) => Options::PROGRAMS,
        };
        options.build.layout = self.layout.choice();
        options.build.default_machine = machine_from_environment()?.unwrap_or(language.machine());
        self.layout.choice().apply(options.build.default_machine.layout()).map_err(Failure::usage)?;
        let unknown = |error: ssm_fuzzer::UnknownFeature| {
            let error = Diagnostic::error(error.to_string()).hint("`ssm fuzz --features` lists them");
            Failure::from(error).with_status(ssm::Status::Usage)
        };
        self.require.iter().try_for_each(|feature| options.require(feature)).map_err(unknown)?;
        self.without.iter().try_for_each(|feature| options.leave_out(feature)).map_err(unknown)?;
        Ok(options)
    }
}

fn language_parser() -> impl TypedValueParser<Value = Language> {
    let names = PossibleValuesParser::new(Language::ALL.iter().map(|language| language.name()));
    names.try_map(|name| Language::from_name(&name).ok_or("there is no such language"))
}

fn assumption_parser() -> impl TypedValueParser<Value = Assumption> {
    let names = PossibleValuesParser::new(Assumption::ALL.iter().map(|assumption| assumption.name()));
    names.try_map(|name| Assumption::from_name(&name).ok_or("there is no such reading"))
}
