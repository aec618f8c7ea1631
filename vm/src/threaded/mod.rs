//! The threaded interpreter.
//!
//! Code is translated a block at a time, when it is first reached (`translate`), into a stream of
//! small operations (`ops`). Common sequences of them share one handler (`fuse`), and each handler
//! ends by jumping straight to the next (`cpu`). An operation that meets anything unusual leaves
//! the stream before it has changed anything, and the loop in this file lets `step` do it.

mod budget;
mod cpu;
mod fuse;
mod ops;
mod stream;
#[cfg(test)]
mod tests;
mod translate;

use ssm_bytecode::{Address, Register, Word};

use crate::tier::{Ground, Heat};
use crate::{Engine, Host, Stop, Vm};
use budget::{Budget, MAX_STEPS_PER_SLICE};
use cpu::{Context, Exit};
use stream::{Entry, Stream};

/// The fast engine that works on every host.
pub struct Interpreter {
    vm: Vm,
    /// What `stream` was translated for.
    ground: Ground,
    stream: Stream,
    /// For each address of the code. Empty if nobody asks.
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
        let mut steps = max_steps.unwrap_or(u64::MAX);
        loop {
            if let Pause::Stopped(stop) = self.run_until_hot(host, &mut steps) {
                return stop;
            }
        }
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

    /// Lends the machine to the JIT.
    ///
    /// # Safety
    /// The machine must not be exchanged for another: the translations hold for this one alone.
    #[doc(hidden)]
    #[inline]
    pub unsafe fn vm_mut(&mut self) -> &mut Vm {
        &mut self.vm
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
        match self.enter(block, steps) {
            Exit::Hot => Err(Pause::Hot),
            Exit::Step => self.step(host, steps),
            Exit::Refused => self.step_to_next_jump(host, steps),
            Exit::Missing { link, counted } => {
                let target = self.block(Entry { address: self.vm.pc(), counted });
                if let (Some(link), Some(target)) = (link, target) {
                    self.stream.link(link, target);
                }
                // The jump is over, so it must be counted here.
                let is_hot = counted && self.heat(self.vm.pc()).is_some_and(|heat| heat.warm(1));
                if is_hot { Err(Pause::Hot) } else { Ok(()) }
            }
        }
    }

    /// The block for `entry`, translated now if need be; none for an address beyond the code.
    #[inline]
    fn block(&mut self, entry: Entry) -> Option<stream::Block> {
        (entry.address < self.ground.code_size).then(|| {
            self.stream
                .find(entry)
                .unwrap_or_else(|| translate::block(&mut self.vm, entry, !self.heat.is_empty(), &mut self.stream))
        })
    }

    #[inline]
    fn enter(&mut self, block: stream::Block, steps: &mut u64) -> Exit {
        let budget = Budget::new(MAX_STEPS_PER_SLICE.min(*steps));
        let mut context = Context::new(&self.stream, &self.vm, self.ground, &mut self.heat);
        let (sp, mp) = (self.vm.register(Register::SP), self.vm.register(Register::MP));
        // SAFETY: the stream was translated for this machine on its present ground, and holds `block`.
        let end = unsafe { cpu::run(&mut context, self.vm.base(), block, sp, mp, budget) };
        let (pc, unused) = match end.place {
            cpu::Place::Address(pc) => (pc, 0),
            cpu::Place::Cell(cell) => self.stream.origin(cell),
        };
        self.vm.set_register(Register::PC, pc as Word);
        self.vm.set_register(Register::SP, end.sp);
        self.vm.set_register(Register::MP, end.mp);
        *steps -= end.budget.steps_paid_since(budget) - u64::from(unused);
        end.exit
    }

    /// `step` is the only way on. Going to the end of the straight run saves translating a block for every address in it.
    fn step_to_next_jump(&mut self, host: &mut dyn Host, steps: &mut u64) -> Result<(), Pause> {
        loop {
            let before: Address = self.vm.pc();
            self.step(host, steps)?;
            if !(1..=3).contains(&self.vm.pc().wrapping_sub(before)) {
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
