//! Gives each local its offset from `MP`.
//!
//! ```text
//! ... last argument ... first argument | return address | saved MP | locals ... | operands ...
//!                             -2              -1             0        1 ...
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ssm_bytecode::Word;

use super::lives::{FOREVER, lives};
use crate::arena::{Arena, Id};
use crate::ir::{Function, Local};

pub(super) const FIRST_ARGUMENT: Word = -2;

pub(super) struct Frame {
    pub(super) offsets: Arena<Local, Word>,
    /// The operand of `link`.
    pub(super) words: Word,
}

/// With `share`, locals that are never alive at the same time take turns in one word.
pub(super) fn lay_out(function: &Function, share: bool) -> Frame {
    let lives = lives(function);
    let mut by_birth: Vec<_> =
        lives.iter().skip(function.arity).filter_map(|(local, life)| Some(((*life)?, local))).collect();
    by_birth.sort_unstable_by_key(|&((birth, _), local)| (birth, local));

    let mut frame = Frame { offsets: function.locals.table(0), words: 0 };
    function.parameters().for_each(|param| frame.offsets[param] = FIRST_ARGUMENT - param.index() as Word);
    let mut taken_until = BinaryHeap::new();
    for ((birth, death), local) in by_birth {
        let words = function.locals[local].words;
        let offset = match taken_until.peek() {
            Some(&Reverse((end, offset))) if share && end < birth && death != FOREVER => {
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
        taken_until.push(Reverse((death, offset)));
    }
    frame
}
