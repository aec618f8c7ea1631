//! Decides what each program of a run is about.
//!
//! A run starts with a *tour*: a small program for each feature, the plainest first. So a bug is met in the simplest
//! company. After that each program has a random part of the features. That is *swarm testing*, and it reaches
//! combinations that programs with every feature would crowd out.

use fastrand::Rng;

use crate::features::{Feature, Features};

/// About how many statements `main` has.
const TOUR_SIZE: usize = 5;
/// Without variables and functions the statements are short, and each is a test by itself.
const DRILL_SIZE: usize = 20;
const SWARM_SIZES: std::ops::RangeInclusive<usize> = 4..=16;

/// The chance that a feature is in a program, in percent. What the chosen ones need is added.
const TOUR_SHARE: u32 = 10;
const SWARM_SHARES: std::ops::RangeInclusive<u32> = 25..=75;

/// How many features a program of the swarm has much of.
const FAVOURITES: usize = 6;

/// The chance that a doubtful feature stays in a program that is not about it.
const DOUBTFUL_SHARE: u32 = 30;

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub seed: u64,
    /// Those that the program may have.
    pub features: Features,
    /// One that it must have.
    pub focus: Option<Feature>,
    /// Those that it should have much of.
    pub favourites: Features,
    /// About how many statements `main` has.
    pub size: usize,
    pub max_expressions: usize,
}

#[derive(Clone)]
pub(crate) struct Planner {
    pub seed: u64,
    /// How many the run may have. The tour takes at most half of them.
    pub programs: usize,
    /// All that the language has. The tour goes through these, whatever is avoided on the way.
    pub generated: Features,
    /// Those that no program may have any more.
    pub avoided: Features,
    /// Those that the compiler refuses in some programs, and accepts in others.
    pub doubtful: Features,
    /// No program may have all features of one of these any more.
    pub bad_combinations: Vec<Features>,
    /// It is lowered for a compiler whose code is too large.
    pub max_expressions: usize,
}

impl Planner {
    /// Those that can still be tested: nothing that they need is avoided.
    pub(crate) fn available(&self) -> Features {
        self.generated.iter().filter(|feature| (feature.with_needs() & self.avoided).is_empty()).collect()
    }

    /// The plan for the program with this number. What came before only counts through the planner's fields.
    pub(crate) fn plan(&self, number: usize) -> Plan {
        let available = self.available();
        let stop = self.tour_stop(number) & available;
        let Some(focus) = stop.last() else { return self.swarm_plan(number) };
        let mut rng = self.rng(number);
        let earlier = available.iter().filter(|&feature| feature < focus).collect();
        let features = self.sample(&mut rng, earlier, TOUR_SHARE, stop, Some(focus));
        let size = if features.contains(Feature::Locals) || features.contains(Feature::Functions) {
            TOUR_SIZE
        } else {
            DRILL_SIZE
        };
        Plan {
            seed: rng.u64(..),
            features,
            focus: Some(focus),
            favourites: stop,
            size,
            max_expressions: self.max_expressions,
        }
    }

    /// What the program with this number adds to the tour. That is one feature, or several in a short run.
    fn tour_stop(&self, number: usize) -> Features {
        let features: Vec<_> = self.generated.iter().collect();
        let stops = (self.programs / 2).max(1);
        features.chunks(features.len().div_ceil(stops)).nth(number).into_iter().flatten().copied().collect()
    }

    pub(crate) fn swarm_plan(&self, number: usize) -> Plan {
        let mut rng = self.rng(number);
        let mut candidates: Vec<_> = self.available().iter().collect();
        rng.shuffle(&mut candidates);
        let focus = candidates.first().copied();
        let share = rng.u32(SWARM_SHARES);
        // With a doubtful feature in every corner, the program would be refused.
        let is_safe = |feature: &Feature| (feature.with_needs() & self.doubtful).is_empty();
        let favourites: Features = candidates.into_iter().filter(is_safe).take(FAVOURITES).chain(focus).collect();
        let features = self.sample(&mut rng, self.generated - self.avoided, share, favourites, focus);
        // The larger it is, the surer it has what is refused.
        let size = if (features & self.doubtful).is_empty() { rng.usize(SWARM_SIZES) } else { TOUR_SIZE };
        Plan { seed: rng.u64(..), features, focus, favourites, size, max_expressions: self.max_expressions }
    }

    /// For a small program that has little besides `focus`, so that what happens with it says something about that.
    pub(crate) fn focused_plan(&self, focus: Feature, number: usize, size: usize) -> Plan {
        let basics = Features::from_iter([Feature::Add, Feature::Subtract, Feature::NestedOperators]) - self.doubtful;
        let features = (focus.with_needs() | basics) & (self.generated - self.avoided);
        Plan {
            seed: self.rng(number).u64(..) ^ focus as u64,
            features,
            focus: Some(focus),
            favourites: focus.into(),
            size,
            max_expressions: self.max_expressions,
        }
    }

    fn rng(&self, number: usize) -> Rng {
        // Neighbouring seeds must not share programs.
        Rng::with_seed(Rng::with_seed(self.seed).u64(..).wrapping_add(number as u64)).fork()
    }

    /// Some of `from`, and the `wanted` ones, less what is likely to fail. What `focus` needs always stays.
    fn sample(
        &self,
        rng: &mut Rng,
        from: Features,
        percent: u32,
        wanted: Features,
        focus: Option<Feature>,
    ) -> Features {
        let chosen: Features = from.iter().filter(|_| rng.u32(..100) < percent).collect();
        let dropped: Features = self.doubtful.iter().filter(|_| rng.u32(..100) >= DOUBTFUL_SHARE).collect();
        let certain = focus.map(Feature::with_needs).unwrap_or_default();
        let mut features = (((chosen | wanted).with_needs() - dropped) | certain) & (self.generated - self.avoided);
        for &combination in &self.bad_combinations {
            if combination.is_subset_of(features) {
                let spare: Vec<_> = (combination - certain).iter().collect();
                features = features - rng.choice(spare).into_iter().collect();
            }
        }
        features
    }
}
