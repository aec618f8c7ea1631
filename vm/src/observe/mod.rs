//! For tools that watch a machine step by step, such as a checker, a debugger or a profiler.
//!
//! The machine itself keeps no record of its calls, its input, who wrote a word, or its source text. These are the
//! pieces with which a tool keeps such records, next to [`Vm::step_observed`](crate::Vm::step_observed).

pub mod calls;
mod journal;
mod pages;
mod quotes;

pub use journal::{Journal, JournalPosition};
pub use pages::{PAGE_WORDS, Pages};
pub use quotes::Quotes;
