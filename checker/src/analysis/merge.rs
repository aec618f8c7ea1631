//! What the analysis of heights knows at one instruction, and how two paths to it are merged.

use ssm_bytecode::{Address, Word};

/// The stack before an instruction. Each part is None if it is unknown, or differs between the paths that lead there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct AbstractStack {
    /// The entry of the function that the instruction belongs to.
    pub function: Option<Address>,
    /// `SP`, counted from its value at that entry.
    pub height: Option<Word>,
    /// The frame that `MP` points to, if the function has opened it.
    pub frame: Option<FrameId>,
}

/// An index into [`AbstractFrames`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FrameId(u32);

/// An open frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct AbstractFrame {
    /// The height that `MP` points to.
    pub base: Word,
    /// The frame that is in use again once this one is closed.
    pub enclosing: Option<FrameId>,
}

/// All frames that the analysis has met. Equal frames have equal ids.
#[derive(Default)]
pub(super) struct AbstractFrames {
    frames: Vec<AbstractFrame>,
    ids: rustc_hash::FxHashMap<AbstractFrame, FrameId>,
}

impl AbstractStack {
    pub(super) fn at_entry(function: Address) -> AbstractStack {
        AbstractStack { function: Some(function), height: Some(0), frame: None }
    }

    /// What holds on both paths. Knowledge only shrinks, which is why the analysis ends.
    pub(super) fn merge(self, other: AbstractStack) -> AbstractStack {
        // Heights count from the entry, so those of two functions cannot be compared.
        if self.function != other.function {
            return AbstractStack { function: None, height: None, frame: None };
        }
        AbstractStack {
            function: self.function,
            height: if_equal(self.height, other.height),
            frame: if_equal(self.frame, other.frame),
        }
    }
}

impl AbstractFrames {
    pub(super) fn id_of(&mut self, frame: AbstractFrame) -> FrameId {
        *self.ids.entry(frame).or_insert_with(|| {
            self.frames.push(frame);
            FrameId(self.frames.len() as u32 - 1)
        })
    }

    pub(super) fn get(&self, id: FrameId) -> AbstractFrame {
        self.frames[id.0 as usize]
    }
}

/// What two paths agree on.
pub(super) fn if_equal<T: PartialEq>(first: Option<T>, second: Option<T>) -> Option<T> {
    if first == second { first } else { None }
}
