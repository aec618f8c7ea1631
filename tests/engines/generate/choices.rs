//! Random choices among named alternatives.

use fastrand::Rng;

pub(super) fn one_in(rng: &mut Rng, times: u32) -> bool {
    rng.u32(..times) == 0
}

pub(super) fn one_of<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

/// An enum made by [`choices`].
pub(super) trait Choice: Copy + 'static {
    const ALL: &[Self];

    fn weight(self) -> usize;

    /// Any variant, with a chance in proportion to its weight.
    fn pick(rng: &mut Rng) -> Self {
        let lots: Vec<Self> = Self::ALL.iter().flat_map(|&choice| vec![choice; choice.weight()]).collect();
        one_of(rng, &lots)
    }

    fn pick_where(rng: &mut Rng, is_allowed: impl Fn(Self) -> bool) -> Self {
        loop {
            let choice = Self::pick(rng);
            if is_allowed(choice) {
                return choice;
            }
        }
    }

    /// Each variant, with a chance of one in `times`.
    fn subset(rng: &mut Rng, times: u32) -> Vec<Self> {
        Self::ALL.iter().copied().filter(|_| one_in(rng, times)).collect()
    }
}

/// Defines an enum that is a [`Choice`]. Each row is `Variant: weight`.
macro_rules! choices {
    ($(#[$doc:meta])* enum $name:ident { $($(#[$variant_doc:meta])* $variant:ident: $weight:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(super) enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl Choice for $name {
            const ALL: &[$name] = &[$($name::$variant,)*];

            fn weight(self) -> usize {
                match self { $($name::$variant => $weight,)* }
            }
        }
    };
}

pub(super) use choices;
