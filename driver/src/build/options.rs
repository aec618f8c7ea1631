//! What a program is written in, and how it is to be built.

use std::path::{Path, PathBuf};

use ssm_bytecode::{Layout, LayoutError, Machine, Word};
use ssm_compiler::Language;

/// What a file is written in.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// Assembly text or a `.ssmb`, told apart by their content.
    Ssm,
    /// One of the compiler's languages.
    Source(Language),
    /// The language that these grammars describe, one for each stage.
    Grammars(Vec<PathBuf>),
}

/// The language that the extension of `path` stands for, if the compiler has it.
pub fn language_of(path: &Path) -> Option<Language> {
    Language::from_name(path.extension()?.to_str()?)
}

impl Notation {
    /// Whether [`BuildOptions::start_values`] mean anything in it.
    pub fn has_start_values(&self) -> bool {
        matches!(self, Notation::Source(Language::Bipl | Language::Bal | Language::Bml))
    }

    /// Whether [`BuildOptions::lazy`] means anything in it.
    pub fn can_be_lazy(&self) -> bool {
        *self == Notation::Source(Language::Simpl)
    }
}

/// How to build.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildOptions {
    /// What the user has chosen, in place of what the program asks for.
    pub layout: LayoutChoice,
    /// The machine for assembly text, if neither the text nor `layout` names one.
    pub default_machine: Machine,
    /// Whether the compiler optimises. By default it does.
    pub optimise: bool,
    /// Whether to leave out labels, source lines and comments.
    pub strip: bool,
    /// For SimPL: `let` evaluates its value only when that is first needed.
    pub lazy: bool,
    /// For BIPL, BAL and BML: the variables that have a value from the start.
    pub start_values: Vec<(String, Word)>,
    /// Collect garbage at every allocation. This is very slow, and shows up a cell that is freed too early.
    pub collect_always: bool,
}

impl Default for BuildOptions {
    fn default() -> BuildOptions {
        BuildOptions {
            layout: LayoutChoice::default(),
            default_machine: Machine::default(),
            optimise: true,
            strip: false,
            lazy: false,
            start_values: Vec::new(),
            collect_always: false,
        }
    }
}

/// A user's choice of the machine and its memory. What is `None` is left to the program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LayoutChoice {
    /// The machine. Choosing one also sets the other two back to that machine's own.
    pub machine: Option<Machine>,
    /// The number of words of memory.
    pub memory: Option<u64>,
    /// The first value of `HP`.
    pub heap_start: Option<u64>,
}

impl LayoutChoice {
    /// `layout`, changed as chosen.
    pub fn apply(self, layout: Layout) -> Result<Layout, LayoutError> {
        self.machine.map_or(layout, Machine::layout).resized(self.memory, self.heap_start)
    }
}
