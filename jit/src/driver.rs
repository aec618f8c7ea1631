//! The engine: interprets, compiles what gets hot, runs it, and learns from its exits.

use std::mem;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use ssm_bytecode::{Address, Register};
use ssm_vm::tier::{Heat, Pause};
use ssm_vm::{Engine, Host, Interpreter, Stop, Vm};

use crate::Statistics;
use crate::cache::{Cache, RegionRecord};
use crate::discover::{self, EntryState};
use crate::emit::Outcome;
use crate::ir::{Reason, Region};
use crate::native::{Environment, IS_SUPPORTED, Unavailable, stack_limit};
use crate::passes::{self, Optimisation, Target};
use crate::policy::{LATE_EXITS_PER_FAILURE, LONG_RUN, MAX_ATTEMPTS, SHORT_RUN, STEPS_PER_SLICE, Threshold};
use crate::profile::Profile;
use crate::watch::{Event, Watch, Watcher};

/// The engine behind `--jit`. Where it cannot make native code, it interprets.
pub struct Jit {
    interpreter: Interpreter,
    threshold: Threshold,
    skipped: Vec<Optimisation>,
    profile: Profile,
    /// Made when the first address gets hot, and dropped whenever it no longer suits the machine.
    cache: Option<Cache>,
    /// For each hot address, how many of its regions were given up for exiting too often.
    attempts: FxHashMap<Address, u32>,
    has_dropped_frames: bool,
    unavailable: Option<String>,
    statistics: Statistics,
    times_native_code: bool,
    /// The time of the runs that are over.
    run_time: Duration,
    watcher: Watcher,
}

