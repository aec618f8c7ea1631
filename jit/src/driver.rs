//! The engine: interprets, compiles what gets hot, runs it, and learns from its exits.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use ssm_bytecode::{Address, Register};
use ssm_vm::tier::{Heat, Pause};
use ssm_vm::{Engine, Host, Interpreter, Stop, Vm};

use crate::discover::{self, Arrival};
use crate::emit::Outcome;
use crate::ir::{Reason, Region};
use crate::native::{IS_SUPPORTED, Native, Session, Unavailable};
use crate::policy::{MAX_ATTEMPTS, MAX_CODE_BYTES, Threshold};
use crate::profile::Profile;
use crate::sidetrack::sidetrack;
use crate::simplify::simplify;
use crate::unroll::unroll;

/// Native code returns after about this many steps, to look for an interrupt.
const STEPS_PER_SLICE: u64 = 1 << 28;

/// The most of the thread's stack that native calls use. A deeper recursion drops its native frames and goes on.
const NATIVE_STACK_BYTES: usize = 7 << 20;

/// What stays free for the last frames and for the host's methods.
const STACK_MARGIN_BYTES: usize = 512 << 10;

/// The instructions that are watched after each of an exit's first uses.
const GLANCE: u32 = 200;

/// An exit that comes within this many steps is not a rare one.
const SHORT_RUN: i64 = 400;

/// One that comes after this many hardly slows the program down.
const LONG_RUN: i64 = 10_000;

/// The engine behind `--jit`. Where it cannot make native code, it interprets.
pub struct Jit {
    interpreter: Interpreter,
    threshold: Threshold,
    profile: Profile,
    /// Made when the first address gets hot, and dropped whenever it no longer suits the machine.
    code: Option<Code>,
    /// For each hot address, how many of its regions were given up for exiting too often.
    attempts: FxHashMap<Address, u32>,
    has_dropped_frames: bool,
    unavailable: Option<String>,
    statistics: Statistics,
    /// The time of the runs that are over.
    run_time: Duration,
}

/// What the JIT has done so far.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The regions compiled.
    pub regions: u64,
    /// The time spent on profiling and compiling them.
    pub compile_time: Duration,
    /// How often native code ran and handed back to the interpreter.
    pub exits: u64,
    /// The instructions that native code executed. They are only counted under a step limit.
    pub native_steps: u64,
    /// The instructions that were executed outside native code. They are always counted.
    pub interpreted_steps: u64,
}

struct Code {
    native: Native,
    /// For each exit by its number: its region, its reason, and how often it was taken.
    exits: Vec<(usize, Reason, u32)>,
    /// For each region: its entry, and how often it has exited unexpectedly.
    regions: Vec<(Address, u32)>,
    /// The most steps that a region can take without looking at its budget.
    overdraft: u64,
}

/// One call of [`Engine::run`].
struct Run<'a> {
    host: &'a mut dyn Host,
    steps: u64,
    is_counting: bool,
    started: Instant,
    stack_limit: Option<usize>,
}

impl Engine for Jit {
    fn run(&mut self, host: &mut dyn Host, max_steps: Option<u64>) -> Stop {
        let (steps, is_counting) = (max_steps.unwrap_or(u64::MAX), max_steps.is_some());
        let mut run = Run { host, steps, is_counting, started: Instant::now(), stack_limit: None };
        let native_before = self.statistics.native_steps;
        let stop = loop {
            if let Pause::Stopped(stop) = self.interpreter.run_until_hot(run.host, &mut run.steps) {
                break stop;
            }
            if let Err(stop) = self.accelerate(&mut run) {
                break stop;
            }
        };
        self.statistics.interpreted_steps += steps - run.steps - (self.statistics.native_steps - native_before);
        self.run_time += run.started.elapsed();
        stop
    }

    fn vm(&self) -> &Vm {
        self.interpreter.vm()
    }
}

