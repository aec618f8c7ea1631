//! The engine: interprets, compiles what gets hot, runs it, and learns from its exits.

mod compiling;
mod learning;

use std::time::{Duration, Instant};
use std::{mem, panic};

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::Address;
use ssm_vm::tier::{Heat, Pause};
use ssm_vm::{Engine, Host, Interpreter, Stop, Vm};

use crate::cache::{Cache, RegionState};
use crate::compile::{IS_SUPPORTED, Pace, Unavailable};
use crate::emit::Outcome;
use crate::native::{Environment, Return, with_native_stack};
use crate::passes::Optimisation;
use crate::policy::{LONGEST_SLICE, SHORTEST_SLICE, Threshold};
use crate::profile::Profile;
use crate::watch::{Event, Watch, Watcher};
use crate::{Statistics, snapshot};
use compiling::Compilers;

/// The engine behind `--jit`. Where it cannot make native code, it interprets.
pub struct Jit {
    interpreter: Interpreter,
    threshold: Threshold,
    skipped: Vec<Optimisation>,
    profile: Profile,
    /// Made when the first address gets hot, and dropped whenever it no longer suits the machine.
    cache: Option<Cache>,
    dropped_caches: u64,
    compilers: Option<Compilers>,
    /// None if no other thread may compile.
    pace: Option<Pace>,
    /// For each hot address, how many of its regions were given up for exiting too often.
    attempts: FxHashMap<Address, u32>,
    /// The hot addresses whose anchors were compiled in their place.
    superseded: FxHashSet<Address>,
    /// For each entry, the steps by which its recent runs were longer than it takes to be worth entering.
    credit: FxHashMap<Address, u64>,
    /// The steps that native code may make before it hands back.
    slice: u64,
    /// Those that it has made since the last look at its use of memory.
    steps_since_look: u64,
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
    /// The lowest address of the native stack at which a region may be entered.
    stack_limit: usize,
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
    pub(crate) fn new(max_steps: Option<u64>, stack_limit: usize) -> Run {
        Run {
            steps: max_steps.unwrap_or(u64::MAX),
            next: Leg::Interpret,
            is_counting: max_steps.is_some(),
            started: Instant::now(),
            stack_limit,
        }
    }
}

impl Engine for Jit {
    fn run(&mut self, host: &mut dyn Host, max_steps: Option<u64>) -> Stop {
        with_native_stack(|stack_limit| {
            let mut run = Run::new(max_steps, stack_limit);
            loop {
                if let Err(stop) = self.advance(&mut run, host) {
                    self.finish(&run);
                    return stop;
                }
            }
        })
    }

    fn vm(&self) -> &Vm {
        self.interpreter.vm()
    }
}

/// The JIT changes the interpreter's machine, but never exchanges it.
fn machine_and_heat(interpreter: &mut Interpreter) -> (&mut Vm, &[Heat]) {
    // SAFETY: this crate only passes the reference to methods of `Vm` and to its own analyses.
    unsafe { interpreter.lend() }
}

fn machine(interpreter: &mut Interpreter) -> &mut Vm {
    machine_and_heat(interpreter).0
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
            dropped_caches: 0,
            compilers: None,
            pace: (threshold == Threshold::Automatic).then_some(Pace::WhenFinished),
            attempts: FxHashMap::default(),
            superseded: FxHashSet::default(),
            credit: FxHashMap::default(),
            slice: SHORTEST_SLICE,
            steps_since_look: 0,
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

    /// Starts no threads: the program waits while its code is compiled. This suits a caller that keeps all cores busy
    /// itself, and is what a [`Threshold::Fixed`] does anyway. It has to come before the first run.
    pub fn compile_in_foreground(&mut self) {
        self.pace = None;
    }

    /// Compiles on another thread, and installs each region after this many looks, so that a test can be repeated.
    #[doc(hidden)]
    pub fn install_after(&mut self, looks: u32) {
        self.pace = Some(Pace::AfterLooks(looks));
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
            Leg::Compile => self.compile_hot_address(run, host),
            Leg::Profile(length) => {
                self.profile.observe(machine(&mut self.interpreter), host, length, &mut run.steps).map(drop)
            }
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
        self.collect_finished();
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
        let slice = (run.steps - cache.longest_run).min(self.slice) as i64;
        let mut budget = slice;
        let mut environment = Environment { host, registers: &self.profile.registers, stack_limit: run.stack_limit };
        let started = self.times_native_code.then(Instant::now);
        // SAFETY: this leg only follows a look for stale code, or native code that has not voided it: that would have
        // ended with `Unwinding`. `with_native_stack` has kept the margin free.
        let Return { outcome, end } =
            unsafe { cache.native.enter(machine(&mut self.interpreter), &mut environment, &mut budget) };
        if let Some(started) = started {
            self.statistics.native_time += started.elapsed();
        }
        let mut steps = (slice - budget) as u64;
        if let Outcome::Exit(region, exit) = outcome {
            let table = cache.table(region, exit);
            snapshot::restore(machine(&mut self.interpreter), table);
            // A print that the host refuses counts as a step.
            steps += u64::from(table.steps) + u64::from(end.is_some());
        }
        if run.is_counting {
            run.steps -= steps;
            self.statistics.native_steps += steps;
        }
        self.statistics.exits += 1;
        self.keep_up_with_memory(steps);
        if let Some(end) = end {
            return Err(end.unwrap_or_else(|host_panic| panic::resume_unwind(host_panic)));
        }
        let pause = self.threshold.visits_after_run(steps, self.credit.entry(entry).or_default());
        self.heat(entry).cool(pause);
        let visits = match outcome {
            // After a recursion that was too deep for the native stack, a long row of returns is to come.
            Outcome::Returned if mem::take(&mut self.has_dropped_frames) => self.threshold.visits(),
            Outcome::Returned => 1,
            Outcome::Missing => self.threshold.visits_per_miss(),
            Outcome::Unwinding => return Ok(()),
            Outcome::Exit(region, exit) => {
                run.next = self.learn_from(region, exit, steps, run);
                return Ok(());
            }
        };
        let pc = self.vm().pc();
        self.watcher.note(Event::Missed { pc });
        if self.interpreter.heat(pc).is_some_and(|heat| heat.warm(visits)) {
            run.next = self.leg_for_hot_address();
        }
        Ok(())
    }

    /// Huge pages have to be asked for before the program gets to them, so slices stay short while it fills memory.
    fn keep_up_with_memory(&mut self, steps: u64) {
        self.steps_since_look += steps;
        if self.steps_since_look >= self.slice {
            self.steps_since_look = 0;
            let is_filling = machine(&mut self.interpreter).follow_dense_use();
            self.slice = if is_filling { SHORTEST_SLICE } else { LONGEST_SLICE.min(2 * self.slice) };
        }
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
        self.dropped_caches += 1;
        let visits = self.threshold.visits();
        for &region in cache.regions.values() {
            self.heat(region.entry.pc).cool(visits);
            if region.state == RegionState::Running {
                self.watcher.note(Event::Stale { region, staleness });
            }
        }
    }
}
