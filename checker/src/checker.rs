//! The checker's state, and the loop that runs a machine under it.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use ssm_bytecode::{Address, Image, Opcode, Register, Word};
use ssm_vm::observe::Pages;
use ssm_vm::observe::calls::Call;
use ssm_vm::{Backtrace, Host, Stop, Vm};

use crate::code::Code;
use crate::finding::Draft;
use crate::frames::Frame;
use crate::heights::Heights;
use crate::jumps::Activation;
use crate::result::LastResult;
use crate::shadow::Shadow;
use crate::tag::{NOWHERE, Tag, Taint};
use crate::{Finding, Rule};

/// Watches one run of one program, from its first instruction.
pub struct Checker {
    pub(crate) code: Code,
    pub(crate) memory: Pages<Shadow>,
    pub(crate) registers: [Tag; 8],
    pub(crate) result: LastResult,
    /// The open calls, outermost first.
    pub(crate) calls: Vec<Call>,
    pub(crate) calls_made: u32,
    /// The code that is running now.
    pub(crate) activation: Activation,
    /// For each open call, the code that made it.
    pub(crate) callers: Vec<Activation>,
    pub(crate) frames: Vec<Frame>,
    pub(crate) heights: Heights,

    /// The instruction that is being looked at, and `SP` as that instruction moves it.
    pub(crate) pc: Address,
    pub(crate) sp: Word,
    /// Whether it chooses the next instruction, even if that is the one that follows it.
    pub(crate) has_jumped: bool,
    /// Its opcode, from when it has been inspected until it has been executed.
    inspected: Option<Opcode>,
    steps: u64,

    allowed: Vec<Rule>,
    reported: FxHashSet<(Rule, Address)>,
    findings: VecDeque<Finding>,
    /// How the run has ended, while findings wait to be taken.
    end: Option<Stop>,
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
    /// After this many findings only errors are reported. By then, the first has long been the one to read.
    pub const MAX_WARNINGS: usize = 100;

    /// For a machine that has just loaded `image`.
    pub fn new(image: &Image) -> Checker {
        let mut registers = [Tag::default(); 8];
        registers[Register::RR as usize] = Tag::tainted(Taint::UnsetResult, NOWHERE);
        Checker {
            code: Code::new(image),
            memory: Pages::new(image.layout.words()),
            registers,
            result: LastResult::default(),
            calls: Vec::new(),
            calls_made: 0,
            activation: Activation::default(),
            callers: Vec::new(),
            frames: Vec::new(),
            heights: Heights::new(image.size()),
            pc: 0,
            sp: 0,
            has_jumped: false,
            inspected: None,
            steps: 0,
            allowed: Vec::new(),
            reported: FxHashSet::default(),
            findings: VecDeque::new(),
            end: None,
        }
    }

    /// Silences a rule.
    pub fn allow(&mut self, rule: Rule) {
        self.allowed.push(rule);
    }

    /// How many instructions have been completed. One that ends the run is not among them.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Runs `vm` up to the next finding, or until it stops. `max_steps` counts from the start of the program.
    pub fn run(&mut self, vm: &mut Vm, host: &mut dyn Host, max_steps: Option<u64>) -> Progress {
        let (limit, interrupt) = (max_steps.unwrap_or(u64::MAX), vm.interrupt());
        loop {
            if let Some(finding) = self.take_finding() {
                return Progress::Found(Box::new(finding));
            }
            if let Some(stop) = self.end.take() {
                return Progress::Stopped(stop);
            }
            let outcome = loop {
                if self.steps >= limit {
                    break Err(Stop::OutOfSteps);
                }
                if interrupt.take() {
                    break Err(Stop::Interrupted);
                }
                self.inspect(vm);
                if !self.findings.is_empty() {
                    break Ok(());
                }
                match vm.step_observed(host, |_, _| {}) {
                    Ok(()) => self.follow(vm),
                    stopped => break stopped,
                }
            };
            if let Err(stop) = outcome {
                self.report_growing_stack(vm);
                self.end = Some(stop);
            }
        }
    }

    /// Looks at the next instruction of `vm`, unless that has been done.
    #[inline(always)]
    pub fn inspect(&mut self, vm: &Vm) {
        if self.inspected.is_none() {
            (self.pc, self.sp, self.has_jumped) = (vm.pc(), vm.register(Register::SP), false);
            // Without an instruction, the machine is about to fault.
            let instruction = vm.instruction(self.pc);
            self.inspected = Some(instruction.map_or(Opcode::Nop, |instruction| instruction.opcode));
            if let Some(instruction) = instruction {
                self.compare_height(instruction);
                self.simulate(instruction, vm);
            }
        }
    }

    /// `vm` has executed the instruction that was inspected.
    #[inline]
    pub fn follow(&mut self, vm: &Vm) {
        let Some(opcode) = self.inspected.take() else { return };
        self.steps += 1;
        if opcode == Opcode::Trap {
            self.push_input(vm);
        }
        self.follow_control(opcode, vm);
    }

    /// The oldest finding that has not been taken.
    #[inline]
    pub fn take_finding(&mut self) -> Option<Finding> {
        self.findings.pop_front()
    }

    /// Somebody has given a register a new value by hand.
    pub fn trust_register(&mut self, register: Register) {
        self.registers[register as usize] = Tag::default();
        match register {
            Register::RR => self.note_result(),
            Register::SP => self.let_height_vary(),
            _ => {}
        }
    }

    /// The current instruction breaks `rule`.
    #[cold]
    pub(crate) fn report(&mut self, rule: Rule, vm: &Vm, draft: impl FnOnce(&Checker) -> Draft) {
        self.report_at(rule, self.pc, self.calls.len(), vm, draft);
    }

    /// The instruction at `address` broke `rule` when `depth` calls were open.
    pub(crate) fn report_at(
        &mut self,
        rule: Rule,
        address: Address,
        depth: usize,
        vm: &Vm,
        draft: impl FnOnce(&Checker) -> Draft,
    ) {
        if self.is_silent(rule, address) {
            return;
        }
        let draft = draft(self);
        if draft.is_error() || self.reported.len() < Checker::MAX_WARNINGS {
            let callers = self.calls[..depth].iter().rev().map(|call| call.site);
            self.findings.push_back(draft.finish(rule, Backtrace::of_calls(vm, address, callers), vm));
        }
        self.reported.insert((rule, place(rule, address)));
    }

    pub(crate) fn is_silent(&self, rule: Rule, address: Address) -> bool {
        self.allowed.contains(&rule) || self.reported.contains(&(rule, place(rule, address)))
    }
}

/// Once stack and heap have met, every push would say so again. So all of the code is one place for those rules.
fn place(rule: Rule, address: Address) -> Address {
    if matches!(rule, Rule::StackOverData | Rule::HeapOverData) { 0 } else { address }
}
