//! The limits that keep any grammar and any input from exhausting time, memory or the stack.

use ssm_source::{Diagnostic, MAX_FILE_BYTES};

/// How deep the expressions of a grammar may nest. The passes over them are recursive.
pub(crate) const MAX_GRAMMAR_NESTING: u32 = 256;
/// How many errors and how many warnings one grammar gets, and how many messages in all one assembly text gets.
pub(crate) const MAX_MESSAGES: usize = 50;
/// How many lines of trace one stage writes.
pub(crate) const MAX_TRACE_LINES: usize = 1_000_000;

/// Runs a pass over a grammar where the native stack has room for the deepest expression, even in a debug build.
pub(crate) fn with_stack_room<T>(pass: impl FnOnce() -> T) -> T {
    const ROOM: usize = 4 << 20;
    stacker::maybe_grow(ROOM, 4 * ROOM, pass)
}

/// What one stage may use. `docs/grammars.md` lists the usual values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How deep calls of rules may nest. Calls of host functions have the same limit, and are counted separately.
    pub depth: usize,
    /// The steps: one for each instruction of the parsing machine, and for each element or byte that it goes through.
    pub steps: u64,
    /// The bytes of memory, roughly. The objects of earlier stages count too.
    pub memory: u64,
    /// The elements of one list, and the objects in the whole output.
    pub objects: u32,
    /// The bytes of one string, and of the whole output as text.
    pub text: u32,
}

impl Limits {
    /// The usual limits for a source file of this many bytes. They grow with it, so that they stop a grammar that runs
    /// away from a small input soon, and still let a large input through.
    pub fn for_input(bytes: usize) -> Limits {
        let scaled = |base: u64, for_each_byte: u64, most: u64| most.min(base + for_each_byte * bytes as u64);
        Limits {
            depth: 1_000_000,
            steps: scaled(500_000_000, 2_000, u64::MAX),
            memory: scaled(512 << 20, 512, 4 << 30),
            objects: scaled(4_000_000, 32, 100_000_000) as u32,
            text: scaled(32 << 20, 256, MAX_FILE_BYTES) as u32,
        }
    }
}

/// A limit that has been passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exceeded {
    RuleDepth,
    HostDepth,
    Steps,
    Memory,
    ListLength,
    Objects,
    Text,
}

impl Exceeded {
    /// The message, still without a place.
    pub(crate) fn report(self, limits: &Limits) -> Diagnostic {
        let Limits { depth, steps, memory, objects, text } = *limits;
        let (title, limit) = match self {
            Exceeded::RuleDepth => ("the rules are nested too deeply", format!("{depth} rules at once")),
            Exceeded::HostDepth => ("this recursion is too deep, or endless", format!("{depth} calls at once")),
            Exceeded::Steps => ("this stage takes too long", format!("{steps} steps, for a file of this size")),
            Exceeded::Memory => {
                ("this stage takes too much memory", format!("{} MiB, for a file of this size", memory >> 20))
            }
            Exceeded::ListLength => ("this list is too long", format!("{objects} elements, for a file of this size")),
            Exceeded::Objects => ("the output is too large", format!("{objects} objects, for a file of this size")),
            Exceeded::Text => ("this makes too much text", format!("{text} bytes, for a file of this size")),
        };
        Diagnostic::error(title).note(format!("the limit is {limit}"))
    }
}

/// Counts the work of a stage. Walking over a list counts too: its parts are shared, so it can be far longer than
/// the work that made it.
pub(crate) struct Steps {
    pub taken: u64,
    limit: u64,
}

impl Steps {
    pub(crate) fn new(limit: u64) -> Steps {
        Steps { taken: 0, limit }
    }

    #[inline]
    pub(crate) fn take(&mut self, steps: usize) -> Result<(), Exceeded> {
        self.taken += steps as u64;
        self.check()
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), Exceeded> {
        if self.taken > self.limit { Err(Exceeded::Steps) } else { Ok(()) }
    }
}
