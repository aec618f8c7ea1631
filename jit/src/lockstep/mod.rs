//! Runs `step` beside the JIT, and stops where the two first differ.
//!
//! Native code keeps words in machine registers, so it can only be compared when it hands back. After each leg of the
//! JIT's run, a second machine makes as many steps with the same input, and then both must be the same.

mod divergence;
mod replay;

use std::collections::VecDeque;
use std::ops::Range;

use ssm_bytecode::{Address, Register};
use ssm_vm::{Engine, Host, Stop, Vm};

use crate::Jit;
use crate::driver::{Leg, Run};
use crate::native::with_native_stack;
use crate::policy::{
    COMPARED_AROUND_SP, COMPARED_PER_COMPARISON, COMPARED_PER_STEP, MAX_REMEMBERED_WRITES, STEPS_PER_COMPARISON,
};
pub use divergence::Divergence;
use divergence::{Difference, Moment};
use replay::{Recorder, Replayer};

/// A [`Jit`] under supervision.
pub struct Lockstep<'a> {
    jit: &'a mut Jit,
    /// The machine that `step` runs.
    definition: Vm,
    steps: u64,
    /// The last words that `step` has written in this leg, each with its writer.
    written: VecDeque<(Address, Moment)>,
    /// The step after which all of memory was last found to be the same.
    all_same_after: u64,
    /// The words that may be compared before that takes more than its share of the time.
    credit: u64,
}

impl<'a> Lockstep<'a> {
    /// `twin` has to be in the same state as the JIT's machine.
    pub fn new(jit: &'a mut Jit, twin: Vm) -> Lockstep<'a> {
        Lockstep { jit, definition: twin, steps: 0, written: VecDeque::new(), all_same_after: 0, credit: 0 }
    }

    /// Like [`Engine::run`], unless the JIT and `step` differ.
    pub fn run(&mut self, host: &mut dyn Host, max_steps: Option<u64>) -> Result<Stop, Box<Divergence>> {
        with_native_stack(|stack_limit| self.run_legs(host, Run::new(Some(max_steps.unwrap_or(u64::MAX)), stack_limit)))
    }

    fn run_legs(&mut self, host: &mut dyn Host, mut run: Run) -> Result<Stop, Box<Divergence>> {
        let mut steps_left = run.steps;
        let end = loop {
            let allowed = steps_left.min(STEPS_PER_COMPARISON);
            run.steps = allowed;
            let start = self.now();
            let is_native = run.next == Leg::Native;
            let mut recorder = Recorder::new(host);
            let stop = self.jit.advance(&mut run, &mut recorder).err();
            let steps = allowed - run.steps;
            steps_left -= steps;
            let stop = stop.filter(|stop| *stop != Stop::OutOfSteps || steps_left == 0);
            if let Some(difference) = self.follow(steps, stop.as_ref(), recorder.into_replayer()) {
                break Err(Box::new(Divergence {
                    difference,
                    is_native,
                    start,
                    end: Moment { step: start.step + steps, pc: self.jit.vm().pc() },
                    expected_registers: self.definition.registers(),
                    found_registers: self.jit.vm().registers(),
                }));
            } else if let Some(stop) = stop {
                break Ok(stop);
            }
        };
        self.jit.finish(&run);
        end
    }

    fn now(&self) -> Moment {
        Moment { step: self.steps, pc: self.definition.pc() }
    }

    /// Has `step` make the leg that the JIT has just made, and compares.
    fn follow(&mut self, steps: u64, jit_stop: Option<&Stop>, mut replayer: Replayer) -> Option<Difference> {
        self.written.clear();
        let stop = (0..steps).find_map(|_| {
            self.steps += 1;
            let writer = self.now();
            let note_write = |address, _| {
                if self.written.len() == MAX_REMEMBERED_WRITES {
                    self.written.pop_front();
                }
                self.written.push_back((address, writer));
            };
            self.definition.step_observed(&mut replayer, note_write).err()
        });
        // These two come from outside, between two instructions.
        let found = jit_stop.filter(|stop| !matches!(stop, Stop::OutOfSteps | Stop::Interrupted));
        self.credit += COMPARED_PER_COMPARISON + COMPARED_PER_STEP * steps;
        replayer
            .mismatch()
            .map(Difference::Request)
            .or_else(|| (stop.as_ref() != found).then(|| Difference::Stop { expected: stop, found: found.cloned() }))
            .or_else(|| self.compare_registers())
            .or_else(|| self.compare_memory(jit_stop.is_some()))
    }

    fn compare_registers(&self) -> Option<Difference> {
        let differs = |&register: &Register| self.definition.register(register) != self.jit.vm().register(register);
        Register::ALL.into_iter().find(differs).map(Difference::Register)
    }

    /// A large memory cannot be compared after every leg. The words that `step` wrote and the top of the stack are.
    fn compare_memory(&mut self, is_last: bool) -> Option<Difference> {
        let words = self.definition.layout().words();
        let compares_all = is_last || self.written.len() == MAX_REMEMBERED_WRITES || self.credit >= words.into();
        let sp = (self.definition.register(Register::SP) as Address).min(words);
        let stack_top = sp.saturating_sub(COMPARED_AROUND_SP)..words.min(sp + COMPARED_AROUND_SP);
        let differs = |&address: &Address| self.definition.word(address) != self.jit.vm().word(address);
        let wrong_first = self.written.iter().map(|&(address, _)| address).find(differs);
        let wrong = wrong_first.or_else(|| self.first_difference(if compares_all { 0..words } else { stack_top }));
        let Some(address) = wrong else {
            if compares_all {
                self.all_same_after = self.steps;
                self.credit = 0;
            }
            return None;
        };
        Some(Difference::Word {
            address,
            expected: self.definition.word(address)?,
            found: self.jit.vm().word(address)?,
            writer: self.written.iter().rfind(|&&(written, _)| written == address).map(|&(_, writer)| writer),
            all_same_after: self.all_same_after,
        })
    }

    fn first_difference(&self, addresses: Range<Address>) -> Option<Address> {
        let range = addresses.start as usize..addresses.end as usize;
        let [expected, found] = [&self.definition, self.jit.vm()].map(|vm| &vm.memory()[range.clone()]);
        // Comparing whole slices is many times faster than looking for the place.
        if expected == found {
            return None;
        }
        addresses.zip(expected.iter().zip(found)).find(|(_, (a, b))| a != b).map(|(address, _)| address)
    }
}
