//! The translated code: one array of 32-bit cells.
//!
//! A block is a header followed by handlers. A handler is a function pointer followed by the
//! operands of the operations that it performs.

use ssm_bytecode::{Address, Word};

use super::cpu::Handler;

/// Beyond this many cells everything is thrown away, which bounds the memory at about 50 MB.
const MAX_CELLS: usize = 1 << 22;

/// The cells that a function pointer takes.
pub(super) const HANDLER_CELLS: usize = size_of::<Handler>().div_ceil(size_of::<Word>());

/// The index of a block's header. Block 0 can never be entered, and stands for "not translated".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Block(pub u32);

impl Block {
    pub(super) const MISSING: Block = Block(0);
}

/// A way into the code. A counted entry has its own block, which starts by raising the heat.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub address: Address,
    pub counted: bool,
}

impl Entry {
    pub(super) fn plain(address: Address) -> Entry {
        Entry { address, counted: false }
    }
}

/// The values of `SP` for which some operations stay inside the stack: `low..low + span`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(super) struct Window {
    pub low: u32,
    pub span: u32,
}

impl Window {
    #[inline(always)]
    pub(super) fn holds(self, sp: Word) -> bool {
        (sp as u32).wrapping_sub(self.low) < self.span
    }
}

/// The first cells of a block. All its steps are paid for on entry, and refunded on an early exit.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(super) struct Header {
    pub window: Window,
    pub steps: u32,
}

/// The instruction that a cell was made for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Origin {
    pub address: Address,
    /// The steps of the block from this instruction on.
    pub unused_steps: u32,
}

pub(super) struct Stream {
    cells: Vec<Word>,
    origins: Vec<Origin>,
    /// For each address, its plain and its counted block.
    blocks: Vec<[u32; 2]>,
    /// The addresses that have a block, so that clearing costs no more than translating did.
    translated: Vec<Address>,
}

impl Stream {
    pub(super) fn new(code_size: u32) -> Stream {
        let blocks = vec![[Block::MISSING.0; 2]; code_size as usize];
        let mut stream = Stream { cells: Vec::new(), origins: Vec::new(), blocks, translated: Vec::new() };
        stream.clear();
        stream
    }

    pub(super) fn clear(&mut self) {
        self.translated.drain(..).for_each(|address| self.blocks[address as usize] = [Block::MISSING.0; 2]);
        self.cells.clear();
        self.origins.clear();
        self.push_header(Header::default());
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.cells.len() > MAX_CELLS
    }

    #[inline]
    pub(super) fn find(&self, entry: Entry) -> Option<Block> {
        let block = Block(self.blocks.get(entry.address as usize)?[usize::from(entry.counted)]);
        (block != Block::MISSING).then_some(block)
    }

    pub(super) fn start_block(&mut self, entry: Entry, header: Header) -> Block {
        let block = Block(self.cells.len() as u32);
        self.blocks[entry.address as usize][usize::from(entry.counted)] = block.0;
        self.translated.push(entry.address);
        self.push_header(header);
        block
    }

    fn push_header(&mut self, Header { window, steps }: Header) {
        self.push(&[window.low as Word, window.span as Word, steps as Word], Origin::default());
    }

    pub(super) fn push_handler(&mut self, handler: Handler) {
        let cells: [Word; HANDLER_CELLS] = bytemuck::cast((handler as *const ()).expose_provenance());
        self.push(&cells, Origin::default());
    }

    pub(super) fn push(&mut self, cells: &[Word], origin: Origin) {
        self.cells.extend(cells);
        self.origins.resize(self.cells.len(), origin);
    }

    /// Makes the jump whose target is kept in `cell` go straight to `block`.
    pub(super) fn link(&mut self, cell: u32, block: Block) {
        self.cells[cell as usize] = block.0 as Word;
    }

    /// Where the program is when the operation at `cell` gives up, and how many steps it paid for in vain.
    #[inline]
    pub(super) fn origin(&self, cell: u32) -> (Address, u32) {
        let Origin { address, unused_steps } = self.origins[cell as usize];
        (address, unused_steps)
    }

    #[inline]
    pub(super) fn cells(&self) -> *const Word {
        self.cells.as_ptr()
    }

    #[inline]
    pub(super) fn blocks(&self) -> *const [u32; 2] {
        self.blocks.as_ptr()
    }
}
