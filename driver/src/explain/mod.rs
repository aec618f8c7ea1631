//! Says what went wrong in a run, which instruction is behind it, and what to try next.

mod advice;
mod culprit;
mod explanation;
mod rerun;

pub use advice::{Controls, Explainer};
pub use culprit::{Culprit, Past};
pub use explanation::Explanation;
pub(crate) use rerun::Rerun;
