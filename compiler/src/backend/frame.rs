//! Gives each local its offset from `MP`.
//!
//! ```text
//! ... last argument ... first argument | return address | saved MP | locals ... | operands ...
//!                             -2              -1             0        1 ...
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ssm_bytecode::Word;

use crate::arena::{Arena, Id};
use crate::ir::{Expr, Function, Kind, Local, Var};

pub(super) const FIRST_ARGUMENT: Word = -2;

pub(super) struct Frame {
    pub(super) offsets: Arena<Local, Word>,
    /// The operand of `link`.
    pub(super) words: Word,
}

/// With `share`, locals that are never alive at the same time take turns in one word.
pub(super) fn lay_out(function: &Function, share: bool) -> Frame {
    let mut lives = Lives { spans: function.locals.table(None), now: 1, loops: 0 };
    if let Some(closure) = function.closure {
        lives.spans[closure] = Some((0, 0));
    }
    lives.visit(&function.body);
    let mut by_birth: Vec<_> =
        lives.spans.iter().skip(function.arity).filter_map(|(local, span)| Some(((*span)?, local))).collect();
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

/// The end of the life of a local whose address is taken.
const FOREVER: usize = usize::MAX;

/// The first and last moment at which each local is mentioned.
struct Lives {
    spans: Arena<Local, Option<(usize, usize)>>,
    now: usize,
    loops: usize,
}

impl Lives {
    fn visit(&mut self, expr: &Expr) {
        let is_loop = usize::from(matches!(expr.kind, Kind::Loop(..)));
        self.loops += is_loop;
        expr.children(false, |child, _| self.visit(child));
        self.loops -= is_loop;
        // A value may be needed in a later turn, so time stands still inside a loop.
        self.now += usize::from(self.loops == 0);
        let (local, until) = match expr.kind {
            Kind::Get(Var::Local(local)) | Kind::Set(Var::Local(local), _) => (local, self.now),
            Kind::AddressOf(Var::Local(local)) => (local, FOREVER),
            _ => return,
        };
        let (_, death) = self.spans[local].get_or_insert((self.now, until));
        *death = until.max(*death);
    }
}
