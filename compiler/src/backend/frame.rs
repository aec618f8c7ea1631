//! Gives each local its offset from `MP`.
//!
//! ```text
//! ... last argument ... first argument | return address | saved MP | locals ... | operands ...
//!                             -2              -1             0        1 ...
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ssm_bytecode::Word;

use super::live_ranges::{END_OF_FUNCTION, live_ranges};
use crate::arena::{Arena, Id};
use crate::ir::{Function, Local};

pub(super) const FIRST_ARGUMENT: Word = -2;
/// The offset of a local that the code never mentions. No local can have it, because the saved `MP` lies there.
pub(super) const NO_OFFSET: Word = 0;

pub(super) struct Frame {
    pub(super) offsets: Arena<Local, Word>,
    /// The operand of `link`.
    pub(super) words: Word,
}

/// With `share`, locals whose live ranges do not overlap use the same word. This is linear scan allocation.
pub(super) fn lay_out(function: &Function, share: bool) -> Frame {
    let mut frame = Frame { offsets: function.locals.table(NO_OFFSET), words: 0 };
    for parameter in function.parameters() {
        frame.offsets[parameter] = FIRST_ARGUMENT - parameter.index() as Word;
    }

    let ranges = live_ranges(function);
    let other_locals = function.locals.ids().skip(function.arity);
    let mut by_start: Vec<_> = other_locals.filter_map(|local| Some((ranges[local]?, local))).collect();
    by_start.sort_unstable_by_key(|&(range, local)| (range.start, local));

    // Each offset in use, with the position at which it becomes free. The earliest is on top.
    let mut taken_until = BinaryHeap::new();
    for (range, local) in by_start {
        let words = function.locals[local].words;
        let may_share = share && range.end != END_OF_FUNCTION;
        let offset = match taken_until.peek() {
            Some(&Reverse((end, offset))) if may_share && end < range.start => {
                taken_until.pop();
                offset
            }
            _ => {
                let offset = frame.words.saturating_add(1);
                frame.words = frame.words.saturating_add(words);
                offset
            }
        };
        frame.offsets[local] = offset;
        taken_until.push(Reverse((range.end, offset)));
    }
    frame
}
