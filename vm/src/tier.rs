//! What an accelerator may know of a machine. This is the contract with `ssm-jit`, and no promise to anyone else.

use ssm_bytecode::{Address, Instruction, Opcode, Register, Word};

use crate::Vm;
pub use crate::code_map::{CodeMap, CodeWord, WATCHED};
pub use crate::divisor::Divisor;
pub use crate::heat::Heat;
pub use crate::memory::SAVED_WORDS;
use crate::memory::{PREFIX_WORDS, REGISTER_WORDS, SCRATCH_WORDS};
pub use crate::print::Format;
pub use crate::threaded::Pause;
use crate::unknown_opcode::Category;

/// What translations are built on. They are void as soon as [`Vm::ground`] gives anything else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ground {
    /// Below this address a write needs a look at the [`CodeMap`].
    pub code_size: u32,
    /// The stack may be used freely below this address, which is at most `words`.
    pub fence: Address,
    /// The heap may grow freely from this address on, which is at least `code_size` and at most `words`.
    pub heap_floor: Address,
    /// The size of memory.
    pub words: u32,
    rewrites: u64,
}

/// An instruction, as far as a translation may rely on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fetched {
    /// All its words are now watched.
    Stable(Instruction),
    /// An `ldc` whose operand keeps changing, and so has to be read from this address each time.
    VolatileConstant(Address),
    /// Only `step` can tell what it does.
    Unstable,
}

/// Where a register lies, in words from the [base](Vm::base) of memory.
pub const fn register_offset(register: Register) -> isize {
    register as isize - REGISTER_WORDS as isize
}

/// Where four 64-bit words lie that native code may use as it likes, in words from the base of memory.
pub const SCRATCH_OFFSET: isize = -((SCRATCH_WORDS + REGISTER_WORDS) as isize);

/// Where [`Vm::saved_words`] lie, in words from the base of memory.
pub const SAVED_OFFSET: isize = -(PREFIX_WORDS as isize);

impl Vm {
    #[doc(hidden)]
    #[inline]
    pub fn ground(&self) -> Ground {
        let (code_size, fence) = (self.code_size(), self.fence.address);
        let heap_floor = if self.fence.is_watched { fence.max(code_size) } else { code_size };
        Ground { code_size, fence, heap_floor, words: self.layout.words(), rewrites: self.code.rewrites() }
    }

    /// Reads the instruction at `address` for a translation.
    #[doc(hidden)]
    pub fn fetch(&mut self, address: Address) -> Fetched {
        let Some(instruction) = self.instruction(address).filter(|_| self.code.rely_on(address)) else {
            return Fetched::Unstable;
        };
        if self.options.pass_unknown_opcodes && Category::of(instruction.opcode).is_some() {
            // Only `step` remembers arithmetic for an unknown opcode that follows it.
            let next = address + instruction.size();
            if !(self.has_opcode_at(next) && self.code.rely_on(next)) {
                return Fetched::Unstable;
            }
        }
        if (1..instruction.size()).all(|operand| self.code.rely_on(address + operand)) {
            Fetched::Stable(instruction)
        } else if instruction.opcode == Opcode::Ldc {
            Fetched::VolatileConstant(address + 1)
        } else {
            Fetched::Unstable
        }
    }

    #[doc(hidden)]
    pub fn code_map(&mut self) -> &mut CodeMap {
        &mut self.code
    }

    /// Says that the program is working its way through memory at this address, so that huge pages may pay there.
    #[doc(hidden)]
    pub fn expect_dense_use(&mut self, address: Address) {
        if let Some(words) = self.fronts.start_at(address as usize) {
            self.memory.prefer_huge_pages(words);
        }
    }

    /// Asks for more huge pages where those so far are being filled. Says whether there was such a place.
    #[doc(hidden)]
    pub fn follow_dense_use(&mut self) -> bool {
        let wanted = self.fronts.advance(&self.memory);
        wanted.iter().for_each(|words| self.memory.prefer_huge_pages(words.clone()));
        !wanted.is_empty()
    }

    /// What native code saved at its last exit.
    #[doc(hidden)]
    pub fn saved_words(&self) -> &[Word] {
        self.memory.saved()
    }

    /// Points to address 0 of memory, which never moves.
    #[doc(hidden)]
    #[inline]
    pub fn base(&mut self) -> *mut Word {
        self.memory.base()
    }

    #[doc(hidden)]
    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.is_requested()
    }
}
