//! Decides whether a hot address is compiled now, and on which thread, and installs the result.
#![forbid(unsafe_code)]

use std::time::{Duration, Instant};

use ssm_bytecode::Address;
use ssm_vm::tier::Heat;
use ssm_vm::{Engine, Host, Stop};

use super::{Jit, Run, machine, machine_and_heat};
use crate::cache::Cache;
use crate::compile::{Background, Codegen, Finished, Job, Pace, Unavailable};
use crate::discover;
use crate::ir::Region;
use crate::native::Compiled;
use crate::passes::Target;
use crate::policy::{MAX_ATTEMPTS, SHORTEST_SLICE, Threshold};
use crate::profile::{Candidates, EntryState};
use crate::watch::Event;

/// The means to compile. They are set up when the first address gets hot.
pub(super) struct Compilers {
    codegen: Codegen,
    background: Option<Background>,
}

impl Compilers {
    fn new(pace: Option<Pace>) -> Result<Compilers, Unavailable> {
        let codegen = Codegen::for_this_processor()?;
        Ok(Compilers { background: pace.and_then(|pace| Background::start(&codegen, pace)), codegen })
    }
}

impl Jit {
    /// Profiles the program from `PC` for a while, and then compiles the region that started there.
    pub(super) fn compile_hot_address(&mut self, run: &mut Run, host: &mut dyn Host) -> Result<(), Stop> {
        let entry = EntryState::of(self.vm());
        if !self.admits(entry.pc, run) {
            return Ok(());
        }
        let started = Instant::now();
        self.profile.note_height(self.interpreter.vm());
        let length = self.threshold.profiled_steps();
        let candidates = self.profile.observe(machine(&mut self.interpreter), host, length, &mut run.steps)?;
        self.drop_stale_code(run);
        if let Some(start) = self.start_of_region(entry, &candidates) {
            self.compile(start, run);
        }
        self.statistics.compile_time += started.elapsed();
        Ok(())
    }

    /// The hot address or its anchor; none if that has been compiled already.
    fn start_of_region(&mut self, hot: EntryState, candidates: &Candidates) -> Option<EntryState> {
        let anchor =
            candidates.outermost().filter(|anchor| self.threshold == Threshold::Automatic && anchor.pc != hot.pc);
        // An address makes way only once. If it gets hot again, the anchor's region does not serve it.
        let Some(anchor) = anchor.filter(|_| self.superseded.insert(hot.pc)) else { return Some(hot) };
        let visits = self.threshold.visits_when_superseded();
        self.heat(hot.pc).cool(visits);
        (!self.cache.as_ref().is_some_and(|cache| cache.knows(anchor.pc))).then_some(anchor)
    }

    /// The profile has learned from the exits of the last region for this entry, so there is no need to wait for it.
    pub(super) fn compile_again(&mut self, entry: EntryState, run: &Run) {
        let started = Instant::now();
        self.compile(entry, run);
        self.statistics.compile_time += started.elapsed();
    }

    pub(super) fn background(&self) -> Option<&Background> {
        self.compilers.as_ref()?.background.as_ref()
    }

    pub(super) fn attempts(&self, entry: Address) -> u32 {
        self.attempts.get(&entry).copied().unwrap_or(0)
    }

    /// Whether to compile the hot address now. If not, it is cooled for as long as there is no point in asking again.
    fn admits(&mut self, entry: Address, run: &Run) -> bool {
        if self.compilers.is_none() && self.unavailable.is_none() {
            match Compilers::new(self.pace.filter(|_| !self.watcher.wants_listings())) {
                Ok(compilers) => self.compilers = Some(compilers),
                Err(problem) => self.give_up(&problem),
            }
        }
        let attempts = self.attempts(entry);
        let is_under_way = self.cache.as_ref().is_some_and(|cache| cache.awaits(entry));
        if self.unavailable.is_some() {
            self.heat(entry).ban();
        } else if attempts >= MAX_ATTEMPTS {
            self.heat(entry).ban();
            self.watcher.note(Event::Banned { entry, attempts });
        } else if is_under_way || self.background().is_some_and(|background| !background.has_room()) {
            self.wait(entry);
        } else if !self.can_afford(run) {
            let visits = self.threshold.visits();
            self.heat(entry).cool(visits);
            let compile_time = self.statistics.compile_time;
            self.watcher.note(Event::Unaffordable { entry, compile_time, spent: self.time_spent(run) });
        } else {
            return true;
        }
        false
    }

