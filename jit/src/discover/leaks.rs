//! Follows code that *leaks*: it leaves words on the stack, such as the test of a loop, until the function returns.
//!
//! Such code comes to the same instruction with `SP` at different heights. Each height gets its own copy of a few
//! blocks, but a loop would need copies without end. So a *gap* is opened above the locals. They keep their slots,
//! while the slots above shift up in each turn, and the gap takes the leaked words. `unlink` closes it again.

use ssm_bytecode::{Address, Word};

use super::inline::CallId;
use super::instruction::Translator;
use super::{Discovery, Key, Version};
use crate::ir::Value::{Const, Frame};
use crate::ir::{Condition, End, Gaps, Motion, Op, Reason, Shift};
use crate::policy::{MAX_HEIGHTS, MAX_SHIFT, MAX_UNROLLED_HEIGHT, Speculation};

/// An instruction, wherever `SP` is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Position {
    call: CallId,
    gaps: Gaps,
    pc: Address,
}

impl Key {
    pub(super) fn position(self) -> Position {
        Position { call: self.call, gaps: self.point.gaps, pc: self.point.pc }
    }
}

impl Discovery<'_> {
    /// Whether the instruction may have a block with `SP` at this height. One that `closes_loop` gets only one height.
    pub(super) fn admits_height(&mut self, key: Key, closes_loop: bool) -> bool {
        let sp = key.point.sp;
        let heights = self.heights.entry(key.position()).or_default();
        if heights.is_empty() {
            heights.push(sp);
        }
        if heights.contains(&sp) {
            return true;
        }
        if key.version == Version::Unrolled && heights[0].abs_diff(sp) <= MAX_UNROLLED_HEIGHT {
            return true;
        }
        let has_room = !closes_loop && heights.len() < MAX_HEIGHTS;
        if has_room {
            heights.push(sp);
        }
        has_room
    }

    /// Whether the instruction was first reached with `SP` at another height.
    pub(super) fn is_at_new_height(&self, key: Key) -> bool {
        self.heights
            .get(&key.position())
            .and_then(|heights| heights.first())
            .is_some_and(|&first| first != key.point.sp)
    }
}

impl Translator<'_, '_> {
    /// Goes on at the start of this block, where `SP` is at a height that has no block of its own.
    pub(super) fn leak(&mut self) -> End {
        if self.open_or_widen_gap().is_none() {
            return self.hand_over(Const(self.at.pc as Word), Frame(self.sp));
        }
        self.jump(self.at.pc)
    }

    fn open_or_widen_gap(&mut self) -> Option<()> {
        let Discovery { outlines, speculation, inliner, heights, .. } = &*self.discovery;
        if *speculation == Speculation::Conservative
            || outlines.refuses_gaps.get()
            || inliner.enclosing_loop(self.call).is_some()
        {
            return None;
        }
        let lower = *heights
            .get(&self.key.position())?
            .iter()
            .filter(|&&height| (1..=MAX_SHIFT).contains(&(self.sp - height)))
            .max()?;
        let locals = self.discovery.scanner().outline(inliner.callee(self.call)).highest_local;
        let floor = self.known_mp()?.checked_add(locals)?.checked_add(1).filter(|&floor| floor <= self.sp)?;
        if floor == self.gaps.floor() {
            self.shift(Motion::By(self.sp - lower));
            self.at = self.point(self.at.pc);
            self.require(Condition::WindowFits, Reason::Window);
        } else {
            self.gaps = self.gaps.opened(floor)?;
            self.ops.push(Op::OpenGap(floor));
        }
        Some(())
    }

    /// An instruction has set `SP` to the address of a slot, which may lie below some gaps.
    pub(super) fn close_gaps_above_sp(&mut self) {
        while self.sp < self.gaps.floor() {
            self.give_up_recursion();
            self.shift(Motion::CloseGap);
            self.gaps = self.gaps.closed();
        }
    }

    pub(super) fn shift(&mut self, motion: Motion) {
        self.count_so_far();
        let shift = Shift { motion, floor: self.gaps.floor(), sp: self.sp };
        self.ops.push(Op::Shift(shift));
        self.values = shift.carry(&self.values);
        self.definitions.clear();
        if let Motion::By(distance) = motion {
            self.move_sp(self.sp - distance);
        }
    }

    /// `SP` has moved by a distance. If that takes it into a gap, the region has to be discovered without any.
    pub(super) fn check_sp_above_gaps(&mut self) {
        self.discovery.has_popped_into_gap |= self.sp < self.gaps.floor();
    }

    /// Whether the distance between these slots is that between their addresses.
    pub(super) fn has_no_gap_between(&self, a: i32, b: i32) -> bool {
        self.gaps.segment(a) == self.gaps.segment(b)
    }
}
