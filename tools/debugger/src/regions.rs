//! Which words belong to the stack and to the heap, and which of them are in use.

use std::ops::Range;

use ssm_bytecode::Register::{HP, SP};
use ssm_bytecode::{Address, Layout, Opcode, Register, Word};
use ssm_vm::observe::PAGE_WORDS;

use crate::describe::Provenance;
use crate::timeline::{Origin, Timeline};

/// A part of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// From the end of the code up to the heap.
    Stack,
    /// From the heap start on.
    Heap,
}

impl Timeline {
    /// The addresses of a region. The two overlap once the stack is in the heap's part of memory, or the other way round.
    pub fn bounds(&self, region: Region) -> Range<Address> {
        let layout = self.vm().layout();
        match region {
            Region::Stack => {
                let sp = self.address_in(SP);
                let end = if sp < layout.heap_start() { layout.heap_start() } else { layout.words() };
                self.vm().code_size().min(sp)..end
            }
            Region::Heap => layout.heap_start().min(self.address_in(HP))..layout.words(),
        }
    }

    /// Where the two overlap, a word that has been pushed belongs to the stack.
    pub fn region_of(&self, address: Address) -> Region {
        let is_heap = address >= self.bounds(Region::Heap).start && !self.pushed_words().contains(&address);
        if is_heap { Region::Heap } else { Region::Stack }
    }

    /// False for a word that has been popped, or has neither been allocated nor written.
    pub fn is_live(&self, region: Region, address: Address) -> bool {
        match region {
            Region::Stack => i64::from(address) <= self.vm().register(SP).into(),
            Region::Heap => self.origin(address).is_written() || address < self.vm().register(HP) as Address,
        }
    }

    /// The words of `range` that the program has touched, or that `SP` or `HP` makes worth showing.
    pub fn words_in_use(&self, region: Region, range: Range<Address>) -> impl DoubleEndedIterator<Item = Address> {
        let (first, end) = match region {
            // The stack is shown from where `MP` starts.
            Region::Stack => (self.pushed_words().start - 1, self.pushed_words().end),
            Region::Heap => (self.address_in(HP), self.address_in(HP) + 1),
        };
        // It goes by pages, since millions of untouched words may lie between two that are in use.
        let size = PAGE_WORDS as Address;
        (range.start / size..range.end.div_ceil(size))
            .map(move |page| (page * size).max(range.start)..((page + 1) * size).min(range.end))
            .filter(move |page| self.has_touched_page(page.start) || (page.start < end && first < page.end))
            .flatten()
            .filter(move |&address| (first..end).contains(&address) || self.origin(address) != Origin::default())
    }

    /// The region that the word at `address` points into, if it seems to be a pointer.
    ///
    /// A word does not say what it is, so this is a guess. Stack addresses are small enough to be everyday numbers,
    /// and only count if they come straight from `SP` or `MP`.
    pub fn points_into(&self, address: Address) -> Option<Region> {
        let target = self.vm().word(address)? as Address;
        let region = self.region_of(target);
        let origin = self.origin(target);
        let is_pointer = match self.provenance(address)? {
            Provenance::SavedMp => true,
            Provenance::Instruction(writer) => match self.vm().instruction(writer)? {
                writer if writer.opcode == Opcode::Ldr && writer.operands[0] == SP as Word => true,
                writer if matches!(writer.opcode, Opcode::Ldla | Opcode::Ldsa) => true,
                _ => region == Region::Heap && (origin.is_written() || origin.starts_block),
            },
            _ => false,
        };
        if is_pointer && self.bounds(region).contains(&target) { Some(region) } else { None }
    }

    /// From the first word that is pushed to the top.
    fn pushed_words(&self) -> Range<Address> {
        self.vm().code_size() + Layout::STACK_GAP + 1..self.address_in(SP) + 1
    }

    fn address_in(&self, register: Register) -> Address {
        self.nearest_address(self.vm().register(register))
    }
}
