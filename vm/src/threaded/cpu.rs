//! The state that handlers pass to each other, and how they get from one to the next.
//!
//! Everything here is sound as long as a `Cpu` is *in step*: `ip` points to the operands that the
//! translator wrote for the running operation, and `sp` has passed the window that covers it.

use ssm_bytecode::{Address, Register, Word};

use super::budget::Budget;
use super::ops::Op;
use super::stream::{Block, HANDLER_CELLS, Header, Stream};
use crate::Vm;
use crate::tier::{CodeWord, Ground, Heat, WATCHED, register_offset};

/// Defines [`Handler`] and [`handler`] with a calling convention.
macro_rules! handlers_in {
    ($abi:literal) => {
        /// The fields of [`Cpu`] are separate arguments so that they stay in machine registers from
        /// one handler to the next. Six is as many as x86-64 passes that way.
        pub(super) type Handler = unsafe extern $abi fn(*const Word, usize, Word, *mut Word, Budget, *mut Context);

        /// Performs `O` and goes on to the next handler.
        ///
        /// # Safety
        /// The arguments make a `Cpu` that is in step for `O`.
        pub(super) unsafe extern $abi fn handler<O: Op>(
            ip: *const Word,
            sp: usize,
            mp: Word,
            memory: *mut Word,
            budget: Budget,
            context: *mut Context,
        ) {
            let mut cpu = Cpu { ip, sp, mp, memory, budget, context };
            // SAFETY: by the contract; and an operation that goes on leaves `ip` at a handler.
            unsafe {
                if O::run(&mut cpu).is_ok() {
                    #[cfg(tail_calls)]
                    return cpu.dispatch();
                    #[cfg(not(tail_calls))]
                    {
                        (*context).resume = Some(cpu);
                    }
                }
            }
        }
    };
}

// Windows' own convention has only four argument registers.
#[cfg(target_arch = "x86_64")]
handlers_in!("sysv64");
#[cfg(not(target_arch = "x86_64"))]
handlers_in!("C");

/// The state that changes all the time. The other registers stay in memory.
#[derive(Clone, Copy)]
pub(super) struct Cpu {
    ip: *const Word,
    pub sp: usize,
    pub mp: Word,
    memory: *mut Word,
    /// The steps left, after paying for all of the running block.
    budget: Budget,
    context: *mut Context,
}

/// What handlers need less often.
pub(super) struct Context {
    code_size: u32,
    words: u32,
    /// The words that follow the code.
    data_words: u32,
    heap_floor: Address,
    cells: *const Word,
    blocks: *const [u32; 2],
    code_map: *const CodeWord,
    heat: *mut Heat,
    /// Without tail calls, a handler returns to a loop, and leaves the state here.
    #[cfg(not(tail_calls))]
    resume: Option<Cpu>,
    end: End,
}

/// The state in which the stream was left.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub exit: Exit,
    pub place: Place,
    pub sp: Word,
    pub mp: Word,
    pub budget: Budget,
}

#[derive(Clone, Copy)]
pub(super) enum Exit {
    /// The next instruction is one for `step`.
    Step,
    /// The first block could not be entered: too few steps are left, or `SP` is outside its window.
    Refused,
    /// A jump could not enter its block, most likely because that is not translated or not linked yet.
    Missing { link: Option<u32>, counted: bool },
    /// The next instruction is hot.
    Hot,
}

/// Where the program goes on.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Address(Address),
    /// At the instruction that this cell was made for.
    Cell(u32),
}

/// The stream has been left, and [`Context::end`] is filled in.
pub(super) struct Left;

pub(super) type Flow<T = ()> = Result<T, Left>;

/// The operands of a jump whose target is known.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Link {
    block: Block,
    refund: u32,
    address: Address,
    counted: u32,
}

impl Context {
    #[inline]
    pub(super) fn new(stream: &Stream, vm: &Vm, ground: Ground, heat: &mut [Heat]) -> Context {
        let Ground { code_size, words, heap_floor, .. } = ground;
        Context {
            code_size,
            words,
            data_words: words - code_size,
            heap_floor,
            cells: stream.cells(),
            blocks: stream.blocks(),
            code_map: vm.code.as_ptr(),
            heat: heat.as_mut_ptr(),
            #[cfg(not(tail_calls))]
            resume: None,
            end: End { exit: Exit::Refused, place: Place::Address(vm.pc()), sp: 0, mp: 0, budget: Budget::new(0) },
        }
    }
}

/// Runs from `block` until the stream is left.
///
/// # Safety
/// `context` and `memory` are those of the machine that the stream was translated for, on the same ground.
#[inline]
pub(super) unsafe fn run(
    context: &mut Context,
    memory: *mut Word,
    block: Block,
    sp: Word,
    mp: Word,
    budget: Budget,
) -> End {
    let context: *mut Context = context;
    let mut cpu = Cpu { ip: std::ptr::null(), sp: sp as Address as usize, mp, memory, budget, context };
    // SAFETY: entering a block puts the `Cpu` in step, and every handler keeps it so.
    unsafe {
        if !cpu.enter(block) {
            return End { sp, mp, budget, ..(*context).end };
        }
        cpu.dispatch();
        #[cfg(not(tail_calls))]
        while let Some(cpu) = (*context).resume.take() {
            cpu.dispatch();
        }
        (*context).end
    }
}

