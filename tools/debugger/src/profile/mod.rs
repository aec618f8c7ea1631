//! Exact counts of where a program spends its instructions.

mod functions;
mod report;
mod tally;

use ssm_bytecode::{Address, DebugInfo, Opcode, Register};
use ssm_vm::observe::calls::{self, Call};
use ssm_vm::{Cause, Engine, Host, Stop, Vm};

use functions::{Functions, InlineChain};
use tally::Tally;

/// An [`Engine`] that counts every instruction. One that faults is not counted; `halt` is.
pub struct Profiler<'a> {
    vm: Vm,
    debug: &'a DebugInfo,
    functions: Functions<'a>,
    tally: Tally,
    calls: Vec<Call>,
    /// The frame that is running, and one for each open call that waits for it.
    frame: Frame,
    waiting: Vec<Frame>,
    /// How often the instruction at each address of the code ran.
    executions: Vec<u64>,
    peaks: Peaks,
}

#[derive(Clone, Copy)]
struct Frame {
    /// The height of the tally's stack below this frame's functions.
    base: u32,
    /// The function that it is in, where the compiler does not say.
    called: InlineChain,
    /// The functions that it has on the tally's stack.
    entered: Option<InlineChain>,
}

struct Peaks {
    stack_start: Address,
    sp: Address,
    hp: Address,
    depth: usize,
    /// A bit for each word of memory: whether it was written as part of the heap.
    written: Vec<u64>,
}

impl<'a> Profiler<'a> {
    /// Takes over a machine that has not run yet; `debug` is that of its image.
    pub fn new(vm: Vm, debug: &'a DebugInfo) -> Profiler<'a> {
        let mut functions = Functions::new(debug, &vm);
        let frame = Frame { base: 0, called: functions.starting_at(vm.pc()), entered: None };
        let sp = vm.register(Register::SP) as Address;
        let layout = vm.layout();
        let written = vec![0; layout.words().div_ceil(64) as usize];
        let peaks = Peaks { stack_start: sp, sp, hp: layout.heap_start(), depth: 0, written };
        let executions = vec![0; vm.code_size() as usize];
        Profiler { vm, debug, functions, tally: Tally::new(), calls: vec![], frame, waiting: vec![], executions, peaks }
    }

    #[inline]
    fn step(&mut self, host: &mut dyn Host) -> Result<(), Stop> {
        let address = self.vm.pc();
        let chain = self.functions.declared_at(address).unwrap_or(self.frame.called);
        if self.frame.entered != Some(chain) {
            self.enter(chain);
        }
        let opcode = self.vm.word(address).and_then(Opcode::from_word).unwrap_or(Opcode::Nop);
        let outcome = self.execute(opcode, host);
        match &outcome {
            Err(Stop::Host) => return outcome,
            Err(Stop::Fault(fault)) if fault.cause != Cause::Reported => return outcome,
            _ => self.tally.count_step(),
        }
        if let Some(executions) = self.executions.get_mut(address as usize) {
            *executions += 1;
        }
        self.follow(opcode, address);
        outcome
    }

    #[inline]
    fn execute(&mut self, opcode: Opcode, host: &mut dyn Host) -> Result<(), Stop> {
        use Opcode::*;
        let peaks = &mut self.peaks;
        let layout = self.vm.layout();
        let sp = self.vm.register(Register::SP) as Address;
        let can_reach_heap = matches!(opcode, Sta | Stma | Sth | Stmh);
        let outcome = self.vm.step_observed(host, |address, _| {
            if can_reach_heap && address >= layout.heap_start() && (address > sp || address < peaks.stack_start) {
                peaks.written[address as usize / 64] |= 1 << (address % 64);
            }
        });
        for (peak, register) in [(&mut peaks.sp, Register::SP), (&mut peaks.hp, Register::HP)] {
            // Programs keep other things in these registers too, and those mostly lie outside memory.
            let value = self.vm.register(register) as Address;
            if value > *peak && value <= layout.words() {
                *peak = value;
            }
        }
        outcome
    }

    /// Makes `chain` the functions of the running frame.
    fn enter(&mut self, chain: InlineChain) {
        let base = self.frame.base as usize;
        let functions = self.functions.chain(chain);
        let same =
            (base..).zip(functions).take_while(|&(at, &function)| self.tally.running(at) == Some(function)).count();
        // Another outermost function means a call or a tail call, except for the one that the program starts in.
        if same == 0 && self.tally.steps > 0 {
            self.tally.count_call(functions[0]);
        }
        self.tally.leave_to(base + same);
        for &function in &functions[same..] {
            self.tally.enter(function);
        }
        self.frame.entered = Some(chain);
    }

    /// Follows the instruction at `address` into another function, if that is where it went.
    #[inline]
    fn follow(&mut self, opcode: Opcode, address: Address) {
        let target = self.vm.pc();
        let Some(change) = calls::change(&self.calls, opcode, address, &self.vm) else {
            let has_jumped =
                matches!(opcode, Opcode::Bra | Opcode::Ret) || target != address.wrapping_add(opcode.size());
            if has_jumped && self.functions.is_entry(target) {
                self.frame.called = self.functions.starting_at(target);
            }
            return;
        };
        self.calls.truncate(change.kept);
        while self.waiting.len() > change.kept
            && let Some(caller) = self.waiting.pop()
        {
            self.tally.leave_to(self.frame.base as usize);
            self.frame = caller;
        }
        if let Some(call) = change.opened {
            let base = self.tally.height() as u32;
            let called = self.functions.starting_at(target);
            self.waiting.push(std::mem::replace(&mut self.frame, Frame { base, called, entered: None }));
            self.calls.push(call);
            self.peaks.depth = self.peaks.depth.max(self.calls.len());
        }
    }
}

impl Engine for Profiler<'_> {
    fn run(&mut self, host: &mut dyn Host, max_steps: Option<u64>) -> Stop {
        let interrupt = self.vm.interrupt();
        for _ in 0..max_steps.unwrap_or(u64::MAX) {
            if interrupt.is_requested() {
                // The machine accepts the request before it would take a step.
                return self.vm.run(host, Some(1));
            }
            if let Err(stop) = self.step(host) {
                return stop;
            }
        }
        Stop::OutOfSteps
    }

    fn vm(&self) -> &Vm {
        &self.vm
    }
}
