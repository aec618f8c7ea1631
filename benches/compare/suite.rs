//! What is measured: which programs, on which input, and in which ways.

use clap::ValueEnum;

use crate::Options;
use crate::cases::Kind;
use crate::column::Column;

/// Programs of one kind on inputs of one size. Each suite gets a table.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Suite {
    Kernels,
    Languages,
    Idioms,
    Apps,
    Short,
}

impl Suite {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Suite::Kernels => "Kernels",
            Suite::Languages => "Kernels in other languages",
            Suite::Idioms => "Students' idioms",
            Suite::Apps => "Larger programs",
            Suite::Short => "Larger programs, short runs",
        }
    }

    pub(crate) fn kind(self) -> Kind {
        match self {
            Suite::Kernels => Kind::Kernel,
            Suite::Languages => Kind::OtherLanguage,
            Suite::Idioms => Kind::Idiom,
            Suite::Apps | Suite::Short => Kind::App,
        }
    }

    /// The key of its problems in `cases.json`.
    pub(crate) fn size(self, options: &Options) -> &'static str {
        if options.quick || self == Suite::Short { "small" } else { "large" }
    }

    /// Whether to run a program in this way, if there is a source for it.
    pub(crate) fn wants(self, column: Column, options: &Options) -> bool {
        match column {
            Column::Interpreter => self == Suite::Kernels || self.size(options) == "small" || options.interpret_all,
            Column::SplcO0 => self == Suite::Apps,
            _ => true,
        }
    }
}
