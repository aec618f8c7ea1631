//! What to test, and how to follow a run.

use std::num::NonZeroUsize;
use std::thread;

use ssm_driver::BuildOptions;

use crate::case::Rules;
use crate::evaluate::Readings;
use crate::features::{Feature, Features};
use crate::generate::{MAX_EXPRESSIONS, MAX_STEPS, Planner};
use crate::{Assumption, Contradiction, Language};

/// What to test. `docs/fuzzing.md` describes each of these as an option of `ssm fuzz`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many programs to try.
    pub programs: usize,
    /// The same seed gives the same programs.
    pub seed: u64,
    /// How many compilers run at once.
    pub jobs: NonZeroUsize,
    /// The machine that the compiler's code is loaded for.
    pub build: BuildOptions,
    pub(crate) language: Language,
    pub(crate) readings: Readings,
    /// A refusal of one of these is a bug.
    pub(crate) required: Features,
    pub(crate) left_out: Features,
}

/// A name that is not that of a feature.
#[derive(Debug, thiserror::Error)]
#[error("there is no feature `{name}`{}", .closest.map(|it| format!(" (did you mean `{it}`?)")).unwrap_or_default())]
pub struct UnknownFeature {
    name: String,
    closest: Option<&'static str>,
}

impl Options {
    /// The default of [`programs`](Self::programs).
    pub const PROGRAMS: usize = 300;
    /// The default of [`seed`](Self::seed).
    pub const SEED: u64 = 1;

    /// For a compiler of `language` that takes the sides in `assumptions`.
    pub fn new(language: Language, assumptions: &[Assumption]) -> Result<Options, Contradiction> {
        let mut build = BuildOptions::default();
        build.default_machine = language.machine();
        Ok(Options {
            programs: Options::PROGRAMS,
            seed: Options::SEED,
            jobs: thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            build,
            language,
            readings: Readings::new(language, assumptions)?,
            required: Features::default(),
            left_out: Features::default(),
        })
    }

    /// The language of the programs.
    pub fn language(&self) -> Language {
        self.language
    }

    /// The name and the description of each feature that programs can have, in the order in which they are tested.
    pub fn features(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        self.generated().iter().map(|feature| (feature.name(), feature.description()))
    }

    /// Makes it a bug to refuse the feature with this name, or one that it needs. `all` is every feature.
    pub fn require(&mut self, feature: &str) -> Result<(), UnknownFeature> {
        let features = if feature == "all" { Features::all() } else { self.feature(feature)?.with_needs() };
        self.required = self.required | features;
        Ok(())
    }

    /// Keeps the feature with this name out of every program.
    pub fn leave_out(&mut self, feature: &str) -> Result<(), UnknownFeature> {
        self.left_out.insert(self.feature(feature)?);
        Ok(())
    }

    fn feature(&self, name: &str) -> Result<Feature, UnknownFeature> {
        Features::all().iter().find(|feature| feature.name() == name).ok_or_else(|| UnknownFeature {
            name: ssm_source::abridged(name).into_owned(),
            closest: ssm_source::closest(name, self.generated().iter().map(Feature::name)),
        })
    }

    fn generated(&self) -> Features {
        Features::generated(self.language, self.readings)
    }

    pub(crate) fn planner(&self) -> Planner {
        Planner {
            seed: self.seed,
            programs: self.programs,
            generated: self.generated(),
            avoided: self.left_out,
            doubtful: Features::default(),
            bad_combinations: Vec::new(),
            max_expressions: MAX_EXPRESSIONS,
        }
    }

    /// For generated programs.
    pub(crate) fn rules(&self) -> Rules {
        Rules {
            language: self.language,
            readings: self.readings,
            features: self.generated() - self.left_out,
            max_steps: MAX_STEPS,
            max_outputs: 1,
        }
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How many programs have been tried.
    pub programs: usize,
    /// How many bugs have been found.
    pub bugs: usize,
    /// While a program is being made smaller, how many lines it still has.
    pub shrinking: Option<usize>,
}

/// Lets the caller follow a run, and end it.
pub trait Observer: Sync {
    /// Whether to stop now, and report what has been found. It is asked often, and from several threads.
    fn is_cancelled(&self) -> bool {
        false
    }

    /// Is told after each generated program, and whenever one has become smaller.
    fn show(&self, progress: Progress) {
        let _ = progress;
    }
}

/// Lets a run go on to its end.
impl Observer for () {}
