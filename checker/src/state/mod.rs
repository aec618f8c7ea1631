//! What the checker knows about a run. The simulator keeps it up to date, and the checks only read it.

pub(crate) mod calls;
pub(crate) mod code;
pub(crate) mod frames;
pub(crate) mod memory;
pub(crate) mod tag;

use ssm_bytecode::{Address, Image, Layout, Register, Word};
use ssm_vm::Vm;

use self::calls::CallStack;
use self::code::Code;
use self::frames::{Frame, Frames};
use self::memory::ShadowMemory;

/// The facts that the machine itself does not record.
pub(crate) struct State {
    /// The address of the instruction that is being inspected.
    pub pc: Address,
    /// `SP` after the pushes and pops of that instruction so far. The machine still has the value from before them.
    pub sp: Word,
    pub code: Code,
    pub memory: ShadowMemory,
    pub calls: CallStack,
    pub frames: Frames,
}

impl State {
    pub(crate) fn new(image: &Image) -> State {
        State {
            pc: 0,
            sp: 0,
            code: Code::new(image),
            memory: ShadowMemory::new(image.layout.words()),
            calls: CallStack::default(),
            frames: Frames::default(),
        }
    }

    /// The innermost frame, if the running call has opened it.
    #[inline(always)]
    pub(crate) fn frame_of_call(&self) -> Option<&Frame> {
        self.frames.innermost().filter(|frame| frame.depth as usize == self.calls.depth())
    }

    /// The innermost frame, if the running call has opened it and `MP` points to it.
    #[inline(always)]
    pub(crate) fn own_frame(&self, vm: &Vm) -> Option<&Frame> {
        self.frame_of_call().filter(|frame| frame.base == vm.register(Register::MP))
    }

    /// Whether `address` lies between the usual start of the stack and `SP`.
    #[inline(always)]
    pub(crate) fn is_on_stack(&self, address: Address, vm: &Vm) -> bool {
        address as Word <= self.sp && address >= vm.code_size() + Layout::STACK_GAP
    }
}

/// The word at `address`. Outside memory it is 0: there the machine either faults or reads 0 too.
#[inline(always)]
pub(crate) fn word_at(vm: &Vm, address: Word) -> Word {
    vm.word(address as Address).unwrap_or(0)
}
