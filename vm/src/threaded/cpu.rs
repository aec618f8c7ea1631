//! The state that handlers pass to each other, and what operations can do with it.
//!
//! Everything here is sound as long as a `Cpu` is *valid* for the running operation: `ip` points to the operands
//! that the translator wrote for it, and `sp` has passed the check of the window that covers it.

use std::thread;

use ssm_bytecode::{Address, Register, Word};

use super::budget::Budget;
use super::cells::CellIndex;
use super::exit::{Continuation, Exit, Exited, Flow, Reason};
use super::operands::{Block, Entry, EntryKind, Header, Link, MemoryRegister};
use super::pointers::{CodeTable, InstructionPointer, MemoryBase, StackPointer, StreamBase, WordPointer};
use super::stream::Stream;
use crate::tier::{CodeWord, Format, Ground, Heat, WATCHED};
use crate::{Host, Stop, Vm};

/// The state that changes all the time. The guest's other registers stay in memory.
#[derive(Clone, Copy)]
pub(super) struct Cpu {
    pub ip: InstructionPointer,
    pub sp: StackPointer,
    pub mp: Word,
    pub memory: MemoryBase,
    /// What is left after paying for all of the running block.
    pub budget: Budget,
    pub context: ContextPointer,
}

/// What handlers need less often.
pub(super) struct Context<'a> {
    host: &'a mut dyn Host,
    /// Why the host has not printed: it ends the run, or has panicked.
    pub refusal: Option<thread::Result<Stop>>,
    code_size: u32,
    words: u32,
    /// The words that follow the code.
    data_words: u32,
    heap_floor: Address,
    stream: StreamBase,
    plain_blocks: CodeTable<u32>,
    counted_blocks: CodeTable<u32>,
    code_map: CodeTable<CodeWord>,
    /// Empty unless the interpreter counts, and only then are there operations that use it.
    heat: CodeTable<Heat>,
    /// Without tail calls, a handler returns to a loop, and leaves the state for the next one here.
    #[cfg(not(any(tail_calls, target_family = "wasm")))]
    pub next: Option<Cpu>,
    pub exit: Exit,
}

/// Points to the [`Context`] of the running slice.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct ContextPointer(*mut ());

/// What a range of words must not start below.
#[derive(Clone, Copy)]
pub(super) enum LowerBound {
    Zero,
    EndOfCode,
    HeapFloor,
}

impl<'a> Context<'a> {
    #[inline]
    pub(super) fn new(
        stream: &Stream,
        vm: &Vm,
        ground: Ground,
        heat: &mut [Heat],
        budget: Budget,
        host: &'a mut dyn Host,
    ) -> Context<'a> {
        let Ground { code_size, words, heap_floor, .. } = ground;
        Context {
            host,
            refusal: None,
            code_size,
            words,
            data_words: words - code_size,
            heap_floor,
            stream: StreamBase::new(stream.cells()),
            plain_blocks: CodeTable::read_only(stream.blocks(EntryKind::Plain).as_ptr()),
            counted_blocks: CodeTable::read_only(stream.blocks(EntryKind::Counted).as_ptr()),
            code_map: CodeTable::read_only(vm.code.as_ptr()),
            heat: CodeTable::writable(heat),
            #[cfg(not(any(tail_calls, target_family = "wasm")))]
            next: None,
            exit: Exit {
                reason: Reason::NotEntered,
                pc: Continuation::Address(vm.pc()),
                sp: vm.register(Register::SP),
                mp: vm.register(Register::MP),
                budget,
            },
        }
    }

    /// The state that the slice starts in. It becomes valid by entering a block.
    #[inline]
    pub(super) fn first_cpu(&mut self, memory: MemoryBase) -> Cpu {
        let Exit { sp, mp, budget, .. } = self.exit;
        Cpu {
            ip: self.stream.start(),
            sp: StackPointer::new(sp),
            mp,
            memory,
            budget,
            context: ContextPointer((&raw mut *self).cast()),
        }
    }

    /// Says whether the host has printed. A handler that had this inlined could not end with a jump.
    #[inline(never)]
    fn print(&mut self, format: Format, word: Word) -> bool {
        let Some(refusal) = format.print_guarded(word, self.host) else { return true };
        self.refusal = Some(refusal);
        false
    }
}

impl ContextPointer {
    /// # Safety
    /// The slice is still running, and the reference is not used after the next one is made.
    #[inline(always)]
    pub(super) unsafe fn get<'a>(self) -> &'a mut Context<'a> {
        // SAFETY: by the contract.
        unsafe { &mut *self.0.cast() }
    }
}

// Every method requires that the `Cpu` is valid, which is also the reason for each unsafe operation in them.
#[allow(unsafe_op_in_unsafe_fn)]
impl Cpu {
    /// Moves past the operands of the running operation.
    #[inline(always)]
    pub(super) unsafe fn skip<Operands>(&mut self) {
        self.ip = self.ip.after::<Operands>();
    }

    /// The stack word at `offset` from `SP`, which the window covers.
    #[inline(always)]
    pub(super) unsafe fn slot(&self, offset: Word) -> WordPointer {
        self.memory.slot(self.sp, offset)
    }

    #[inline(always)]
    pub(super) unsafe fn push(&mut self, value: Word) {
        *self.slot(1) = value;
        self.sp.adjust(1);
    }

