//! A type for each kind of raw pointer that handlers use. Each method says what makes its access sound.
//!
//! None of them borrows what it points to. They are made for one slice of a run, in which nothing moves.

use ssm_bytecode::{Address, Register, Word};

use super::cells::CellIndex;
use super::operands::{Block, Header, MemoryRegister};
use crate::tier::register_offset;

/// Points into the stream: to a header, a handler or operands.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct InstructionPointer(*const Word);

impl InstructionPointer {
    /// # Safety
    /// A `T` was encoded here.
    #[inline(always)]
    pub(super) unsafe fn read<T>(self) -> T {
        // SAFETY: by the contract. A function pointer is wider than a cell, and so may be unaligned.
        unsafe { self.0.cast::<T>().read_unaligned() }
    }

    /// Where the next value starts.
    ///
    /// # Safety
    /// A `T` was encoded here.
    #[inline(always)]
    pub(super) unsafe fn after<T>(self) -> InstructionPointer {
        // SAFETY: by the contract, the stream goes on at least that far.
        InstructionPointer(unsafe { self.0.byte_add(size_of::<T>()) })
    }

    /// Reads [`Header::steps`] anew, where the compiler would rather keep an earlier result in a machine register.
    ///
    /// # Safety
    /// A header was encoded here.
    #[inline(always)]
    pub(super) unsafe fn reload_steps(self) -> u32 {
        // SAFETY: by the contract.
        unsafe { (&raw const (*self.0.cast::<Header>()).steps).read_volatile() }
    }
}

/// Points to the first cell of the stream.
#[derive(Clone, Copy)]
pub(super) struct StreamBase(*const Word);

impl StreamBase {
    #[inline]
    pub(super) fn new(cells: &[Word]) -> StreamBase {
        StreamBase(cells.as_ptr())
    }

    #[inline]
    pub(super) fn start(self) -> InstructionPointer {
        InstructionPointer(self.0)
    }

    /// # Safety
    /// `block` is in this stream.
    #[inline(always)]
    pub(super) unsafe fn header(self, block: Block) -> InstructionPointer {
        // SAFETY: by the contract.
        InstructionPointer(unsafe { self.0.add(block.header.0 as usize) })
    }

    /// # Safety
    /// `ip` points into this stream.
    #[inline(always)]
    pub(super) unsafe fn index_of(self, ip: InstructionPointer) -> CellIndex {
        // SAFETY: by the contract.
        CellIndex(unsafe { ip.0.offset_from_unsigned(self.0) } as u32)
    }
}

/// The guest's `SP`. It is as wide as a native pointer, so that it can index memory without being extended first.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct StackPointer(usize);

impl StackPointer {
    #[inline(always)]
    pub(super) fn new(address: Word) -> StackPointer {
        StackPointer(address as Address as usize)
    }

    #[inline(always)]
    pub(super) fn address(self) -> Word {
        self.0 as Word
    }

    #[inline(always)]
    pub(super) fn adjust(&mut self, distance: isize) {
        self.0 = self.0.wrapping_add_signed(distance);
    }
}

/// Points to address 0 of guest memory. The registers lie just below it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct MemoryBase(*mut Word);

/// Points to a word of guest memory, or a register, that is known to exist.
pub(super) type WordPointer = *mut Word;

impl MemoryBase {
    #[inline]
    pub(super) fn new(base: *mut Word) -> MemoryBase {
        MemoryBase(base)
    }

    /// # Safety
    /// `address` is inside memory.
    #[inline(always)]
    pub(super) unsafe fn word(self, address: Address) -> WordPointer {
        // SAFETY: by the contract.
        unsafe { self.0.add(address as usize) }
    }

    /// # Safety
    /// `sp` and the word at `offset` from it are inside memory.
    #[inline(always)]
    pub(super) unsafe fn slot(self, sp: StackPointer, offset: Word) -> WordPointer {
        // SAFETY: by the contract.
        unsafe { self.0.add(sp.0).offset(offset as isize) }
    }

    /// # Safety
    /// There is a register of that number.
    #[inline(always)]
    pub(super) unsafe fn register(self, register: MemoryRegister) -> WordPointer {
        // SAFETY: the registers are in the same mapping, in the order of their numbers.
        unsafe { self.0.offset(register_offset(Register::PC) + register.number as isize) }
    }
}

/// Points to a table with an entry for each address of the code.
#[derive(Clone, Copy)]
pub(super) struct CodeTable<T>(*mut T);

impl<T: Copy> CodeTable<T> {
    #[inline]
    pub(super) fn read_only(first: *const T) -> CodeTable<T> {
        CodeTable(first.cast_mut())
    }

    #[inline]
    pub(super) fn writable(entries: &mut [T]) -> CodeTable<T> {
        CodeTable(entries.as_mut_ptr())
    }

    /// # Safety
    /// The table has an entry for `address`.
    #[inline(always)]
    pub(super) unsafe fn get(self, address: Address) -> T {
        // SAFETY: by the contract.
        unsafe { *self.0.add(address as usize) }
    }

    /// # Safety
    /// The table is [`writable`](Self::writable), and has an entry for `address`.
    #[inline(always)]
    pub(super) unsafe fn set(self, address: Address, value: T) {
        // SAFETY: by the contract.
        unsafe { *self.0.add(address as usize) = value }
    }
}
