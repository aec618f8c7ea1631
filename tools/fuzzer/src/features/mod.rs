//! Features: what a program uses. They steer the generator, name a bug, and keep it from being found twice.

mod detect;
mod table;

use std::ops::{BitAnd, BitOr, Sub};

pub(crate) use self::detect::{detect, of_aspect, of_bare_operand, of_name, of_operator};
pub(crate) use self::table::Feature;
use self::table::TABLE;
use crate::Language;
use crate::evaluate::Readings;

struct Row {
    feature: Feature,
    name: &'static str,
    group: Group,
    status: Status,
    dialects: Dialects,
    needs: &'static [Feature],
    description: &'static str,
}

/// A compiler usually handles the features of a group in one place, so one bug tends to break several of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Group {
    /// It shares its group with no other feature.
    Alone,
    Arithmetic,
    Branches,
    Comparisons,
    Logic,
    Locals,
    Calls,
    Returns,
    Loops,
    Globals,
    Hiding,
    Data,
    DataEquality,
    Stores,
    Characters,
    Inference,
    Polymorphism,
    Declarations,
    Precedence,
    Names,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    /// Every correct compiler has it.
    Common,
    /// Some correct compilers for SPL refuse it.
    Optional,
    /// It makes the output depend on a reading, so it is only generated once that is fixed.
    Assumed,
    /// It is never generated, but a user's file may have it.
    OnlyInFiles,
}

/// The languages that have a feature.
#[derive(Clone, Copy, Debug)]
enum Dialects {
    All,
    Spl,
    SplAfter2015,
    CSharp,
    /// C# and the SPL of 2015.
    TypeFirst,
}

impl Feature {
    fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    pub(crate) fn name(self) -> &'static str {
        self.row().name
    }

    pub(crate) fn description(self) -> &'static str {
        self.row().description
    }

    pub(crate) fn is_related_to(self, other: Feature) -> bool {
        self.row().group == other.row().group && self.row().group != Group::Alone
    }

    /// Itself and all that it needs, directly or not.
    pub(crate) fn with_needs(self) -> Features {
        self.row().needs.iter().fold(Features::from(self), |all, need| all | need.with_needs())
    }
}

/// A set of features. Of two sets, the smaller is the one that lacks the last feature on which they differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Features(u128);

const _: () = assert!(TABLE.len() <= u128::BITS as usize);

impl Features {
    /// Those that can be generated for a compiler with these readings.
    pub(crate) fn generated(language: Language, readings: Readings) -> Features {
        let assumed: Features = readings.fixed.iter().map(of_aspect).collect();
        Features::rows(|row| {
            let is_in_language = match row.dialects {
                Dialects::All => true,
                Dialects::Spl => language.is_spl(),
                Dialects::SplAfter2015 => language.is_spl() && language != Language::Spl2015,
                Dialects::CSharp => !language.is_spl(),
                Dialects::TypeFirst => matches!(language, Language::Spl2015 | Language::CSharp),
            };
            let is_generated = match row.status {
                Status::Common | Status::Optional => true,
                Status::Assumed => assumed.contains(row.feature),
                Status::OnlyInFiles => false,
            };
            is_in_language && is_generated
        })
    }

    /// Those that a correct compiler may refuse.
    pub(crate) fn optional(language: Language) -> Features {
        Features::rows(|row| row.status == Status::Optional && language.is_spl())
    }

    pub(crate) fn all() -> Features {
        Features::rows(|_| true)
    }

    fn rows(is_wanted: impl Fn(&Row) -> bool) -> Features {
        TABLE.iter().filter(|row| is_wanted(row)).map(|row| row.feature).collect()
    }

    pub(crate) fn contains(self, feature: Feature) -> bool {
        self.0 >> feature as u32 & 1 == 1
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn is_subset_of(self, other: Features) -> bool {
        (self - other).is_empty()
    }

    pub(crate) fn includes_any(self, sets: &[Features]) -> bool {
        sets.iter().any(|set| set.is_subset_of(self))
    }

    pub(crate) fn insert(&mut self, feature: Feature) {
        self.0 |= 1 << feature as u32;
    }

    /// In the order of the table.
    pub(crate) fn iter(self) -> impl DoubleEndedIterator<Item = Feature> {
        TABLE.iter().map(|row| row.feature).filter(move |&feature| self.contains(feature))
    }

    /// The most special one. That is the one that a program with these features is about.
    pub(crate) fn last(self) -> Option<Feature> {
        self.iter().next_back()
    }

    /// Without those that others of them need.
    pub(crate) fn outermost(self) -> Features {
        self.iter().fold(self, |rest, feature| rest - (feature.with_needs() - feature.into()))
    }

    /// Those of them that need `feature`, which may be among them itself.
    pub(crate) fn needing(self, feature: Feature) -> Features {
        self.iter().filter(|other| other.with_needs().contains(feature)).collect()
    }

    pub(crate) fn names(self) -> Vec<&'static str> {
        self.iter().map(Feature::name).collect()
    }

    /// These and all that they need.
    pub(crate) fn with_needs(self) -> Features {
        self.iter().fold(self, |all, feature| all | feature.with_needs())
    }
}

impl From<Feature> for Features {
    fn from(feature: Feature) -> Features {
        Features(1 << feature as u32)
    }
}

impl FromIterator<Feature> for Features {
    fn from_iter<I: IntoIterator<Item = Feature>>(features: I) -> Features {
        features.into_iter().fold(Features::default(), |all, feature| all | feature.into())
    }
}

impl BitOr for Features {
    type Output = Features;

    fn bitor(self, other: Features) -> Features {
        Features(self.0 | other.0)
    }
}

impl BitAnd for Features {
    type Output = Features;

    fn bitand(self, other: Features) -> Features {
        Features(self.0 & other.0)
    }
}

impl Sub for Features {
    type Output = Features;

    fn sub(self, other: Features) -> Features {
        Features(self.0 & !other.0)
    }
}
