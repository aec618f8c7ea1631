//! The threaded interpreter.
//!
//! Code is translated a block at a time, when it is first reached, into a stream of small operations. Each handler
//! performs one or a few of them, and ends by jumping straight to the next. An operation that meets anything unusual
//! leaves the stream before it has changed anything, and the loop in this file lets `step` execute its instruction.
//!
//! Each module uses only those below it:
//!
//! - `translate` chooses the operations for a block, and `builder` writes them, with the stack checks of `window`.
//! - `fuse` gives common sequences of operations one handler.
//! - `ops` says what each operation does.
//! - `dispatch` gets from one handler to the next. For WebAssembly, `switch.rs` takes its place.
//! - `cpu` is the state that they pass on. It is made of `pointers` and a `budget`, and ends up in an `exit`.
//! - `stream` holds the translated code: handlers and their `operands`, written as `cells`.

mod budget;
mod builder;
mod cells;
mod cpu;
#[cfg_attr(target_family = "wasm", path = "switch.rs")]
mod dispatch;
mod exit;
mod fuse;
mod operands;
mod ops;
mod pointers;
mod stream;
#[cfg(test)]
mod tests;
mod translate;
mod window;

use std::panic;

use ssm_bytecode::{Address, Register, Word};

use crate::tier::{Ground, Heat};
use crate::{Engine, Host, Stop, Vm};
use budget::{Budget, MAX_STEPS_PER_SLICE};
use cpu::Context;
use exit::{Continuation, Reason};
use operands::{Block, Entry, EntryKind};
use pointers::MemoryBase;
use stream::{Origin, Stream};

/// An opcode and two operands.
const MAX_INSTRUCTION_WORDS: u32 = 3;

/// The fast engine that works on every host.
pub struct Interpreter {
    vm: Vm,
    /// What `stream` was translated for.
    ground: Ground,
    stream: Stream,
    /// For each address of the code. Empty unless the interpreter is [`counting`](Self::counting).
    heat: Vec<Heat>,
}

/// Why [`Interpreter::run_until_hot`] returned.
#[derive(Debug)]
pub enum Pause {
    /// `PC` is hot.
    Hot,
    /// The run is over.
    Stopped(Stop),
}

impl From<Stop> for Pause {
    fn from(stop: Stop) -> Pause {
        Pause::Stopped(stop)
    }
}

impl Engine for Interpreter {
    fn run(&mut self, host: &mut dyn Host, max_steps: Option<u64>) -> Stop {
        self.run_counting(host, &mut max_steps.unwrap_or(u64::MAX))
    }

    fn vm(&self) -> &Vm {
        &self.vm
    }
}

impl Interpreter {
    /// Takes over a machine.
    pub fn new(vm: Vm) -> Interpreter {
        Interpreter { ground: vm.ground(), stream: Stream::new(vm.code_size()), vm, heat: Vec::new() }
    }

    /// Like [`Engine::run`] with a limit of `steps`, which is counted down to the steps that are left.
    pub fn run_counting(&mut self, host: &mut dyn Host, steps: &mut u64) -> Stop {
        loop {
            if let Pause::Stopped(stop) = self.run_until_hot(host, steps) {
                return stop;
            }
        }
    }

    /// An interpreter that counts calls and loop turns. Every address starts with `heat`.
    #[doc(hidden)]
    pub fn counting(vm: Vm, heat: Heat) -> Interpreter {
        Interpreter { heat: vec![heat; vm.code_size() as usize], ..Interpreter::new(vm) }
    }

    /// None for an address beyond the code.
    #[doc(hidden)]
    #[inline]
    pub fn heat(&mut self, address: Address) -> Option<&mut Heat> {
        self.heat.get_mut(address as usize)
    }

    /// Lends the machine to the JIT, with the heat of each address.
    ///
    /// # Safety
    /// The machine must not be exchanged for another: the translations hold for this one alone.
    #[doc(hidden)]
    #[inline]
    pub unsafe fn lend(&mut self) -> (&mut Vm, &[Heat]) {
        (&mut self.vm, &self.heat)
    }