    /// An entry that still has its old code goes on using that.
    fn wait(&mut self, entry: Address) {
        if !self.cache.as_ref().is_some_and(|cache| cache.native.has(entry)) {
            let visits = self.threshold.visits_while_waiting();
            self.heat(entry).cool(visits);
        }
    }

    fn time_spent(&self, run: &Run) -> Duration {
        self.run_time + run.started.elapsed()
    }

    pub(super) fn can_afford(&self, run: &Run) -> bool {
        self.threshold.can_afford(self.statistics.regions, self.statistics.compile_time, self.time_spent(run))
    }

    /// Discovers the region, which takes the machine and so has to be done on this thread, and sees to the rest.
    fn compile(&mut self, entry: EntryState, run: &Run) {
        let started = Instant::now();
        let speculation = self.threshold.speculation(self.attempts(entry.pc));
        let (vm, heat) = machine_and_heat(&mut self.interpreter);
        let cold = Heat::after(self.threshold.visits());
        let was_called = |function: Address| heat.get(function as usize).is_some_and(|&heat| heat != cold);
        let regions = discover::regions(vm, &mut self.profile, &was_called, entry, speculation);
        let instructions = regions.iter().map(Region::length).sum();
        let running = self.time_spent(run).saturating_sub(self.statistics.compile_time + started.elapsed());
        if self.background().is_none() && self.threshold.is_premature(instructions, running) {
            let visits = self.threshold.visits_when_premature();
            self.heat(entry.pc).postpone(visits);
            self.watcher.note(Event::Premature { entry: entry.pc, instructions, time: started.elapsed() });
        } else if let Err(problem) = self.start_job(regions, entry, run) {
            self.give_up(&problem);
        }
    }

    fn start_job(&mut self, regions: Vec<Region>, entry: EntryState, run: &Run) -> Result<(), Unavailable> {
        let target = Target { ground: self.vm().ground(), is_counting: run.is_counting };
        let Compilers { codegen, background } = self.compilers.as_mut().expect("the address has been admitted");
        let cache = match &mut self.cache {
            Some(cache) => cache,
            none => {
                let cache = none.insert(Cache::new(machine(&mut self.interpreter), codegen, target)?);
                self.watcher.after_stubs(cache.native.stubs());
                cache
            }
        };
        let job = Job {
            linkage: cache.announce(entry, &regions[1..]),
            regions,
            target,
            skipped: self.skipped.clone(),
            is_listed: self.watcher.wants_listings(),
            generation: self.dropped_caches,
        };
        if let Some(background) = background {
            background.hand_in(job);
            self.wait(entry.pc);
            return Ok(());
        }
        let finished = job.run(codegen, |pass, region| self.watcher.after_pass(pass, region));
        self.install(finished)
    }

    /// Installs what the other threads have finished. Stale code must just have been dropped.
    #[inline]
    pub(super) fn collect_finished(&mut self) {
        while let Some(finished) = self.compilers.as_mut().and_then(|it| it.background.as_mut()?.look()) {
            let started = Instant::now();
            self.statistics.background_time += finished.time;
            if let Err(problem) = self.install(finished) {
                self.give_up(&problem);
            }
            self.statistics.compile_time += started.elapsed();
        }
    }

    /// Whatever made a region wrong while it was being compiled has made its cache stale too.
    fn install(&mut self, Finished { job, code, time }: Finished) -> Result<(), Unavailable> {
        let entry = job.regions[0].entry;
        let attempts = self.attempts(entry);
        let Some(cache) = self.cache.as_mut().filter(|_| job.generation == self.dropped_caches) else { return Ok(()) };
        let Some(code) = code else {
            cache.remove(job.linkage.region);
            self.attempts.insert(entry, MAX_ATTEMPTS);
            return Ok(());
        };
        let functions = code?;
        let loaded = cache.native.add(entry, &functions)?;
        for ((region, function), &code) in job.regions.iter().zip(&functions).zip(&loaded) {
            self.watcher.after_loading(region, code);
            if let Some(context) = &function.context {
                self.watcher.after_compiling(region, &Compiled { context, code });
            }
        }
        let bytes = loaded.iter().map(|code| code.len()).sum();
        let region = cache.complete(job.linkage.region, job.regions, bytes);
        self.statistics.regions += 1;
        // New code may well fill new memory.
        self.slice = SHORTEST_SLICE;
        self.heat(entry).cool(0);
        let speculation = self.threshold.speculation(attempts);
        self.watcher.note(Event::Compiled { region, attempts, speculation, time });
        Ok(())
    }

    fn give_up(&mut self, problem: &Unavailable) {
        self.cache = None;
        self.unavailable = Some(problem.to_string());
    }
}