/// The JIT changes the interpreter's machine, but never exchanges it.
fn machine(interpreter: &mut Interpreter) -> &mut Vm {
    // SAFETY: this crate only passes the reference to methods of `Vm` and to its own analyses.
    unsafe { interpreter.vm_mut() }
}

impl Jit {
    /// Takes over a machine.
    pub fn new(vm: Vm, threshold: Threshold) -> Jit {
        Jit {
            interpreter: Interpreter::counting(vm, Heat::after(threshold.heat())),
            threshold,
            profile: Profile::default(),
            code: None,
            attempts: FxHashMap::default(),
            has_dropped_frames: false,
            unavailable: (!IS_SUPPORTED).then(|| Unavailable::Processor.to_string()),
            statistics: Statistics::default(),
            run_time: Duration::ZERO,
        }
    }

    /// Why no native code can be made on this host, if so. A system that forbids executable memory only shows during a run.
    pub fn unavailable(&self) -> Option<&str> {
        self.unavailable.as_deref()
    }

    /// What has been done so far.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// `PC` is hot. Runs native code for as long as there is any.
    fn accelerate(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.drop_stale_code(run);
        loop {
            let pc = self.vm().pc();
            let Some(code) = self.code.as_ref().filter(|code| code.native.has(pc)) else { return self.compile(run) };
            if run.steps <= code.overdraft || self.interpreter.vm().is_interrupted() {
                return Ok(());
            }
            let slice = (run.steps - code.overdraft).min(STEPS_PER_SLICE) as i64;
            let (mut budget, stack_limit) = (slice, *run.stack_limit.get_or_insert_with(stack_limit));
            let mut session = Session { host: run.host, registers: &self.profile.registers, stack_limit };
            // SAFETY: the code was checked against the machine above, and native code that voids it ends
            // with `Unwinding`, which leaves this loop. `stack_limit` has kept the margin free.
            let outcome = unsafe { code.native.enter(machine(&mut self.interpreter), &mut session, &mut budget) };
            if run.is_counting {
                run.steps -= (slice - budget) as u64;
                self.statistics.native_steps += (slice - budget) as u64;
            }
            self.statistics.exits += 1;
            let gain = match outcome? {
                // After a recursion that was too deep for the native stack, a long row of returns is to come.
                Outcome::Returned if std::mem::take(&mut self.has_dropped_frames) => self.threshold.heat(),
                Outcome::Returned => 1,
                Outcome::Missing => self.threshold.heat_of_miss(),
                Outcome::Unwinding => return Ok(()),
                Outcome::Exit(number) => return self.learn_from(number as usize, slice - budget, run),
            };
            let visits = self.threshold.heat_after_run(slice - budget);
            self.heat(pc).cool(visits);
            let pc = self.vm().pc();
            if !self.interpreter.heat(pc).is_some_and(|heat| heat.warm(gain)) {
                return Ok(());
            }
        }
    }

    fn heat(&mut self, entry: Address) -> &mut Heat {
        self.interpreter.heat(entry).expect("a region starts in the code")
    }

    fn drop_stale_code(&mut self, run: &Run<'_>) {
        let (vm, registers) = (self.interpreter.vm(), &mut self.profile.registers);
        let is_stale = |code: &mut Code| {
            !code.native.suits(vm, run.is_counting) || !registers.hold(vm) || code.native.code_bytes() > MAX_CODE_BYTES
        };
        let stale = self.code.take_if(is_stale);
        if self.code.is_none() {
            registers.thaw(vm);
        }
        for (entry, _) in stale.iter().flat_map(|code| &code.regions) {
            let visits = self.threshold.heat();
            self.heat(*entry).cool(visits);
        }
    }

