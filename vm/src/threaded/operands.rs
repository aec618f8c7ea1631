//! What the stream holds besides handlers: the headers of blocks, and the operands of operations.
#![forbid(unsafe_code)]

use ssm_bytecode::{Address, Register, Word};

use super::cells::{CellIndex, Encode, encoded_structs};
use crate::divisor::Divisor;
use crate::print::Format;

encoded_structs! {
    /// The first cells of a block. All its steps are paid for on entry, and refunded on an early exit.
    struct Header {
        window: Window,
        steps: u32,
    }

    /// A translated block.
    #[derive(PartialEq, Eq)]
    struct Block {
        header: CellIndex,
    }

    /// The values of `SP` for which some operations stay inside the stack: `low..low + span`.
    struct Window {
        low: Address,
        span: u32,
    }

    /// A way into the code.
    struct Entry {
        address: Address,
        kind: EntryKind,
    }

    /// A jump whose target is known.
    struct Link {
        /// The translation of `target`. It is filled in when the jump is first taken.
        block: Block,
        /// The steps of this block that come after the jump.
        refund: u32,
        target: Entry,
    }

    /// A `jsr`, whose target is on the stack.
    struct IndirectCall {
        return_address: Word,
        kind: EntryKind,
    }

    /// A positive `count` of words, of which the first lies `offset` from some base address.
    struct Words {
        offset: Word,
        count: Word,
    }

    /// The number of a register that stays in memory while handlers run: `HP` or a later one.
    struct MemoryRegister {
        number: Word,
    }

    struct RegisterPair {
        first: MemoryRegister,
        second: MemoryRegister,
    }

    /// An operation that falls back to `step` finds its instruction by its first cell, so it needs one.
    #[derive(Default)]
    struct Filler {
        unused: Word,
    }
}

/// An address has a block for each way of reaching it.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub(super) enum EntryKind {
    Plain,
    /// By a call or a loop turn that counts towards the address's heat. The block starts by counting the visit.
    Counted,
}

impl Block {
    /// Stands for "not translated". It is the first block of every stream, and its window is empty.
    pub(super) const MISSING: Block = Block { header: CellIndex(0) };
}

impl Window {
    pub(super) const EMPTY: Window = Window { low: 0, span: 0 };

    #[inline(always)]
    pub(super) fn holds(self, sp: Word) -> bool {
        (sp as Address).wrapping_sub(self.low) < self.span
    }
}

impl Entry {
    pub(super) fn plain(address: Address) -> Entry {
        Entry { address, kind: EntryKind::Plain }
    }
}

impl Link {
    pub(super) fn to(target: Entry) -> Link {
        Link { block: Block::MISSING, refund: 0, target }
    }
}

impl MemoryRegister {
    pub(super) const HP: MemoryRegister = MemoryRegister { number: Register::HP as Word };
}

impl Encode for EntryKind {
    fn encode(self, cells: &mut Vec<Word>) {
        (self as u32).encode(cells);
    }
}

impl Encode for Divisor {
    fn encode(self, cells: &mut Vec<Word>) {
        cells.extend(self.cells());
    }
}

impl Encode for Format {
    fn encode(self, cells: &mut Vec<Word>) {
        cells.push(self as Word);
    }
}
