//! The events of a run, each passed on to the checks that need it.

mod calls;
mod stack;
mod words;
