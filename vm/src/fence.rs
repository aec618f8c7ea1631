//! The border between stack and heap, which is how a collision is noticed at no cost.
//!
//! The accelerators keep the stack below the fence and allocate at or above it. Anything else goes
//! to `step`, which faults on `large`, and on the other machines warns or moves the fence.

use ssm_bytecode::{Address, Layout, Machine, Register, Word};

use crate::Vm;

/// One part of memory overwrites another, as it would silently on the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Collision {
    /// The stack grows over this word of the heap.
    #[error("the stack grows into the heap, overwriting address {0}")]
    StackIntoHeap(Address),
    /// An allocation lands on this word of the code.
    #[error("the heap grows into the code, overwriting address {0}")]
    HeapIntoCode(Address),
    /// An allocation lands on this word of the stack.
    #[error("the heap grows into the stack, overwriting address {0}")]
    HeapIntoStack(Address),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fence {
    /// Never beyond the end of memory.
    pub address: Address,
    /// Whether a collision would still be reported.
    pub is_watched: bool,
}

impl Fence {
    pub(crate) fn new(layout: Layout, stack: Address) -> Fence {
        let address = if stack < layout.heap_start() { layout.heap_start() } else { layout.words() };
        Fence { address, is_watched: layout.machine() != Machine::Large }
    }
}

impl Vm {
    /// If so, any write to the first word of the heap counts as an allocation, because many programs fill the heap
    /// with `sta`. That word is then watched, so that the accelerators leave the write to `step`.
    pub(crate) fn heap_starts_in_code(&self) -> bool {
        self.layout.heap_start() < self.code_size()
    }

    /// On a machine of the reference, `SP` is about to rise from `old` to `new`, at or beyond the fence.
    pub(crate) fn stack_crosses_fence(&mut self, old: Word, new: i64) -> Option<Collision> {
        let Fence { address: fence, is_watched: true } = self.fence else { return None };
        if i64::from(old) >= fence.into() {
            // The program has put its stack there itself, so we cannot tell what is meant to be where.
            self.stop_watching();
            return None;
        }
        // Programs move `HP` or keep other things in it, so only words that hold something count as allocated.
        let heap = self.memory.get(fence as usize..self.register(Register::HP) as Address as usize).unwrap_or_default();
        let in_use = heap.iter().position(|&word| word != 0).map(|distance| fence + distance as u32);
        self.fence.address = in_use.unwrap_or(self.layout.words());
        let overwritten = in_use.filter(|&address| i64::from(address) <= new)?;
        self.stop_watching();
        Some(Collision::StackIntoHeap(overwritten))
    }

    /// Heap words from `address` on are about to be written.
    pub(crate) fn heap_grows_at(&mut self, address: Address) -> Option<Collision> {
        if !self.fence.is_watched || address >= self.fence.address {
            return None;
        }
        let collision = if address < self.code_size() {
            Some(Collision::HeapIntoCode(address))
        } else if address as Word > self.register(Register::SP) {
            self.fence.address = address;
            return None;
        } else {
            // A program that points `HP` at its own stack means it.
            (address >= self.layout.heap_start()).then_some(Collision::HeapIntoStack(address))
        };
        self.stop_watching();
        collision
    }

    fn stop_watching(&mut self) {
        self.fence = Fence { address: self.layout.words(), is_watched: false };
    }
}
