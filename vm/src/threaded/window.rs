//! Works out the values of `SP` for which some operations stay inside the stack.
#![forbid(unsafe_code)]

use ssm_bytecode::Word;

use super::operands::Window;
use crate::tier::Ground;

/// How a sequence of operations uses the stack, as long as none assigns to `SP`. All is relative to `SP` at its start.
#[derive(Clone, Copy, Default)]
pub(super) struct StackUse {
    sp: i64,
    lowest: i64,
    highest: i64,
}

impl StackUse {
    pub(super) fn pop_and_push(&mut self, pops: Word, pushes: Word) {
        self.move_sp(-i64::from(pops));
        self.move_sp(pushes.into());
    }

    /// Notes an access to `count` slots, of which the first lies `offset` from `SP`.
    pub(super) fn access(&mut self, offset: Word, count: Word) {
        let first = self.sp + i64::from(offset);
        self.include(first);
        self.include(first + i64::from(count) - 1);
    }

    /// Where `SP` may start, so that every slot lies between the code and the fence.
    pub(super) fn window(self, ground: Ground) -> Window {
        let low = i64::from(ground.code_size) - self.lowest;
        let end = i64::from(ground.fence) - self.highest;
        if low < end { Window { low: low as u32, span: (end - low) as u32 } } else { Window::EMPTY }
    }

    fn move_sp(&mut self, distance: i64) {
        self.sp += distance;
        self.include(self.sp);
    }

    fn include(&mut self, slot: i64) {
        self.lowest = self.lowest.min(slot);
        self.highest = self.highest.max(slot);
    }
}
