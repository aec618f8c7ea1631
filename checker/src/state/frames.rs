//! The stack frames that are open, whether `link` has built them or the program has done so by hand.

use ssm_bytecode::Word;

use super::calls::{CallStack, MAX_DEPTH};
use super::moment::Moment;

/// The instructions that build a frame by hand start at most this many words apart.
pub(crate) const PROLOGUE_WORDS: u32 = 4;

/// How many of the innermost frames are searched for a certain one.
const SEARCHED_FRAMES: usize = 4;

/// A program that opens more frames than this has the oldest forgotten, which bounds the checker's memory.
const MAX_FRAMES: usize = 2 * MAX_DEPTH;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    /// The `link`, or the instruction that pointed `MP` at the top of the stack.
    pub opened_at: Moment,
    /// The instruction that last set the number of locals: the same one, or an `ajs` after it.
    pub reserved_at: Moment,
    pub built_by: BuiltBy,
    /// The value of `MP` while the frame is in use. `link` saves the old `MP` at this address.
    pub base: Word,
    /// How many words above the base are reserved for locals.
    pub locals: Word,
    /// The highest offset on the stack that has been used as a local. The program may make locals by pushing.
    highest_local: Word,
    /// The last time that such a local was taken off the stack.
    pub popped_local: Option<PoppedLocal>,
    /// The first store that has overwritten the saved MP.
    pub base_overwritten_at: Moment,
    /// How many calls were open when the frame was opened.
    pub depth: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PoppedLocal {
    pub offset: Word,
    pub at: Moment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BuiltBy {
    Link,
    /// Instructions such as `ldr MP`, `ldrr MP SP` and `ajs`.
    Hand,
}

impl Frame {
    /// A frame without locals, which the instruction of this moment opens while `depth` calls are open.
    #[inline]
    pub(crate) fn new(base: Word, built_by: BuiltBy, now: Moment, depth: usize) -> Frame {
        Frame {
            opened_at: now,
            reserved_at: now,
            built_by,
            base,
            locals: 0,
            highest_local: 0,
            popped_local: None,
            base_overwritten_at: Moment::NEVER,
            depth: depth as u32,
        }
    }

    /// Whether `link` has reserved locals, so that the program is unlikely to make any by pushing.
    #[inline(always)]
    pub(crate) fn has_linked_locals(&self) -> bool {
        self.built_by == BuiltBy::Link && self.locals > 0
    }

    /// Whether one of the reserved locals lies at `address`.
    #[inline(always)]
    pub(crate) fn has_local(&self, address: Word) -> bool {
        self.base < address && address <= self.top()
    }

    /// The address of the last local, or the base if there are no locals.
    #[inline(always)]
    pub(crate) fn top(&self) -> Word {
        self.base.wrapping_add(self.locals)
    }
}

/// The open frames, outermost first.
#[derive(Default)]
pub(crate) struct Frames(Vec<Frame>);

impl Frames {
    #[inline(always)]
    pub(crate) fn innermost(&self) -> Option<&Frame> {
        self.0.last()
    }

    /// The frame just below the innermost one.
    #[inline(always)]
    pub(crate) fn enclosing(&self) -> Option<&Frame> {
        match &self.0[..] {
            [.., enclosing, _] => Some(enclosing),
            _ => None,
        }
    }

    /// Adds a frame. Older frames that start at its base or higher have been abandoned, and are closed.
    #[inline]
    pub(crate) fn open(&mut self, frame: Frame) {
        self.close_from(frame.base);
        if self.0.len() == MAX_FRAMES {
            self.0.drain(..MAX_FRAMES / 2);
        }
        self.0.push(frame);
    }

    /// The instruction of this moment sets the number of locals of the innermost frame.
    #[inline]
    pub(crate) fn set_locals(&mut self, locals: Word, now: Moment) {
        if let Some(frame) = self.0.last_mut() {
            frame.locals = locals.max(0);
            frame.reserved_at = now;
        }
    }

    /// The instruction of this moment stores to `address`.
    #[inline(always)]
    pub(crate) fn note_store(&mut self, address: Word, now: Moment) {
        if let Some(frame) = self.0.last_mut()
            && frame.base == address
            && frame.base_overwritten_at == Moment::NEVER
        {
            frame.base_overwritten_at = now;
        }
    }

    /// The word at `address` is used as a local of the innermost frame.
    #[inline]
    pub(crate) fn note_local(&mut self, address: Word) {
        if let Some(frame) = self.0.last_mut() {
            frame.highest_local = frame.highest_local.max(address.wrapping_sub(frame.base));
        }
    }

    /// The instruction of this moment lowers `SP` to `sp`.
    #[inline(always)]
    pub(crate) fn note_lower_sp(&mut self, sp: Word, now: Moment) {
        if let Some(frame) = self.0.last_mut()
            && sp.wrapping_sub(frame.base) < frame.highest_local
        {
            frame.popped_local = Some(PoppedLocal { offset: frame.highest_local, at: now });
            frame.highest_local = sp.wrapping_sub(frame.base);
        }
    }

    /// Whether the running call has an open frame at `base`.
    pub(crate) fn has_own_at(&self, base: Word, calls: &CallStack) -> bool {
        let mut innermost = self.0.iter().rev().take(SEARCHED_FRAMES);
        innermost.any(|frame| {
            frame.base == base
                && frame.depth as usize == calls.depth()
                && frame.opened_at.is_after(calls.running().called_at)
        })
    }

    /// The frame that was opened at this moment, if it is still open.
    pub(crate) fn opened_at(&self, moment: Moment) -> Option<&Frame> {
        let later = self.0.iter().rev().take(SEARCHED_FRAMES).find(|frame| !frame.opened_at.is_after(moment));
        later.filter(|frame| frame.opened_at == moment)
    }

    /// Closes the frames whose base is `address` or higher.
    #[inline]
    pub(crate) fn close_from(&mut self, address: Word) {
        self.close_above(address.wrapping_sub(1));
    }

    /// Closes the frames whose base is higher than `address`.
    #[inline]
    pub(crate) fn close_above(&mut self, address: Word) {
        while self.innermost().is_some_and(|frame| frame.base > address) {
            self.0.pop();
        }
    }
}
