//! The stack frames that are open, whether `link` has built them or the program has done so by hand.

use ssm_bytecode::{Address, Word};

/// The instructions that build a frame by hand start at most this many words apart.
pub(crate) const PROLOGUE_WORDS: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    /// The `link`, or the instruction that pointed `MP` at the top of the stack.
    pub opened_at: Address,
    pub built_by: BuiltBy,
    /// The value of `MP` while the frame is in use. `link` saves the old `MP` at this address.
    pub base: Word,
    /// How many words above the base are reserved for locals.
    pub locals: Word,
    /// How many calls were open when the frame was opened.
    pub depth: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BuiltBy {
    Link,
    /// Instructions such as `ldr MP`, `ldrr MP SP` and `ajs`.
    Hand,
}

impl Frame {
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
        self.0.push(frame);
    }

    /// Sets the number of locals of the innermost frame.
    #[inline]
    pub(crate) fn set_locals(&mut self, locals: Word) {
        if let Some(frame) = self.0.last_mut() {
            frame.locals = locals.max(0);
        }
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
