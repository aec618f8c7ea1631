//! Where the slots are: a pointer for each segment of the frame. Only code that leaks words has more than one.

use cranelift_codegen::ir as clif;

use crate::ir::{Gaps, Motion};
use crate::policy::MAX_GAPS;

#[derive(Clone, Copy)]
pub(super) struct Frame {
    gaps: Gaps,
    /// From the bottom up. Those beyond the last gap mean nothing.
    pointers: [FramePointer; MAX_GAPS + 1],
}

/// The one slot of a segment whose address is in a machine register: where `SP` last was. The others are reached from
/// there.
#[derive(Clone, Copy)]
pub(super) struct FramePointer {
    pub slot: i32,
    /// The guest address, in 64 bits.
    pub address: clif::Value,
    /// The host address, once an access has needed it.
    pub host_address: Option<clif::Value>,
}

impl FramePointer {
    pub(super) fn new(slot: i32, address: clif::Value) -> FramePointer {
        FramePointer { slot, address, host_address: None }
    }
}

impl Frame {
    /// On entry, where `SP` is at slot 0.
    pub(super) fn new(sp: clif::Value) -> Frame {
        Frame { gaps: Gaps::default(), pointers: [FramePointer::new(0, sp); MAX_GAPS + 1] }
    }

    pub(super) fn segments(&self) -> &[FramePointer] {
        &self.pointers[..=self.gaps.floors().len()]
    }

    pub(super) fn segments_mut(&mut self) -> &mut [FramePointer] {
        &mut self.pointers[..=self.gaps.floors().len()]
    }

    pub(super) fn segment_of(&mut self, slot: i32) -> &mut FramePointer {
        &mut self.pointers[self.gaps.segment(slot)]
    }

    /// The segment that `SP` is in.
    pub(super) fn top(&mut self) -> &mut FramePointer {
        &mut self.pointers[self.gaps.floors().len()]
    }

    pub(super) fn open_gap(&mut self, floor: i32) {
        let below = *self.top();
        self.gaps = self.gaps.opened(floor).expect("discovery has opened the same gaps");
        *self.top() = below;
    }

    /// This takes no machine code: the same address is that of another slot from now on.
    pub(super) fn shift(&mut self, motion: Motion) {
        match motion {
            Motion::By(distance) => self.top().slot -= distance,
            Motion::CloseGap => self.gaps = self.gaps.closed(),
        }
    }

    /// Each would be one more value to keep across a call.
    pub(super) fn forget_host_addresses(&mut self) {
        self.pointers.iter_mut().for_each(|pointer| pointer.host_address = None);
    }
}
