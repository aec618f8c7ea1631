//! The limits that keep any input from exhausting the compiler's time, memory or stack.
//!
//! Each lies far above real use. `docs/compiler.md` lists them for users.

/// How deep expressions and statements may nest. Parentheses alone do not count.
pub(crate) const NESTING: u32 = 100_000;
/// How deep a type may nest as written in the source.
pub(crate) const WRITTEN_TYPE_NESTING: u32 = 256;
/// How many different parts an inferred type may have.
pub(crate) const TYPE_PARTS: usize = 10_000;
/// How many parts inference may visit in all, not counting the first [`SMALL_TYPE_PARTS`] of a type each time.
pub(crate) const LARGE_TYPE_WORK: usize = 20_000_000;
pub(crate) const SMALL_TYPE_PARTS: usize = 100;
/// How many variables all closures together may capture, in SimPL and Lisp.
pub(crate) const CAPTURES: usize = 1_000_000;
/// How many versions one of the program's polymorphic functions may need.
pub(crate) const VERSIONS_OF_A_FUNCTION: usize = 2_000;
/// How many expressions may be compiled for second and later versions of functions, in total.
pub(crate) const SPECIALISED_EXPRESSIONS: usize = 2_000_000;
/// How many words an object may take.
pub(crate) const OBJECT_WORDS: i32 = 65_536;
/// How many errors one run reports.
pub(crate) const ERRORS: usize = 50;

/// Runs one step of a recursion over a tree, on a new piece of stack if this one is nearly full.
pub(crate) fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, STACK_PIECE, step)
}

/// Whether [`deeper`] would move to a new piece of stack.
pub(crate) fn stack_is_low() -> bool {
    stacker::remaining_stack().is_none_or(|bytes| bytes < RED_ZONE)
}

const RED_ZONE: usize = 256 << 10;
const STACK_PIECE: usize = 4 << 20;
