//! The translated code: one array of 32-bit cells, and a table of the blocks in it.
//!
//! ```text
//! block:    Header  handler  operands…  handler  operands…  …
//! handler:  a function pointer; the operands are those of all the operations that it performs
//! ```
#![forbid(unsafe_code)]

use std::mem::offset_of;

use ssm_bytecode::{Address, Word};

use super::cells::{CellIndex, Encode};
use super::operands::{Block, Entry, EntryKind, Header, Link, Window};

/// Beyond this many cells everything is thrown away, which bounds the memory at about 50 MB.
const MAX_CELLS: usize = 1 << 22;

pub(super) struct Stream {
    cells: Vec<Word>,
    /// One for each cell.
    origins: Vec<Origin>,
    /// For each address, the index of its block's header. A table of plain zeros takes no memory until it is written.
    plain_blocks: Vec<u32>,
    counted_blocks: Vec<u32>,
    /// The entries that have a block, so that clearing costs no more than translating did.
    translated: Vec<Entry>,
}

/// The instruction that a cell was made for.
#[derive(Clone, Copy, Default)]
pub(super) struct Origin {
    pub address: Address,
    /// The steps of the block from this instruction on.
    pub unused_steps: u32,
}

impl Stream {
    pub(super) fn new(code_size: u32) -> Stream {
        let no_blocks = || vec![Block::MISSING.header.0; code_size as usize];
        let mut stream = Stream {
            cells: Vec::new(),
            origins: Vec::new(),
            plain_blocks: no_blocks(),
            counted_blocks: no_blocks(),
            translated: Vec::new(),
        };
        stream.clear();
        stream
    }

    /// Throws away every block but [`Block::MISSING`].
    pub(super) fn clear(&mut self) {
        while let Some(entry) = self.translated.pop() {
            self.set_block(entry, Block::MISSING);
        }
        self.cells.clear();
        self.origins.clear();
        self.push(Header { window: Window::EMPTY, steps: 0 }, Origin::default());
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.cells.len() > MAX_CELLS
    }

    #[inline]
    pub(super) fn find(&self, entry: Entry) -> Option<Block> {
        let block = Block { header: CellIndex(*self.blocks(entry.kind).get(entry.address as usize)?) };
        (block != Block::MISSING).then_some(block)
    }

    pub(super) fn start_block(&mut self, entry: Entry, header: Header) -> Block {
        let block = Block { header: CellIndex(self.cells.len() as u32) };
        self.set_block(entry, block);
        self.translated.push(entry);
        self.push(header, Origin::default());
        block
    }

    pub(super) fn push<T: Encode>(&mut self, value: T, origin: Origin) {
        let start = self.cells.len();
        value.encode(&mut self.cells);
        debug_assert_eq!(size_of_val(&self.cells[start..]), size_of::<T>(), "handlers would lose their place");
        self.origins.resize(self.cells.len(), origin);
    }

    /// Makes the jump whose [`Link`] starts at `link` go straight to `block`.
    pub(super) fn chain(&mut self, link: CellIndex, block: Block) {
        const BLOCK_FIELD: usize = offset_of!(Link, block) / size_of::<Word>();
        self.cells[link.0 as usize + BLOCK_FIELD] = block.header.0 as Word;
    }

    #[inline]
    pub(super) fn origin(&self, cell: CellIndex) -> Origin {
        self.origins[cell.0 as usize]
    }

    #[inline]
    pub(super) fn cells(&self) -> &[Word] {
        &self.cells
    }

    #[inline]
    pub(super) fn blocks(&self, kind: EntryKind) -> &[u32] {
        match kind {
            EntryKind::Plain => &self.plain_blocks,
            EntryKind::Counted => &self.counted_blocks,
        }
    }

    fn set_block(&mut self, entry: Entry, block: Block) {
        let blocks = match entry.kind {
            EntryKind::Plain => &mut self.plain_blocks,
            EntryKind::Counted => &mut self.counted_blocks,
        };
        blocks[entry.address as usize] = block.header.0;
    }
}
