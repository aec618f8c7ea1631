//! What the checker knows about a run. The simulator keeps it up to date, and the checks only read it.

pub(crate) mod calls;
pub(crate) mod code;
pub(crate) mod frames;
pub(crate) mod memory;
pub(crate) mod moment;
pub(crate) mod tag;

use ssm_bytecode::{Address, Image, Layout, Register, Word};
use ssm_vm::Vm;

use self::calls::CallStack;
use self::code::Code;
use self::frames::{Frame, Frames};
use self::memory::ShadowMemory;
use self::moment::Moment;

/// The facts that the machine itself does not record.
pub(crate) struct State {
    /// How many instructions have been completed.
    pub steps: u64,
    /// The instruction that is being inspected.
    pub now: Moment,
    /// The one that was executed before it.
    pub previous: Moment,
    /// The last trap that took an operand.
    pub last_output: Moment,
    /// `SP` after the pushes and pops of that instruction so far. The machine still has the value from before them.
    pub sp: Word,
    /// The highest word that is no operand of the running activation: its last local, or without a frame its return
    /// address. `SP` should never go below it.
    pub floor: Word,
    /// `SP` at the start of the run.
    pub first_sp: Word,
    pub code: Code,
    pub memory: ShadowMemory,
    pub calls: CallStack,
    pub frames: Frames,
}

impl State {
    pub(crate) fn new(image: &Image) -> State {
        let first_sp = (image.size() + Layout::STACK_GAP) as Word;
        State {
            steps: 0,
            now: Moment::NEVER,
            previous: Moment::NEVER,
            last_output: Moment::NEVER,
            sp: first_sp,
            floor: first_sp,
            first_sp,
            code: Code::new(image),
            memory: ShadowMemory::new(image.layout.words()),
            calls: CallStack::default(),
            frames: Frames::default(),
        }
    }

    /// Has to follow each change of the calls, the frames or the place of the return address.
    #[inline]
    pub(crate) fn update_floor(&mut self) {
        self.floor = match self.frame_of_call() {
            _ if self.calls.is_too_deep() => Word::MIN,
            Some(frame) => frame.top(),
            None if self.calls.is_empty() => self.first_sp,
            None => self.calls.running().return_slot.unwrap_or(Word::MIN),
        };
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
    pub(crate) fn is_on_stack(&self, address: Address) -> bool {
        (self.first_sp..=self.sp).contains(&(address as Word))
    }

    /// How many arguments the innermost call has, judging by what the callee and the caller drop.
    pub(crate) fn count_arguments(&self) -> Word {
        let Some(call) = self.calls.innermost() else { return 0 };
        let dropped_by_callee = self.code.heights.effect_of(call.entry).unwrap_or(0).wrapping_neg();
        self.code.call_sites.at(call.site).dropped.wrapping_add(dropped_by_callee)
    }

    /// `SP` at the start of the running activation. The [static heights](Code::heights) count from there.
    #[inline(always)]
    pub(crate) fn sp_at_entry(&self) -> Word {
        self.calls.innermost().map_or(self.first_sp, |call| call.slot as Word)
    }
}

/// The word at `address`. Outside memory it is 0: there the machine either faults or reads 0 too.
#[inline(always)]
pub(crate) fn word_at(vm: &Vm, address: Word) -> Word {
    vm.word(address as Address).unwrap_or(0)
}
