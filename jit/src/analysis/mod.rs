//! What the passes need to know about a region. Nothing here changes one.

mod available;
mod definitions;
mod flow;
mod places;
mod range;

pub(crate) use available::Available;
pub(crate) use definitions::Definitions;
pub(crate) use flow::{Flow, Loop};
pub(crate) use places::{LoopUsage, Places, live_places, overwritten_places};
pub(crate) use range::Range;
