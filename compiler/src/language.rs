//! The source languages.

/// A language that has a front end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// &SPL: imperative, with inferred types, pointers and classes.
    Spl,
    /// SimPL: a small ML.
    Simpl,
    /// A small Lisp.
    Lisp,
    /// BIPL: assignments, `if` and `while`.
    Bipl,
    /// The assembly language that belongs to BIPL.
    Bal,
    /// BAL with numbers instead of names.
    Bml,
}

impl Language {
    /// Every language.
    pub const ALL: &[Language] = &[Self::Spl, Self::Simpl, Self::Lisp, Self::Bipl, Self::Bal, Self::Bml];

    /// The name for `--lang`, which is also the extension of its files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Spl => "spl",
            Self::Simpl => "simpl",
            Self::Lisp => "lisp",
            Self::Bipl => "bipl",
            Self::Bal => "bal",
            Self::Bml => "bml",
        }
    }

    /// The language with this [name](Self::name), in capitals or not.
    pub fn from_name(name: &str) -> Option<Language> {
        Self::ALL.iter().copied().find(|language| language.name().eq_ignore_ascii_case(name))
    }
}
