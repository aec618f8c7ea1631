//! The points on which correct compilers differ. A *reading* of the language takes a side on each.

use std::fmt;

use crate::Language;

/// One such point. Each has a usual side and another side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aspect {
    Logic,
    Arguments,
    Operands,
    /// The order of the two parts of a new list cell or tuple, which need not be that of other operands.
    Parts,
    Equality,
    Sharing,
    Width,
}

/// A set of aspects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Aspects(u8);

/// The aspects on which the other side is taken.
pub(crate) type Reading = Aspects;

impl Aspect {
    pub(crate) const ALL: [Aspect; 7] = [
        Aspect::Logic,
        Aspect::Arguments,
        Aspect::Operands,
        Aspect::Parts,
        Aspect::Equality,
        Aspect::Sharing,
        Aspect::Width,
    ];

    /// What is in question, to follow "depends on".
    pub(crate) fn question(self) -> &'static str {
        match self {
            Aspect::Logic => "whether `&&` and `||` short-circuit",
            Aspect::Arguments => "the order in which arguments are evaluated",
            Aspect::Operands | Aspect::Parts => "the order in which operands are evaluated",
            Aspect::Equality => "whether `==` compares lists and tuples by content or by address",
            Aspect::Sharing => "whether lists and tuples are shared or copied",
            Aspect::Width => "whether an Int has 32 bits or 31",
        }
    }

    /// The assumption that takes this side, and fixes as little else as can be.
    pub(crate) fn side(self, is_other: bool) -> Assumption {
        let takes_it = |it: &Assumption| it.aspects.contains(&self) && it.is_other == is_other;
        Assumption::ALL.iter().copied().find(takes_it).expect("each side of each aspect has an assumption")
    }
}

impl Aspects {
    pub(crate) fn contains(self, aspect: Aspect) -> bool {
        self.0 & 1 << aspect as u8 != 0
    }

    pub(crate) fn with(self, aspect: Aspect) -> Aspects {
        Aspects(self.0 | 1 << aspect as u8)
    }

    pub(crate) fn flipped(self, aspect: Aspect) -> Aspects {
        Aspects(self.0 ^ 1 << aspect as u8)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Aspect> {
        Aspect::ALL.into_iter().filter(move |&aspect| self.contains(aspect))
    }
}

/// A side that the user says their compiler takes, with `--assume`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assumption {
    name: &'static str,
    aspects: &'static [Aspect],
    is_other: bool,
}

impl Assumption {
    /// Every assumption.
    pub const ALL: &[Assumption] = {
        use Aspect::*;
        const fn usual(name: &'static str, aspects: &'static [Aspect]) -> Assumption {
            Assumption { name, aspects, is_other: false }
        }
        const fn other(name: &'static str, aspects: &'static [Aspect]) -> Assumption {
            Assumption { name, aspects, is_other: true }
        }
        &[
            usual("both-operands", &[Logic]),
            other("short-circuit", &[Logic]),
            usual("arguments-left-to-right", &[Arguments]),
            other("arguments-right-to-left", &[Arguments]),
            usual("operands-left-to-right", &[Operands, Parts]),
            other("operands-right-to-left", &[Operands, Parts]),
            usual("left-to-right", &[Arguments, Operands, Parts]),
            other("right-to-left", &[Arguments, Operands, Parts]),
            usual("by-content", &[Equality]),
            other("by-address", &[Equality]),
            usual("shared", &[Sharing]),
            other("copied", &[Sharing]),
            usual("32-bit", &[Width]),
            other("31-bit", &[Width]),
        ]
    };

    /// Its name for `--assume`.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// The assumption with that name.
    pub fn from_name(name: &str) -> Option<Assumption> {
        Assumption::ALL.iter().copied().find(|assumption| assumption.name == name)
    }

    fn contradicts(self, other: Assumption) -> bool {
        self.is_other != other.is_other && self.aspects.iter().any(|aspect| other.aspects.contains(aspect))
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

/// Two assumptions take opposite sides.
#[derive(Debug, thiserror::Error)]
#[error("a compiler cannot be both `{0}` and `{1}`")]
pub struct Contradiction(Assumption, Assumption);

/// The readings that a compiler may have.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Readings {
    /// The aspects on which they all agree.
    pub fixed: Aspects,
    /// The one that takes the usual side on every other aspect.
    pub first: Reading,
}

impl Readings {
    /// The assumptions count before the language: C# short-circuits, but a student may not have got that far.
    pub(crate) fn new(language: Language, assumptions: &[Assumption]) -> Result<Readings, Contradiction> {
        let mut readings = Readings::default();
        for (index, &assumption) in assumptions.iter().enumerate() {
            if let Some(&earlier) = assumptions[..index].iter().find(|earlier| earlier.contradicts(assumption)) {
                return Err(Contradiction(earlier, assumption));
            }
            readings.assume(assumption);
        }
        if !language.is_spl() && !readings.fixed.contains(Aspect::Logic) {
            readings.assume(Aspect::Logic.side(true));
        }
        Ok(readings)
    }

    fn assume(&mut self, assumption: Assumption) {
        for &aspect in assumption.aspects {
            self.fixed = self.fixed.with(aspect);
            if assumption.is_other {
                self.first = self.first.with(aspect);
            }
        }
    }
}