// Every method requires that the `Cpu` is in step, which is also the reason for each unsafe operation in them.
#[allow(unsafe_op_in_unsafe_fn)]
impl Cpu {
    #[inline(always)]
    unsafe fn dispatch(self) {
        let handler = self.ip.cast::<Handler>().read_unaligned();
        handler(self.ip.add(HANDLER_CELLS), self.sp, self.mp, self.memory, self.budget, self.context)
    }

    /// The operands of the running operation, which `run` moves past when it has succeeded.
    #[inline(always)]
    pub(super) unsafe fn operands<T>(&self) -> T {
        self.ip.cast::<T>().read()
    }

    #[inline(always)]
    pub(super) unsafe fn skip<T>(&mut self) {
        self.ip = self.ip.byte_add(size_of::<T>());
    }

    /// The stack word at `offset` from `SP`, which the window covers.
    #[inline(always)]
    pub(super) unsafe fn slot(&self, offset: Word) -> *mut Word {
        self.memory.add(self.sp).offset(offset as isize)
    }

    #[inline(always)]
    pub(super) unsafe fn push(&mut self, value: Word) {
        *self.slot(1) = value;
        self.sp += 1;
    }

    #[inline(always)]
    pub(super) unsafe fn pop(&mut self) -> Word {
        self.sp -= 1;
        *self.slot(1)
    }

    /// One of the registers from `HP` on; the translator has checked `number`.
    #[inline(always)]
    pub(super) unsafe fn register(&self, number: Word) -> *mut Word {
        self.memory.offset(register_offset(Register::PC) + number as isize)
    }

    /// The word at `address`, to read. If there is none the stream is left.
    #[inline(always)]
    pub(super) unsafe fn readable(&self, address: Word) -> Flow<*mut Word> {
        let inside = (address as Address) < (*self.context).words;
        self.require(inside).map(|()| self.memory.add(address as Address as usize))
    }

    /// The word at `address`, to write. If there is none, or a translation depends on it, the stream is left.
    #[inline(always)]
    pub(super) unsafe fn writable(&self, address: Word) -> Flow<*mut Word> {
        let (address, context) = (address as Address, &*self.context);
        if address.wrapping_sub(context.code_size) >= context.data_words {
            std::hint::cold_path();
            self.require(address < context.code_size && *context.code_map.add(address as usize) as u8 & WATCHED == 0)?;
        }
        Ok(self.memory.add(address as usize))
    }

    /// The `count` words from `address` on, if they lie in memory and not below `floor`.
    #[inline(always)]
    pub(super) unsafe fn block(&self, address: Word, count: Word, floor: Floor) -> Flow<*mut Word> {
        let (address, context) = (address as Address, &*self.context);
        let floor = match floor {
            Floor::None => 0,
            Floor::Code => context.code_size,
            Floor::Heap => context.heap_floor,
        };
        let inside = address >= floor && u64::from(address) + count as u64 <= context.words.into();
        self.require(inside).map(|()| self.memory.add(address as usize))
    }

    /// Leaves the running instruction to `step` unless `condition` holds. The instruction must not have changed anything.
    #[inline(always)]
    pub(super) unsafe fn require(&self, condition: bool) -> Flow {
        if condition { Ok(()) } else { Err(self.leave(Exit::Step, Place::Cell(self.cell()))) }
    }

    #[inline(always)]
    pub(super) unsafe fn raise_heat(&self, address: Address) -> Flow {
        let context = &*self.context;
        if (*context.heat.add(address as usize)).warm(1) {
            return Err(self.leave(Exit::Hot, Place::Cell(self.cell())));
        }
        Ok(())
    }

    /// Takes the jump whose [`Link`] is at `ip`.
    #[inline(always)]
    pub(super) unsafe fn jump(&mut self) -> Flow {
        let link = self.ip.cast::<Link>();
        self.budget.refund((*link).refund);
        if self.enter((*link).block) {
            return Ok(());
        }
        let exit = Exit::Missing { link: Some(self.cell()), counted: (*link).counted != 0 };
        Err(self.leave(exit, Place::Address((*link).address)))
    }

    /// Jumps to a computed address from the end of a block.
    #[inline(always)]
    pub(super) unsafe fn jump_to(&mut self, address: Word, counted: bool) -> Flow {
        let (address, context) = (address as Address, &*self.context);
        if address < context.code_size
            && self.enter(Block((*context.blocks.add(address as usize))[usize::from(counted)]))
        {
            return Ok(());
        }
        Err(self.leave(Exit::Missing { link: None, counted }, Place::Address(address)))
    }

    /// The only checks that most instructions ever get: once for a whole block.
    #[inline(always)]
    unsafe fn enter(&mut self, block: Block) -> bool {
        let header = (*self.context).cells.add(block.0 as usize).cast::<Header>();
        self.budget.pay((*header).steps);
        if !(*header).window.holds(self.sp as Word) || self.budget.is_overdrawn() {
            std::hint::cold_path();
            // Reading the steps again keeps the compiler from holding on to the old budget, in a register it cannot spare.
            self.budget.refund((&raw const (*header).steps).read_volatile());
            return false;
        }
        self.ip = header.add(1).cast();
        true
    }

    #[inline(always)]
    unsafe fn cell(&self) -> u32 {
        self.ip.offset_from_unsigned((*self.context).cells) as u32
    }

    #[inline(always)]
    unsafe fn leave(&self, exit: Exit, place: Place) -> Left {
        std::hint::cold_path();
        (*self.context).end = End { exit, place, sp: self.sp as Word, mp: self.mp, budget: self.budget };
        Left
    }
}

/// What a block of words must stay above.
#[derive(Clone, Copy)]
pub(super) enum Floor {
    None,
    Code,
    Heap,
}
