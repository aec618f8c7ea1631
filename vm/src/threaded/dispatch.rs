//! Handlers, and how each gets to the next: by a tail call, or by returning to a loop. `build.rs` chooses.

use ssm_bytecode::Word;

use super::budget::Budget;
use super::cells::Encode;
use super::cpu::{Context, ContextPointer, Cpu};
use super::exit::Exit;
use super::operands::Block;
use super::ops::Op;
use super::pointers::{InstructionPointer, MemoryBase, StackPointer};

/// Defines [`Handler`] and [`handler`] with a calling convention.
macro_rules! handlers_in {
    ($abi:literal) => {
        /// The fields of [`Cpu`] are separate arguments so that they stay in machine registers from
        /// one handler to the next. Six is as many as x86-64 passes that way.
        pub(super) type Handler =
            unsafe extern $abi fn(InstructionPointer, StackPointer, Word, MemoryBase, Budget, ContextPointer);

        /// Performs `O` and goes on to the next handler.
        ///
        /// # Safety
        /// The arguments make a `Cpu` that is valid for `O`.
        unsafe extern $abi fn handler<O: Op>(
            ip: InstructionPointer,
            sp: StackPointer,
            mp: Word,
            memory: MemoryBase,
            budget: Budget,
            context: ContextPointer,
        ) {
            let mut cpu = Cpu { ip, sp, mp, memory, budget, context };
            // SAFETY: by the contract; and an operation that goes on leaves `ip` at a handler.
            unsafe {
                if O::run(&mut cpu).is_ok() {
                    #[cfg(tail_calls)]
                    return call_handler(cpu);
                    #[cfg(not(tail_calls))]
                    {
                        context.get().next = Some(cpu);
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

/// The handler that performs `O`.
pub(super) fn handler_of<O: Op>() -> Handler {
    handler::<O>
}

impl Encode for Handler {
    fn encode(self, cells: &mut Vec<Word>) {
        let address = (self as *const ()).expose_provenance();
        cells.extend_from_slice(bytemuck::cast_slice(&[address]));
    }
}

/// Runs from `block` until the stream is left.
///
/// # Safety
/// The stream of `context` holds `block`. It was translated for the machine of `context` and `memory`, on the same ground.
#[inline(always)]
pub(super) unsafe fn run(context: &mut Context<'_>, memory: MemoryBase, block: Block) -> Exit {
    let mut cpu = context.first_cpu(memory);
    // SAFETY: entering a block makes the `Cpu` valid, and every handler keeps it so.
    unsafe {
        if cpu.try_enter(block) {
            call_handler(cpu);
            #[cfg(not(tail_calls))]
            while let Some(next) = cpu.context.get().next.take() {
                call_handler(next);
            }
        }
    }
    context.exit
}

/// # Safety
/// `ip` points to a handler, and past that `cpu` is valid for the handler's first operation.
#[inline(always)]
unsafe fn call_handler(cpu: Cpu) {
    // SAFETY: by the contract.
    unsafe {
        let handler: Handler = cpu.ip.read();
        handler(cpu.ip.after::<Handler>(), cpu.sp, cpu.mp, cpu.memory, cpu.budget, cpu.context)
    }
}