    /// Watches the program from `PC` for a while, and then compiles the region that started there.
    fn compile(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        let vm = self.interpreter.vm();
        let arrival = Arrival { pc: vm.pc(), sp: vm.register(Register::SP), mp: vm.register(Register::MP) };
        let attempts = self.attempts.get(&arrival.pc).copied().unwrap_or(0);
        let started = Instant::now();
        if self.unavailable.is_some() || attempts >= MAX_ATTEMPTS {
            self.heat(arrival.pc).ban();
            return Ok(());
        }
        let spent = self.run_time + (started - run.started);
        if !self.threshold.can_afford(self.statistics, spent) {
            let visits = self.threshold.heat();
            self.heat(arrival.pc).cool(visits);
            return Ok(());
        }
        self.profile.note_height(vm);
        self.profile.observe(machine(&mut self.interpreter), run.host, self.threshold.observation(), &mut run.steps)?;
        self.drop_stale_code(run);

        let (vm, daring) = (machine(&mut self.interpreter), self.threshold.daring(attempts));
        let mut region = discover::region(vm, &mut self.profile, arrival, daring);
        simplify(&mut region);
        sidetrack(&mut region);
        unroll(&mut region);
        if self.threshold.is_premature(region.length(), spent.saturating_sub(self.statistics.compile_time)) {
            let visits = self.threshold.heat().saturating_mul(11);
            self.heat(arrival.pc).postpone(visits);
        } else if let Err(problem) = self.install(&region, run.is_counting) {
            (self.code, self.unavailable) = (None, Some(problem.to_string()));
        }
        self.statistics.compile_time += started.elapsed();
        Ok(())
    }

    fn install(&mut self, region: &Region, is_counting: bool) -> Result<(), Unavailable> {
        let code = match &mut self.code {
            Some(code) => code,
            none => {
                let native = Native::new(machine(&mut self.interpreter), is_counting)?;
                none.insert(Code { native, exits: Vec::new(), regions: Vec::new(), overdraft: 0 })
            }
        };
        let exits = code.native.add(region)?;
        code.exits.extend(exits.iter().map(|exit| (code.regions.len(), exit.reason, 0)));
        code.regions.push((region.entry, 0));
        self.statistics.regions += 1;
        code.overdraft = code.overdraft.max(region.length().into());
        Ok(())
    }

    /// A guess has failed after about `steps` native steps. If that keeps happening, the region is dropped, to be
    /// compiled with what is known by then.
    fn learn_from(&mut self, exit: usize, steps: i64, run: &mut Run<'_>) -> Result<(), Stop> {
        let Some(code) = &mut self.code else { return Ok(()) };
        let (region, reason, uses) = &mut code.exits[exit];
        if matches!(reason, Reason::Routine | Reason::TooDeep) {
            self.has_dropped_frames |= *reason == Reason::TooDeep;
            return Ok(());
        }
        let (entry, surprises) = &mut code.regions[*region];
        let attempts = self.attempts.entry(*entry).or_default();
        let patience = self.threshold.patience(*attempts);
        *uses = uses.saturating_add(1);
        // Exits that are far apart cost little, so it takes many more of them to pay for compiling again.
        *surprises = surprises.saturating_add((steps < LONG_RUN || uses.is_multiple_of(32)).into());
        let is_telling = match reason {
            // The turns in native code go uncounted, so counting each exit would make a rare outcome look common.
            Reason::Outcome(..) => *uses == 1 || steps < SHORT_RUN,
            // One odd event should not cost the instruction its fast path for good.
            _ => *uses > patience / 16,
        };
        if is_telling {
            self.profile.learn(self.interpreter.vm(), *reason);
        }
        if *surprises >= patience {
            code.native.remove(*entry);
            *attempts += 1;
        }
        let glance = if *uses <= 16 { GLANCE.min(1 + self.threshold.observation()) } else { 0 };
        self.profile.observe(machine(&mut self.interpreter), run.host, glance, &mut run.steps)
    }
}

/// How deep native calls may go on this thread. If its stack is small or unknown, they cannot go anywhere.
fn stack_limit() -> usize {
    let room = stacker::remaining_stack().unwrap_or(0).saturating_sub(STACK_MARGIN_BYTES).min(NATIVE_STACK_BYTES);
    (&raw const room).addr() - room
}
