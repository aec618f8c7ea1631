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
/// A visit to a type with no more parts than this is free.
pub(crate) const SMALL_TYPE_PARTS: usize = 100;
/// How many variables all closures together may capture.
pub(crate) const CAPTURES: usize = 1_000_000;
/// How many versions one of the program's polymorphic functions may need.
pub(crate) const VERSIONS_OF_A_FUNCTION: usize = 2_000;
/// How many expressions may be compiled for second and later versions of functions, in total.
pub(crate) const SPECIALISED_EXPRESSIONS: usize = 2_000_000;
/// How many objects all `return`s together may destroy, not counting the first [`OBJECTS_AT_A_RETURN`] of each.
pub(crate) const OBJECTS_AT_RETURNS: usize = 200_000;
/// A `return` that destroys no more objects than this is free.
pub(crate) const OBJECTS_AT_A_RETURN: usize = 16;
/// How many words an object may take.
pub(crate) const OBJECT_WORDS: i32 = 65_536;
/// How many errors one run reports.
pub(crate) const ERRORS: usize = 50;

/// Runs one step of a recursion over a tree, on a new piece of stack if this one is nearly full.
#[inline]
pub(crate) fn deeper<T>(step: impl FnOnce() -> T) -> T {
    if stack_is_low() { on_new_stack(step) } else { step() }
}

/// Whether [`deeper`] would move to a new piece of stack. Every node of every walk asks, so the answer is cached.
#[inline]
pub(crate) fn stack_is_low() -> bool {
    // The address of a local variable tells how far the stack has grown, which is downwards.
    let marker = 0u8;
    let here = (&raw const marker).addr();
    if here >= STACK_FLOOR.get() {
        return false;
    }
    match stacker::remaining_stack() {
        Some(bytes) if bytes >= RED_ZONE => {
            STACK_FLOOR.set(here - (bytes - RED_ZONE));
            false
        }
        _ => true,
    }
}

#[cold]
fn on_new_stack<T>(step: impl FnOnce() -> T) -> T {
    STACK_FLOOR.set(UNKNOWN_FLOOR);
    let result = stacker::grow(STACK_PIECE, step);
    STACK_FLOOR.set(UNKNOWN_FLOOR);
    result
}

thread_local! {
    /// The current piece of stack has room down to this address.
    static STACK_FLOOR: std::cell::Cell<usize> = const { std::cell::Cell::new(UNKNOWN_FLOOR) };
}

/// Every address lies below this floor, so the next step measures the stack again.
const UNKNOWN_FLOOR: usize = usize::MAX;

/// With fewer bytes of stack than this left, a step moves to a new piece of [`STACK_PIECE`] bytes.
const RED_ZONE: usize = 256 << 10;
const STACK_PIECE: usize = 4 << 20;
