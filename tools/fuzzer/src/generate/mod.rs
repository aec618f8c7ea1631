//! Generates programs that are well typed, end, and print what they compute.
//!
//! The generator avoids what is unspecified as well as it cheaply can, and [`Case::new`] has the last word: a program
//! that fails there is thrown away.

mod branches;
mod calls;
mod chains;
mod conditions;
mod expressions;
mod functions;
mod loops;
mod naming;
mod plan;
mod scope;
mod shape;
mod show;
mod statements;

use fastrand::Rng;

pub(crate) use self::plan::{Plan, Planner};
use self::scope::{Frame, Known, Signature};
use crate::Language;
use crate::case::{Case, Rules};
use crate::features::{Feature, Features};
use crate::names::Vocabulary;
use crate::syntax::Name;

/// A program that evaluates more expressions than this is thrown away.
pub(crate) const MAX_STEPS: u64 = 5_000;

/// So is one that prints more, which nobody would read.
const MAX_PRINTS: usize = 200;

/// And one with more expressions. Larger ones find more for one start of a compiler, but outgrow its machine.
pub(crate) const MAX_EXPRESSIONS: usize = 450;

/// How many programs are tried for one plan.
const ATTEMPTS: usize = 200;

/// How many times as likely a choice becomes if it leads to one of the plan's favourites, and if it is one.
const NEEDED_BOOST: u32 = 2;
const FAVOURITE_BOOST: u32 = 5;

/// A program for `plan`, unless the features that it allows are not enough to make one.
pub(crate) fn generate(plan: &Plan, rules: &Rules, vocabulary: &Vocabulary) -> Option<Case> {
    let rules = Rules { features: plan.features, ..*rules };
    let mut rng = Rng::with_seed(plan.seed);
    let is_good = |case: &Case| {
        let has_focus = plan.focus.is_none_or(|focus| case.features.contains(focus));
        has_focus && (1..=MAX_PRINTS).contains(&case.outputs[0].len())
    };
    (0..ATTEMPTS).find_map(|attempt| {
        // Smaller programs break fewer rules.
        let full_size = (plan.size * plan.max_expressions).div_ceil(MAX_EXPRESSIONS);
        let size = full_size - full_size * attempt / ATTEMPTS / 2;
        let program = Generator::new(rng.fork(), plan, size, rules.language, vocabulary).program();
        if program.expressions().count() > plan.max_expressions {
            return None;
        }
        Case::new(program, &rules).ok().filter(is_good)
    })
}

struct Generator<'a> {
    rng: Rng,
    language: Language,
    vocabulary: &'a Vocabulary,
    allowed: Features,
    favourites: Features,
    /// What those need.
    needed: Features,
    /// About how many statements `main` gets.
    size: usize,
    /// Of all functions and globals.
    global_names: Vec<Name>,
    globals: Vec<Known>,
    /// Those that can be called.
    functions: Vec<Signature>,
    /// The function that is being written.
    frame: Frame,
}

impl<'a> Generator<'a> {
    fn new(rng: Rng, plan: &Plan, size: usize, language: Language, vocabulary: &'a Vocabulary) -> Generator<'a> {
        Generator {
            rng,
            language,
            vocabulary,
            allowed: plan.features,
            favourites: plan.favourites,
            needed: plan.favourites.with_needs(),
            size,
            global_names: Vec::new(),
            globals: Vec::new(),
            functions: Vec::new(),
            frame: Frame::default(),
        }
    }

    fn allows(&self, feature: Feature) -> bool {
        self.allowed.contains(feature)
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    /// How likely a choice for `feature` is, if it is usually `weight`.
    fn weight(&self, feature: Feature, weight: u32) -> u32 {
        match feature {
            _ if !self.allows(feature) => 0,
            _ if self.favourites.contains(feature) => FAVOURITE_BOOST * weight,
            _ if self.needed.contains(feature) => NEEDED_BOOST * weight,
            _ => weight,
        }
    }

    /// Decides whether to use `feature` here. Unless it is favoured, that happens in `percent` of the cases.
    fn wants(&mut self, feature: Feature, percent: u32) -> bool {
        let weight = self.weight(feature, percent);
        weight > 0 && self.rng.u32(..weight + 100 - percent) < weight
    }

    /// One of the choices, each as likely as its weight. None if all weights are 0.
    fn choose<T: Copy>(&mut self, choices: &[(T, u32)]) -> Option<T> {
        let total: u32 = choices.iter().map(|&(_, weight)| weight).sum();
        let mut ticket = self.rng.u32(..total.max(1));
        for &(choice, weight) in choices {
            if ticket < weight {
                return Some(choice);
            }
            ticket -= weight;
        }
        None
    }
}