    #[inline(always)]
    pub(super) unsafe fn pop(&mut self) -> Word {
        self.sp.adjust(-1);
        *self.slot(1)
    }

    /// The translator has checked the number.
    #[inline(always)]
    pub(super) unsafe fn register(&self, register: MemoryRegister) -> WordPointer {
        self.memory.register(register)
    }

    /// The word at `address`, to read. Falls back to `step` if there is none.
    #[inline(always)]
    pub(super) unsafe fn readable(&self, address: Word) -> Flow<WordPointer> {
        let address = address as Address;
        self.require(address < self.context.get().words)?;
        Ok(self.memory.word(address))
    }

    /// The word at `address`, to write. Falls back to `step` if there is none, or if a translation depends on it.
    #[inline(always)]
    pub(super) unsafe fn writable(&self, address: Word) -> Flow<WordPointer> {
        let address = address as Address;
        let context = self.context.get();
        let is_data = address.wrapping_sub(context.code_size) < context.data_words;
        if !is_data {
            std::hint::cold_path();
            let is_unwatched_code = address < context.code_size && context.code_map.get(address) as u8 & WATCHED == 0;
            self.require(is_unwatched_code)?;
        }
        Ok(self.memory.word(address))
    }

    /// The `count` words from `address` on. Falls back to `step` unless they lie between `bound` and the end of memory.
    #[inline(always)]
    pub(super) unsafe fn range(&self, address: Word, count: Word, bound: LowerBound) -> Flow<WordPointer> {
        let address = address as Address;
        let context = self.context.get();
        let lowest = match bound {
            LowerBound::Zero => 0,
            LowerBound::EndOfCode => context.code_size,
            LowerBound::HeapFloor => context.heap_floor,
        };
        let is_inside = address >= lowest && u64::from(address) + count as u64 <= context.words.into();
        self.require(is_inside)?;
        Ok(self.memory.word(address))
    }

    /// Leaves the running instruction to `step` unless `condition` holds. The instruction must not have changed anything.
    #[inline(always)]
    pub(super) unsafe fn require(&self, condition: bool) -> Flow {
        if condition { Ok(()) } else { Err(self.exit(Reason::Fallback, Continuation::Cell(self.cell()))) }
    }

    /// Pops a word and prints it.
    #[inline(always)]
    pub(super) unsafe fn print(&mut self, format: Format) -> Flow {
        if !self.context.get().print(format, *self.slot(0)) {
            return Err(self.exit(Reason::Refused, Continuation::Cell(self.cell())));
        }
        self.sp.adjust(-1);
        Ok(())
    }

    /// Leaves the stream if this visit makes `address` hot. The translator has checked that it is in the code.
    #[inline(always)]
    pub(super) unsafe fn count_visit(&self, address: Address) -> Flow {
        let heats = self.context.get().heat;
        let mut heat = heats.get(address);
        let is_hot = heat.warm(1);
        heats.set(address, heat);
        if is_hot { Err(self.exit(Reason::Hot, Continuation::Cell(self.cell()))) } else { Ok(()) }
    }

    /// Takes the jump whose [`Link`] is at `ip`.
    #[inline(always)]
    pub(super) unsafe fn jump(&mut self) -> Flow {
        let Link { block, refund, .. } = self.ip.read();
        self.budget.refund(refund);
        if self.try_enter(block) {
            return Ok(());
        }
        let Link { target, .. } = self.ip.read();
        let reason = Reason::Jump { link: Some(self.cell()), kind: target.kind };
        Err(self.exit(reason, Continuation::Address(target.address)))
    }

    /// Jumps to a computed address from the end of a block.
    #[inline(always)]
    pub(super) unsafe fn jump_to(&mut self, Entry { address, kind }: Entry) -> Flow {
        let context = self.context.get();
        let blocks = match kind {
            EntryKind::Plain => context.plain_blocks,
            EntryKind::Counted => context.counted_blocks,
        };
        if address < context.code_size && self.try_enter(Block { header: CellIndex(blocks.get(address)) }) {
            return Ok(());
        }
        Err(self.exit(Reason::Jump { link: None, kind }, Continuation::Address(address)))
    }

    /// Checks the stack and the budget for a whole block, and moves to its first handler. Most instructions need no
    /// other check. If one fails, the state is as before. This is the one method that needs no valid `ip` and `sp`.
    #[inline(always)]
    pub(super) unsafe fn try_enter(&mut self, block: Block) -> bool {
        let header = self.context.get().stream.header(block);
        let Header { window, steps } = header.read();
        self.budget.pay(steps);
        if !window.holds(self.sp.address()) || self.budget.is_overdrawn() {
            std::hint::cold_path();
            // With `steps` the compiler would keep the old budget instead, and the hot path has no register to spare.
            self.budget.refund(header.reload_steps());
            return false;
        }
        self.ip = header.after::<Header>();
        true
    }

    #[inline(always)]
    unsafe fn cell(&self) -> CellIndex {
        self.context.get().stream.index_of(self.ip)
    }

    #[inline(always)]
    unsafe fn exit(&self, reason: Reason, pc: Continuation) -> Exited {
        std::hint::cold_path();
        self.context.get().exit = Exit { reason, pc, sp: self.sp.address(), mp: self.mp, budget: self.budget };
        Exited
    }
}
