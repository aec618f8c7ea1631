//! The ways to run a program.

use clap::ValueEnum;

/// A way to run a program, and a column of the tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(crate) enum Column {
    Reference,
    Interpreter,
    Lua,
    Jit,
    SplcO0,
    Splc,
    C,
}

impl Column {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Column::Reference => "ssm.jar",
            Column::Interpreter => "ssm run",
            Column::Lua => "Lua",
            Column::Jit => "ssm run --jit",
            Column::SplcO0 => "splc -O0, --jit",
            Column::Splc => "splc, --jit",
            Column::C => "C, -O2",
        }
    }
}
