//! Dispatch for WebAssembly: a handler is a number, and one loop holds the code of them all in a `match`.
//!
//! A browser checks every call through a function pointer, which costs several times as much as an operation.

use std::any::TypeId;
use std::collections::HashMap;
use std::sync::LazyLock;

use seq_macro::seq;
use ssm_bytecode::Word;

use super::cells::Encode;
use super::cpu::{Context, Cpu};
use super::exit::{Exit, Exited, Flow};
use super::fuse::paths;
use super::operands::Block;
use super::ops::{self, Op};
use super::pointers::MemoryBase;

/// The single operations come first, and then the superinstructions.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Handler(u32);

const HANDLERS: u32 = ops::COUNT + paths::start::PATHS;

impl Encode for Handler {
    fn encode(self, cells: &mut Vec<Word>) {
        self.0.encode(cells);
    }
}

/// Something to do with the operations of a handler, which are a type.
pub(super) trait Visitor {
    type Output;

    fn visit<O: Op>(self) -> Self::Output;
}

impl Handler {
    /// For a constant handler, nothing is left of this but the visit.
    #[inline(always)]
    fn accept<V: Visitor>(self, visitor: V) -> V::Output {
        match self.0.checked_sub(ops::COUNT) {
            None => ops::visit(self.0, visitor),
            Some(path) => paths::start::<(), V>(path, visitor),
        }
    }
}

/// The handler that performs `O`.
pub(super) fn handler_of<O: Op>() -> Handler {
    static BY_TYPE: LazyLock<HashMap<TypeId, Handler>> =
        LazyLock::new(|| (0..HANDLERS).map(Handler).map(|handler| (handler.accept(Identify), handler)).collect());
    BY_TYPE[&TypeId::of::<O>()]
}

struct Identify;

impl Visitor for Identify {
    type Output = TypeId;

    fn visit<O: Op>(self) -> TypeId {
        TypeId::of::<O>()
    }
}

struct Perform<'a>(&'a mut Cpu);

impl Visitor for Perform<'_> {
    type Output = Flow;

    #[inline(always)]
    fn visit<O: Op>(self) -> Flow {
        // SAFETY: only `run` makes a `Perform`, with a `Cpu` that is valid for the handler that it has read.
        unsafe { O::run(self.0) }
    }
}

/// Runs from `block` until the stream is left.
///
/// # Safety
/// The stream of `context` holds `block`. It was translated for the machine of `context` and `memory`, on the same ground.
#[inline(never)]
pub(super) unsafe fn run(context: &mut Context<'_>, memory: MemoryBase, block: Block) -> Exit {
    let mut cpu = context.first_cpu(memory);
    // SAFETY: entering a block makes the `Cpu` valid and leaves `ip` at a handler, and so does every handler.
    unsafe {
        let mut flow = if cpu.try_enter(block) { Ok(()) } else { Err(Exited) };
        while flow.is_ok() {
            let Handler(number) = cpu.ip.read();
            cpu.skip::<Handler>();
            const { assert!(HANDLERS <= 1200, "the `match` needs an arm for each handler") };
            flow = seq!(N in 0..1200 {
                match number {
                    #(N if N < HANDLERS => Handler(N).accept(Perform(&mut cpu)),)*
                    _ => std::hint::unreachable_unchecked(),
                }
            });
        }
    }
    context.exit
}