    /// Runs, counting `steps` down. It executes at least one instruction before it finds anything hot.
    #[doc(hidden)]
    pub fn run_until_hot(&mut self, host: &mut dyn Host, steps: &mut u64) -> Pause {
        loop {
            if let Err(pause) = self.run_slice(host, steps) {
                return pause;
            }
        }
    }

    /// Runs handlers until they leave the stream, and deals with the reason.
    #[inline]
    fn run_slice(&mut self, host: &mut dyn Host, steps: &mut u64) -> Result<(), Pause> {
        if self.vm.interrupt.take() {
            return Err(Stop::Interrupted.into());
        }
        if self.ground != self.vm.ground() || self.stream.is_full() {
            self.ground = self.vm.ground();
            self.stream.clear();
        }
        let Some(block) = self.block(Entry::plain(self.vm.pc())) else { return self.step(host, steps) };
        match self.enter(block, host, steps) {
            Reason::Refused => {
                *steps -= 1;
                Err(Stop::Host.into())
            }
            Reason::Hot => Err(Pause::Hot),
            Reason::Fallback => self.step(host, steps),
            Reason::NotEntered => self.step_to_next_jump(host, steps),
            Reason::Jump { link, kind } => {
                let target = self.block(Entry { address: self.vm.pc(), kind });
                if let (Some(link), Some(target)) = (link, target) {
                    self.stream.chain(link, target);
                }
                // The next slice starts with the plain block, so this visit has to be counted here.
                let is_hot = kind == EntryKind::Counted && self.heat(self.vm.pc()).is_some_and(|heat| heat.warm(1));
                if is_hot { Err(Pause::Hot) } else { Ok(()) }
            }
        }
    }

    /// The block for `entry`, translated now if need be; none for an address beyond the code.
    #[inline]
    fn block(&mut self, entry: Entry) -> Option<Block> {
        if entry.address >= self.ground.code_size {
            return None;
        }
        self.stream.find(entry).or_else(|| {
            let visits = if self.heat.is_empty() { EntryKind::Plain } else { EntryKind::Counted };
            Some(translate::block(&mut self.vm, entry, visits, &mut self.stream))
        })
    }

    /// Runs handlers from `block` on, and writes the state that they leave back to the machine.
    #[inline]
    fn enter(&mut self, block: Block, host: &mut dyn Host, steps: &mut u64) -> Reason {
        let budget = Budget::new(MAX_STEPS_PER_SLICE.min(*steps));
        let mut context = Context::new(&self.stream, &self.vm, self.ground, &mut self.heat, budget, host);
        // SAFETY: the stream was translated for this machine on its present ground, and holds `block`.
        let exit = unsafe { dispatch::run(&mut context, MemoryBase::new(self.vm.base()), block) };
        let Origin { address, unused_steps } = match exit.pc {
            Continuation::Address(address) => Origin { address, unused_steps: 0 },
            Continuation::Cell(cell) => self.stream.origin(cell),
        };
        self.vm.set_register(Register::PC, address as Word);
        self.vm.set_register(Register::SP, exit.sp);
        self.vm.set_register(Register::MP, exit.mp);
        *steps -= exit.budget.steps_paid_since(budget) - u64::from(unused_steps);
        if let Some(Err(host_panic)) = context.refusal {
            panic::resume_unwind(host_panic);
        }
        exit.reason
    }

    /// Goes on with `step` where a block cannot be entered. Stopping only at a jump saves translating a new block
    /// for every instruction on the way.
    fn step_to_next_jump(&mut self, host: &mut dyn Host, steps: &mut u64) -> Result<(), Pause> {
        loop {
            let before = self.vm.pc();
            self.step(host, steps)?;
            let advance = self.vm.pc().wrapping_sub(before);
            if !(1..=MAX_INSTRUCTION_WORDS).contains(&advance) {
                return Ok(());
            }
        }
    }

    #[inline]
    fn step(&mut self, host: &mut dyn Host, steps: &mut u64) -> Result<(), Pause> {
        *steps = steps.checked_sub(1).ok_or(Stop::OutOfSteps)?;
        Ok(self.vm.step(host)?)
    }
}
