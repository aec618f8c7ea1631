//! The checker as its users see it, and the loop that runs a machine under it.

use ssm_bytecode::{Address, Image, Instruction, Register};
use ssm_vm::{Host, Stop, Vm};

use crate::finding::Finding;
use crate::reporter;
use crate::rule::Rule;
use crate::simulator::Simulator;

/// Watches one run of one program, from its first instruction.
pub struct Checker {
    simulator: Simulator,
    /// The instruction that has been inspected but not yet executed.
    inspected: Option<Instruction>,
    /// Why the machine has stopped. It is kept here until all findings have been taken.
    stop: Option<Stop>,
}

/// Why [`Checker::run`] returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The next instruction breaks a rule, or an earlier slip has become certain. Another call goes on from here.
    Found(Box<Finding>),
    /// The machine stopped, as it would have without the checker.
    Stopped(Stop),
}

impl Checker {
    /// After this many findings only errors are reported, since later warnings mostly follow from the first.
    pub const MAX_WARNINGS: usize = reporter::MAX_WARNINGS;

    /// For a machine that has just loaded `image`.
    pub fn new(image: &Image) -> Checker {
        Checker { simulator: Simulator::new(image), inspected: None, stop: None }
    }

    /// Silences a rule.
    pub fn allow(&mut self, rule: Rule) {
        self.simulator.reporter().allow(rule);
    }

    /// How many instructions have been completed. One that ends the run is not among them.
    pub fn steps(&self) -> u64 {
        self.simulator.steps()
    }

    /// Runs `vm` up to the next finding, or until it stops. `max_steps` counts from the start of the program.
    pub fn run(&mut self, vm: &mut Vm, host: &mut dyn Host, max_steps: Option<u64>) -> Progress {
        loop {
            if let Some(finding) = self.take_finding() {
                return Progress::Found(Box::new(finding));
            }
            if let Some(stop) = self.stop.take() {
                return Progress::Stopped(stop);
            }
            if let Err(stop) = self.run_to_finding(vm, host, max_steps.unwrap_or(u64::MAX)) {
                match stop {
                    Stop::Fault(_) => self.report_fault(vm),
                    _ => self.report_growing_stack(vm),
                }
                self.stop = Some(stop);
            }
        }
    }

    /// Executes instructions until there is a finding. The error says why the machine stopped before that.
    fn run_to_finding(&mut self, vm: &mut Vm, host: &mut dyn Host, max_steps: u64) -> Result<(), Stop> {
        let interrupt = vm.interrupt();
        loop {
            if self.steps() >= max_steps {
                return Err(Stop::OutOfSteps);
            }
            if interrupt.take() {
                return Err(Stop::Interrupted);
            }
            self.inspect(vm);
            if self.simulator.reporter().has_findings() {
                return Ok(());
            }
            // This does the same as `Vm::step`, but can be inlined into the loop.
            vm.step_observed(host, |_, _| {})?;
            self.follow(vm);
        }
    }

    /// Looks at the next instruction of `vm`, unless that has been done.
    #[inline(always)]
    pub fn inspect(&mut self, vm: &Vm) {
        if self.inspected.is_none() {
            self.inspected = Some(self.simulator.before_step(vm));
        }
    }

    /// `vm` has executed the instruction that was inspected.
    #[inline]
    pub fn follow(&mut self, vm: &Vm) {
        if let Some(instruction) = self.inspected.take() {
            self.simulator.after_step(instruction, vm);
        }
    }

    /// The oldest finding that has not been taken.
    #[inline]
    pub fn take_finding(&mut self) -> Option<Finding> {
        self.simulator.reporter().take_finding()
    }

    /// Reports the loops that have piled up many words, when the run is cut short or the stack is full.
    pub fn report_growing_stack(&mut self, vm: &Vm) {
        self.simulator.stop(vm);
    }

    /// `vm` has faulted on the instruction that was inspected. Reports the slips that had done no harm until then.
    pub fn report_fault(&mut self, vm: &Vm) {
        self.simulator.fault(vm);
    }

    /// Somebody has given a register a new value by hand.
    pub fn trust_register(&mut self, register: Register) {
        self.simulator.trust_register(register);
    }

    /// Somebody has given a word a new value by hand.
    pub fn trust_word(&mut self, address: Address) {
        self.simulator.trust_word(address);
    }
}
