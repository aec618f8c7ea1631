//! The languages that programs are written in.

use std::fmt;

use ssm_bytecode::Machine;

/// The language of a compiler course. The three kinds of SPL differ in how a function's types are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// `f(x) :: Int -> Int`
    #[default]
    Spl,
    /// `Int f(Int x)`
    Spl2015,
    /// `f(x : Int) : Int`
    Spl2024,
    /// Utrecht's subset of C#.
    CSharp,
}

impl Language {
    /// Every language.
    pub const ALL: &[Language] = &[Language::Spl, Language::Spl2015, Language::Spl2024, Language::CSharp];

    /// Its name for `--language`.
    pub const fn name(self) -> &'static str {
        match self {
            Language::Spl => "spl",
            Language::Spl2015 => "spl-2015",
            Language::Spl2024 => "spl-2024",
            Language::CSharp => "csharp",
        }
    }

    /// The language with that name.
    pub fn from_name(name: &str) -> Option<Language> {
        Language::ALL.iter().copied().find(|language| language.name() == name)
    }

    /// The extension of its source files.
    pub const fn extension(self) -> &'static str {
        if self.is_spl() { "spl" } else { "cs" }
    }

    /// The machine that its course uses.
    pub const fn machine(self) -> Machine {
        if self.is_spl() { Machine::Radboud } else { Machine::Utrecht }
    }

    pub(crate) const fn is_spl(self) -> bool {
        !matches!(self, Language::CSharp)
    }

    pub(crate) fn keywords(self) -> &'static [&'static str] {
        if self.is_spl() {
            &["if", "else", "while", "return", "var", "Int", "Bool", "Char", "Void", "True", "False"]
        } else {
            &["if", "else", "while", "return", "for", "class", "int", "bool", "void", "true", "false", "try", "catch"]
        }
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
