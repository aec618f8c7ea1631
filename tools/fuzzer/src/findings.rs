//! What has been found, with each bug once.

use ssm_checker::Rule;

use crate::case::Case;
use crate::evaluate::{Cost, Output};
use crate::features::{Feature, Features};
use crate::harness::{Code, Failure, Harness};
use crate::reduce::{Reduced, size};

/// A program that goes wrong.
#[derive(Clone, Debug)]
pub(crate) struct Example {
    pub text: String,
    /// What it may print. Empty if it prints a Bool, a list or a tuple.
    pub outputs: Vec<Output>,
    pub cost: Cost,
    pub features: Features,
    pub size: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Bug {
    pub example: Example,
    pub failure: Failure,
    pub cause: Cause,
    /// Features that were blamed for other programs, which probably fail for the same reason.
    pub also: Features,
    /// How many of those programs there were.
    pub recurrences: usize,
}

/// What is known about why a program fails.
#[derive(Clone, Debug)]
pub(crate) enum Cause {
    /// It has this feature. The twin is much the same without it, and passes.
    Feature { blamed: Feature, twin: Option<Example> },
    /// It has no features at all.
    Basics,
    /// Its reduction was cut short.
    Unknown,
    /// It is a user's own, and passes when it is printed from its tree.
    Layout,
    /// It is a user's own, and passes when it only prints Ints.
    Printing,
}

/// A program whose output is right, but whose code breaks a rule of the checker.
#[derive(Clone, Debug)]
pub(crate) struct Note {
    pub rule: Rule,
    pub example: Example,
    pub code: Code,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    pub bugs: Vec<Bug>,
    /// Those that are no bugs.
    pub refusals: Vec<Bug>,
    pub notes: Vec<Note>,
}

impl Example {
    pub(crate) fn of(case: &Case, harness: &Harness<'_>) -> Example {
        Example::with_text(case, harness.text(case))
    }

    pub(crate) fn with_text(case: &Case, text: String) -> Example {
        let Case { program, features, outputs, cost } = case;
        Example { text, outputs: outputs.clone(), cost: *cost, features: *features, size: size(program) }
    }
}

impl Bug {
    pub(crate) fn new(example: Example, failure: Failure, cause: Cause) -> Bug {
        Bug { example, failure, cause, also: Features::default(), recurrences: 0 }
    }

    pub(crate) fn of(reduced: Reduced<Failure>, harness: &Harness<'_>) -> Bug {
        let twin = reduced.twin.as_ref().map(|twin| Example::of(twin, harness));
        let cause = match reduced.case.features.last() {
            None => Cause::Basics,
            Some(_) if !reduced.is_minimal => Cause::Unknown,
            Some(blamed) => Cause::Feature { blamed, twin },
        };
        Bug::new(Example::of(&reduced.case, harness), reduced.evidence, cause)
    }

    /// The feature that later programs have to leave out, so as not to meet this bug again.
    pub(crate) fn feature_to_avoid(&self) -> Option<Feature> {
        self.example.features.last()
    }

    /// The same as a set.
    pub(crate) fn blamed(&self) -> Features {
        self.feature_to_avoid().into_iter().collect()
    }

    /// Of two programs for one bug, the smaller is kept.
    fn merged_with(self, later: Bug) -> Bug {
        let is_better = later.example.size < self.example.size && matches!(later.cause, Cause::Feature { .. });
        let (kept, dropped) = if is_better { (later, self) } else { (self, later) };
        let also = (kept.also | dropped.also | dropped.blamed()) - kept.blamed();
        Bug { also, recurrences: kept.recurrences + dropped.recurrences + 1, ..kept }
    }

    /// Whether `later` is probably this bug again.
    fn recurs_in(&self, later: &Bug) -> bool {
        if !self.failure.is_like(&later.failure) {
            return false;
        }
        match (&self.failure, &later.failure) {
            (Failure::Crash(crash), _) if crash.origin.is_some() => return true,
            // A label that is defined twice can break any feature.
            (Failure::Wrong(mine, _), Failure::Wrong(theirs, _))
                if mine.warning.is_some() && mine.warning == theirs.warning =>
            {
                return true;
            }
            _ => {}
        }
        let Some(theirs) = later.feature_to_avoid() else { return false };
        let is_related = (self.blamed() | self.also).iter().any(|mine| mine.is_related_to(theirs));
        is_related || (self.example.features | self.also).contains(theirs)
    }
}

impl Findings {
    /// A note whose program has a feature that gives wrong code says nothing new.
    pub(crate) fn drop_explained_notes(&mut self) {
        let in_code = self.bugs.iter().filter(|bug| matches!(bug.failure, Failure::Wrong(..)));
        let blamed = in_code.fold(Features::default(), |all, bug| all | bug.blamed());
        self.notes.retain(|note| (note.example.features & blamed).is_empty());
    }

    /// Returns how often the bug had been found before.
    pub(crate) fn add_bug(&mut self, mut bug: Bug) -> usize {
        let mut position = self.bugs.len();
        // A new program can also show that two known bugs are one.
        while let Some(index) = self.bugs.iter().position(|known| known.recurs_in(&bug)) {
            bug = self.bugs.remove(index).merged_with(bug);
            position = position.min(index);
        }
        let recurrences = bug.recurrences;
        self.bugs.insert(position.min(self.bugs.len()), bug);
        recurrences
    }
}