/// One call of [`Engine::run`]. It is made in *legs*, after each of which the machine is exact.
pub(crate) struct Run {
    /// The steps that are left.
    pub steps: u64,
    pub next: Leg,
    is_counting: bool,
    started: Instant,
    stack_limit: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Leg {
    /// Interpret until an address is hot.
    Interpret,
    /// Compile the region at `PC`.
    Compile,
    /// Run the native code for `PC`, which suits the machine, until it hands back.
    Native,
    /// Profile this many instructions.
    Profile(u32),
}

impl Run {
    pub(crate) fn new(max_steps: Option<u64>) -> Run {
        Run {
            steps: max_steps.unwrap_or(u64::MAX),
            next: Leg::Interpret,
            is_counting: max_steps.is_some(),
            started: Instant::now(),
            stack_limit: None,
        }
    }
}

impl Engine for Jit {
    fn run(&mut self, host: &mut dyn Host, max_steps: Option<u64>) -> Stop {
        let mut run = Run::new(max_steps);
        loop {
            if let Err(stop) = self.advance(&mut run, host) {
                self.finish(&run);
                return stop;
            }
        }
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
            interpreter: Interpreter::counting(vm, Heat::after(threshold.visits())),
            threshold,
            skipped: Vec::new(),
            profile: Profile::default(),
            cache: None,
            attempts: FxHashMap::default(),
            has_dropped_frames: false,
            unavailable: (!IS_SUPPORTED).then(|| Unavailable::Processor.to_string()),
            statistics: Statistics::default(),
            times_native_code: false,
            run_time: Duration::ZERO,
            watcher: Watcher::default(),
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

    /// Measures [`Statistics::native_time`] from now on. That takes two looks at the clock for each exit.
    pub fn time_native_code(&mut self) {
        self.times_native_code = true;
    }

    /// Reports what it does from now on.
    #[doc(hidden)]
    pub fn watch(&mut self, watch: Watch) {
        self.watcher = Watcher::new(watch);
    }

    /// Compiles without these passes from now on.
    #[doc(hidden)]
    pub fn skip(&mut self, optimisations: &[Optimisation]) {
        self.skipped = optimisations.to_vec();
    }

    /// Makes the next leg of a run.
    #[inline]
    pub(crate) fn advance(&mut self, run: &mut Run, host: &mut dyn Host) -> Result<(), Stop> {
        let steps_before = run.steps;
        let result = match mem::replace(&mut run.next, Leg::Interpret) {
            Leg::Native => return self.run_native(run, host),
            Leg::Interpret => self.interpret(run, host),
            Leg::Compile => self.compile(run, host),
            Leg::Profile(length) => self.profile.observe(machine(&mut self.interpreter), host, length, &mut run.steps),
        };
        self.statistics.interpreted_steps += steps_before - run.steps;
        result
    }

    pub(crate) fn finish(&mut self, run: &Run) {
        self.run_time += run.started.elapsed();
    }

    fn interpret(&mut self, run: &mut Run, host: &mut dyn Host) -> Result<(), Stop> {
        if let Pause::Stopped(stop) = self.interpreter.run_until_hot(host, &mut run.steps) {
            return Err(stop);
        }
        self.drop_stale_code(run);
        run.next = self.leg_for_hot_address();
        Ok(())
    }

    fn leg_for_hot_address(&self) -> Leg {
        if self.cache.as_ref().is_some_and(|cache| cache.native.has(self.vm().pc())) {
            Leg::Native
        } else {
            Leg::Compile
        }
    }

    fn heat(&mut self, entry: Address) -> &mut Heat {
        self.interpreter.heat(entry).expect("a region starts in the code")
    }

    fn run_native(&mut self, run: &mut Run, host: &mut dyn Host) -> Result<(), Stop> {
        let entry = self.vm().pc();
        let Some(cache) = &self.cache else { return Ok(()) };
        // The interpreter does the last steps before a limit, since native code may overrun its budget by so many.
        if run.steps <= cache.longest_run || self.interpreter.vm().is_interrupted() {
            return Ok(());
        }
        let slice = (run.steps - cache.longest_run).min(STEPS_PER_SLICE) as i64;
        let mut budget = slice;
        let stack_limit = *run.stack_limit.get_or_insert_with(stack_limit);
        let mut environment = Environment { host, registers: &self.profile.registers, stack_limit };
        let started = self.times_native_code.then(Instant::now);
        // SAFETY: this leg only follows a look for stale code, or native code that has not voided it: that would have
        // ended with `Unwinding`. `stack_limit` has kept the margin free.
        let outcome = unsafe { cache.native.enter(machine(&mut self.interpreter), &mut environment, &mut budget) };
        if let Some(started) = started {
            self.statistics.native_time += started.elapsed();
        }
        let steps = (slice - budget) as u64;
        if run.is_counting {
            run.steps -= steps;
            self.statistics.native_steps += steps;
        }
        self.statistics.exits += 1;
        let visits = match outcome? {
            // After a recursion that was too deep for the native stack, a long row of returns is to come.
            Outcome::Returned if mem::take(&mut self.has_dropped_frames) => self.threshold.visits(),
            Outcome::Returned => 1,
            Outcome::Missing => self.threshold.visits_per_miss(),
            Outcome::Unwinding => return Ok(()),
            Outcome::Exit(number) => {
                run.next = self.learn_from(number as usize, steps);
                return Ok(());
            }
        };
        let pause = self.threshold.visits_after_run(steps);
        self.heat(entry).cool(pause);
        let pc = self.vm().pc();
        self.watcher.note(Event::Missed { pc });
        if self.interpreter.heat(pc).is_some_and(|heat| heat.warm(visits)) {
            run.next = self.leg_for_hot_address();
        }
        Ok(())
    }

    /// An exit was taken after about `steps` native steps. If guesses keep failing, the region is dropped, to be
    /// compiled with what is known by then.
    fn learn_from(&mut self, exit: usize, steps: u64) -> Leg {
        let Some(cache) = &mut self.cache else { return Leg::Interpret };
        cache.exits[exit].times += 1;
        let exit = cache.exits[exit];
        let region = &mut cache.regions[exit.region];
        let pc = self.interpreter.vm().pc();
        if exit.reason == Reason::OutOfSteps {
            return Leg::Interpret;
        }
        self.watcher.note(Event::Exited { region: *region, exit, pc });
        if exit.reason == Reason::TooDeep {
            self.has_dropped_frames = true;
            return Leg::Interpret;
        }
        let attempts = self.attempts.entry(region.entry).or_default();
        let is_telling = match exit.reason {
            // The turns in native code go uncounted, so counting each exit would make a rare outcome look common.
            Reason::Branch { .. } => exit.times == 1 || steps < SHORT_RUN,
            _ => self.threshold.is_telling(exit.times, *attempts),
        };
        if is_telling {
            self.profile.learn(self.interpreter.vm(), exit.reason);
        }
        // Exits that are far apart cost little, so it takes many more of them to pay for compiling again.
        if steps < LONG_RUN || exit.times.is_multiple_of(LATE_EXITS_PER_FAILURE) {
            region.failures += 1;
        }
        if region.failures >= self.threshold.failure_limit(*attempts) {
            self.watcher.note(Event::Failed { region: *region, exit, pc });
            cache.remove(exit.region);
            *attempts += 1;
        }
        Leg::Profile(self.threshold.profiled_steps_after_exit(exit.times))
    }

    fn drop_stale_code(&mut self, run: &Run) {
        let vm = self.interpreter.vm();
        let registers = &mut self.profile.registers;
        let staleness = self.cache.as_ref().and_then(|cache| cache.staleness(vm, run.is_counting, registers));
        let stale = self.cache.take_if(|_| staleness.is_some());
        if self.cache.is_none() {
            registers.give_up_broken(vm);
        }
        let Some((cache, staleness)) = stale.zip(staleness) else { return };
        let visits = self.threshold.visits();
        for &region in cache.regions.values() {
            self.heat(region.entry).cool(visits);
            if !region.is_dropped {
                self.watcher.note(Event::Stale { region, staleness });
            }
        }
    }

    /// Profiles the program from `PC` for a while, and then compiles the region that started there.
    fn compile(&mut self, run: &mut Run, host: &mut dyn Host) -> Result<(), Stop> {
        let vm = self.interpreter.vm();
        let entry = EntryState { pc: vm.pc(), sp: vm.register(Register::SP), mp: vm.register(Register::MP) };
        let attempts = self.attempts.get(&entry.pc).copied().unwrap_or(0);
        if self.unavailable.is_some() || attempts >= MAX_ATTEMPTS {
            self.heat(entry.pc).ban();
            if self.unavailable.is_none() {
                self.watcher.note(Event::Banned { entry: entry.pc, attempts });
            }
            return Ok(());
        }
        let started = Instant::now();
        let spent = self.run_time + (started - run.started);
        let Statistics { regions, compile_time, .. } = self.statistics;
        let threshold = self.threshold;
        if !threshold.can_afford(regions, compile_time, spent) {
            self.heat(entry.pc).cool(threshold.visits());
            self.watcher.note(Event::Unaffordable { entry: entry.pc, compile_time, spent });
            return Ok(());
        }
        self.profile.note_height(vm);
        self.profile.observe(machine(&mut self.interpreter), host, threshold.profiled_steps(), &mut run.steps)?;
        self.drop_stale_code(run);

        let speculation = threshold.speculation(attempts);
        let region = discover::region(machine(&mut self.interpreter), &mut self.profile, entry, speculation);
        let instructions = region.length();
        if threshold.is_premature(instructions, spent.saturating_sub(compile_time)) {
            self.heat(entry.pc).postpone(threshold.visits_when_premature());
            self.watcher.note(Event::Premature { entry: entry.pc, instructions, time: started.elapsed() });
        } else {
            match self.install(region, run.is_counting) {
                Ok(region) => {
                    self.statistics.regions += 1;
                    self.heat(entry.pc).cool(0);
                    self.watcher.note(Event::Compiled { region, attempts, speculation, time: started.elapsed() });
                }
                Err(problem) => {
                    self.cache = None;
                    self.unavailable = Some(problem.to_string());
                }
            }
        }
        self.statistics.compile_time += started.elapsed();
        Ok(())
    }

    /// Takes a region from its first IR to machine code in the cache.
    fn install(&mut self, mut region: Region, is_counting: bool) -> Result<RegionRecord, Unavailable> {
        let target = Target { ground: self.vm().ground(), is_counting };
        self.watcher.after_pass("discover", &region);
        passes::run(&mut region, target, &self.skipped, |pass, region| self.watcher.after_pass(pass, region));
        let cache = match &mut self.cache {
            Some(cache) => cache,
            none => {
                let cache = none.insert(Cache::new(machine(&mut self.interpreter), target)?);
                self.watcher.after_stubs(cache.native.stubs());
                cache
            }
        };
        let (record, compiled) = cache.add(&region)?;
        self.watcher.after_compiling(&region, &compiled);
        Ok(record)
    }
}
