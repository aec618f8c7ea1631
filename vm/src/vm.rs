//! The state of a machine.

use std::io;

use ssm_bytecode::{Address, Image, Instruction, Layout, LayoutError, Register, Word};

use crate::code_map::CodeMap;
use crate::fence::Fence;
use crate::huge_pages::Fronts;
use crate::memory::Memory;
use crate::unknown_opcode::Category;
use crate::{Fault, Interrupt};

/// Where a machine may behave like the reference instead of stopping with a fault.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// A bad address or register is only reported to the host: a read yields 0 and a write is dropped.
    pub keep_going: bool,
    /// `trap 100` does nothing.
    pub ignore_fail_trap: bool,
    /// An unknown opcode is only reported to the host where the reference goes on: right after arithmetic or a
    /// comparison, and at opcode 255.
    pub pass_unknown_opcodes: bool,
}

/// Why a program could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The code does not fit.
    #[error(transparent)]
    Layout(#[from] LayoutError),
    /// The operating system refused the address space.
    #[error("cannot reserve {0} words of memory ({1}); ask for less with `--memory`")]
    Memory(u32, io::Error),
}

/// A machine with a program in it.
pub struct Vm {
    pub(crate) memory: Memory,
    pub(crate) fronts: Fronts,
    pub(crate) layout: Layout,
    pub(crate) options: Options,
    pub(crate) code: CodeMap,
    pub(crate) fence: Fence,
    /// What the run will end with, once the program has announced its own failure.
    pub(crate) failure: Option<Fault>,
    /// The category of the last instruction, if the next word is no opcode and is to be passed.
    pub(crate) previous: Option<Category>,
    pub(crate) interrupt: Interrupt,
}

/// All of a machine's state but its memory. With the old words that [`Vm::step_observed`] reports, it undoes steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    origin: (Layout, u32),
    registers: [Word; 8],
    fence: Fence,
    failure: Option<Fault>,
    previous: Option<Category>,
}

impl Vm {
    /// Loads `image` into a fresh machine of the image's layout.
    pub fn new(image: &Image, options: Options) -> Result<Vm, LoadError> {
        Vm::from_words(&image.words(), image.layout, options)
    }

    /// Loads any words as code, as they are.
    pub fn from_words(code: &[Word], layout: Layout, options: Options) -> Result<Vm, LoadError> {
        let code_size = u32::try_from(code.len()).unwrap_or(u32::MAX);
        layout.check_fit(code_size)?;
        let mut memory = Memory::zeroed(layout.words()).map_err(|cause| LoadError::Memory(layout.words(), cause))?;
        memory[..code.len()].copy_from_slice(code);
        let stack = code_size + Layout::STACK_GAP;
        let (code, fence) = (CodeMap::new(code_size), Fence::new(layout, stack));
        let mut vm = Vm {
            memory,
            fronts: Fronts::default(),
            layout,
            options,
            code,
            fence,
            failure: None,
            previous: None,
            interrupt: Interrupt::new(),
        };
        if vm.heap_starts_in_code() {
            vm.code.rely_on(layout.heap_start());
        }
        vm.set_register(Register::SP, stack as Word);
        vm.set_register(Register::MP, stack as Word);
        vm.set_register(Register::HP, layout.heap_start() as Word);
        Ok(vm)
    }

    /// All registers, in the order of their numbers.
    #[inline]
    pub fn registers(&self) -> [Word; 8] {
        *self.memory.registers()
    }

    /// One register.
    #[inline]
    pub fn register(&self, register: Register) -> Word {
        self.memory.register(register)
    }

    /// Changes one register.
    #[inline]
    pub fn set_register(&mut self, register: Register, value: Word) {
        self.memory.set_register(register, value);
    }

    /// The address of the next instruction.
    #[inline]
    pub fn pc(&self) -> Address {
        self.register(Register::PC) as Address
    }

    /// All of memory.
    #[inline]
    pub fn memory(&self) -> &[Word] {
        &self.memory
    }

    /// The word at `address`, if that is inside memory.
    #[inline]
    pub fn word(&self, address: Address) -> Option<Word> {
        self.memory.word(address)
    }

    /// Changes the word at `address` and returns the old one, if that is inside memory.
    #[inline]
    pub fn set_word(&mut self, address: Address, value: Word) -> Option<Word> {
        self.code.note_write(address);
        self.memory.set_word(address, value)
    }

    /// The instruction that stands at `address` now, if any.
    #[inline(always)]
    pub fn instruction(&self, address: Address) -> Option<Instruction> {
        Instruction::decode(&self.memory, address)
    }

    /// The options that it was loaded with.
    pub fn options(&self) -> Options {
        self.options
    }

    /// The machine's layout.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The number of words that were loaded as code.
    #[inline]
    pub fn code_size(&self) -> u32 {
        self.code.size()
    }

    /// The state apart from memory.
    pub fn snapshot(&self) -> Snapshot {
        let origin = (self.layout, self.code_size());
        Snapshot {
            origin,
            registers: self.registers(),
            fence: self.fence,
            failure: self.failure.clone(),
            previous: self.previous,
        }
    }

    /// Goes back to a [`snapshot`](Self::snapshot), leaving memory as it is.
    ///
    /// # Panics
    /// If the snapshot is of a machine with another layout or size of code: the accelerators trust the fence.
    pub fn restore(&mut self, snapshot: Snapshot) {
        assert_eq!(snapshot.origin, (self.layout, self.code_size()), "the snapshot is of another machine");
        *self.memory.registers_mut() = snapshot.registers;
        (self.fence, self.failure, self.previous) = (snapshot.fence, snapshot.failure, snapshot.previous);
    }

    /// A handle with which another thread can stop a run of this machine.
    pub fn interrupt(&self) -> Interrupt {
        self.interrupt.clone()
    }
}
