//! A machine that can be put back to an earlier step.
//!
//! The machine is deterministic once the answers of its traps are recorded (`world`). So to reach step n it is
//! enough to undo the run as far as some step before n (`history`), and to execute the rest again.

mod history;
mod origins;
#[cfg(test)]
mod tests;
mod world;

use ssm_bytecode::{Address, Image, Opcode, Register, Word};
use ssm_vm::{Cause, FileError, Files, Input, LoadError, Options, Stop, Vm};

use ssm_checker::calls::{self, Call};
pub(crate) use history::Limits;
use history::{History, Moment, OldWord};
use origins::Origins;
pub(crate) use origins::{Mark, Origin};
use world::World;

/// One `annote` or `link` marks at most this many words, so that a step stays quick.
const MAX_MARKED: i64 = 1024;

/// Why there is no next step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Halted,
    /// The program executed `trap 100` and then halted.
    Failed,
    /// The next instruction cannot be executed. It has left no trace.
    Fault(Cause),
    /// The next instruction waits for a line of input.
    Input(Input),
    /// No more file traps can be recorded.
    Full,
}

pub(crate) struct Timeline {
    image: Image,
    vm: Vm,
    world: World,
    origins: Origins,
    calls: Vec<Call>,
    history: History,
    step: u64,
    previous_registers: [Word; 8],
    obstacle: Option<Obstacle>,
    start: Moment,
    /// For each address of the code, where the annotations of the instruction that ends there begin and end.
    annotations: Vec<(u32, u32)>,
    /// The addresses and old values of the words that the last step wrote.
    writes: Vec<(Address, Word)>,
    effort: u64,
}

impl Timeline {
    pub(crate) fn new(
        image: Image,
        options: Options,
        input: String,
        files: Files,
        limits: Limits,
    ) -> Result<Timeline, LoadError> {
        let (vm, world) = (Vm::new(&image, options)?, World::new(input, files));
        let previous_registers = vm.registers();
        let mut annotations = vec![(0, 0); vm.code_size() as usize + 1];
        for (index, annotation) in (0..).zip(&image.debug.annotations) {
            if let Some((first, end)) = annotations.get_mut(annotation.address as usize) {
                (*first, *end) = (if *end == 0 { index } else { *first }, index + 1);
            }
        }
        let mut timeline = Timeline {
            start: Moment { step: 0, machine: vm.snapshot(), previous_registers, progress: world.progress() },
            origins: Origins::new(image.layout.words()),
            history: History::new(limits),
            calls: Vec::new(),
            step: 0,
            obstacle: None,
            writes: Vec::new(),
            effort: 0,
            image,
            vm,
            world,
            previous_registers,
            annotations,
        };
        timeline.annotate(0);
        Ok(timeline)
    }

    /// Executes one instruction. If that cannot be done, or is the last, there is an [`obstacle`](Self::obstacle).
    #[inline]
    pub(crate) fn advance(&mut self) {
        if matches!(self.obstacle, Some(Obstacle::Halted | Obstacle::Failed)) {
            return;
        }
        self.obstacle = self.world.is_full().then_some(Obstacle::Full);
        if self.obstacle.is_some() {
            return;
        }
        let (address, registers, progress) = (self.vm.pc(), self.vm.registers(), self.world.progress());
        if self.history.needs_chapter(self.step) {
            let (machine, previous_registers) = (self.vm.snapshot(), self.previous_registers);
            self.history.begin_chapter(Moment { step: self.step, machine, previous_registers, progress }, self.depth());
            self.writes = Vec::new();
        }
        let opcode = self.vm.word(address).and_then(Opcode::from_word).unwrap_or(Opcode::Nop);
        self.writes.clear();
        self.world.warning = None;
        if let Err(stop) = self.vm.step_observed(&mut self.world, |address, old| self.writes.push((address, old))) {
            let obstacle = self.obstacle.insert(match stop {
                Stop::Fault(fault) if fault.cause == Cause::Reported => Obstacle::Failed,
                Stop::Fault(fault) => Obstacle::Fault(fault.cause),
                _ => self.world.wanted.take().map_or(Obstacle::Halted, Obstacle::Input),
            });
            if !matches!(obstacle, Obstacle::Halted | Obstacle::Failed) {
                for (address, old) in self.writes.drain(..).rev() {
                    self.vm.set_word(address, old);
                }
                return self.world.go_back(progress);
            }
        }
        self.step += 1;
        self.previous_registers = registers;
        self.effort += 1 + self.writes.len() as u64;
        self.record(opcode, address);
    }

    /// Notes what the instruction at `address` has done.
    #[inline]
    fn record(&mut self, opcode: Opcode, address: Address) {
        use Opcode::*;
        for &(written, value) in &self.writes {
            let origin = self.origins.get_mut(written);
            self.history.save_word(OldWord { address: written, value, origin: *origin });
            // A store changes a variable, which keeps its annotation; a push makes a new word.
            let is_store = matches!(opcode, Stl | Sts | Sta | Stml | Stms | Stma);
            let mark = origin.mark.filter(|&mark| is_store && mark != Mark::UNSET);
            *origin = Origin { step: self.step, writer: address, mark };
        }
        let [old_sp, sp] =
            [self.previous_registers[Register::SP as usize], self.vm.register(Register::SP)].map(i64::from);
        match opcode {
            Link => self.mark(old_sp + 2, sp, Some(Mark::UNSET)),
            Ajs => self.mark(old_sp + 1, sp, None),
            Trap => self.effort += old_sp.abs_diff(sp),
            _ => {}
        }
        self.annotate(address + opcode.size());
        if let Some(change) = calls::change(&self.calls, opcode, address, &self.vm) {
            self.history.save_calls(&self.calls, change.kept);
            self.calls.truncate(change.kept);
            self.calls.extend(change.opened);
        }
    }

    /// Applies the `annote` lines that follow the instruction that ends at `address`.
    #[inline]
    fn annotate(&mut self, address: Address) {
        let (first, end) = self.annotations.get(address as usize).copied().unwrap_or_default();
        for index in first as usize..end as usize {
            let annotation = &self.image.debug.annotations[index];
            let base = i64::from(self.vm.register(annotation.register));
            let (low, high) = (base + i64::from(annotation.low), base + i64::from(annotation.high));
            self.mark(low, high, Some(Mark::annotation(index)));
        }
    }

    fn mark(&mut self, low: i64, high: i64, mark: Option<Mark>) {
        let low = low.max(0);
        for address in low..=high.min(low + MAX_MARKED - 1).min(i64::from(self.vm.layout().words()) - 1) {
            let (address, origin) = (address as Address, self.origins.get(address as Address));
            if origin.mark != mark {
                self.history.save_word(OldWord { address, value: self.vm.memory()[address as usize], origin });
                self.origins.get_mut(address).mark = mark;
            }
            self.effort += 1;
        }
    }

    /// Goes back to `step` or to some step before it, from which it can be reached with [`advance`](Self::advance).
    pub(crate) fn rewind(&mut self, step: u64) {
        if step >= self.step {
            return;
        }
        if !self.history.start_before(step).is_some_and(|start| self.world.remembers(start.progress)) {
            return self.reset();
        }
        while self.step > step
            && let Some(chapter) = self.history.take_last()
        {
            for old in chapter.words.iter().rev() {
                self.vm.set_word(old.address, old.value);
                *self.origins.get_mut(old.address) = old.origin;
            }
            self.calls.truncate(chapter.lasting_calls);
            self.calls.extend(chapter.closed_calls.iter().rev());
            self.return_to(chapter.start);
        }
    }

    fn reset(&mut self) {
        let code = self.image.words();
        self.origins.clear(|address| {
            self.vm.set_word(address, code.get(address as usize).copied().unwrap_or(0));
        });
        self.calls.clear();
        self.history.clear();
        self.return_to(self.start.clone());
        self.annotate(0);
    }

    fn return_to(&mut self, moment: Moment) {
        self.vm.restore(moment.machine);
        self.world.go_back(moment.progress);
        (self.step, self.previous_registers, self.obstacle) = (moment.step, moment.previous_registers, None);
        self.writes.clear();
    }

    /// Gives a waiting program a line, in place of one that it could not use, or tells it that there are no more.
    pub(crate) fn supply(&mut self, line: Option<&str>) {
        self.world.supply(line);
    }

    pub(crate) fn close_files(&mut self) -> Result<(), FileError> {
        self.world.files.close_all()
    }

    pub(crate) fn image(&self) -> &Image {
        &self.image
    }

    pub(crate) fn vm(&self) -> &Vm {
        &self.vm
    }

    /// The number of instructions executed so far.
    pub(crate) fn step(&self) -> u64 {
        self.step
    }

    pub(crate) fn obstacle(&self) -> Option<&Obstacle> {
        self.obstacle.as_ref()
    }

    /// The next instruction, or the `halt` that ended the run.
    pub(crate) fn current_address(&self) -> Address {
        match self.obstacle {
            Some(Obstacle::Halted | Obstacle::Failed) => self.previous_registers[Register::PC as usize] as Address,
            _ => self.vm.pc(),
        }
    }

    /// The registers before the last step.
    pub(crate) fn previous_registers(&self) -> [Word; 8] {
        self.previous_registers
    }

    pub(crate) fn origin(&self, address: Address) -> Origin {
        self.origins.get(address)
    }

    /// The open calls, outermost first.
    pub(crate) fn calls(&self) -> &[Call] {
        &self.calls
    }

    pub(crate) fn depth(&self) -> usize {
        self.calls.len()
    }

    pub(crate) fn output(&self) -> &str {
        self.world.output()
    }

    /// The addresses and old values of the words that the last [`advance`](Self::advance) wrote.
    pub(crate) fn writes(&self) -> &[(Address, Word)] {
        &self.writes
    }

    /// What went wrong in the last [`advance`](Self::advance) without stopping the machine.
    pub(crate) fn warning(&self) -> Option<&str> {
        self.world.warning.as_deref()
    }

    /// Grows with the time spent. Steps will not do for that: one of them can move millions of words.
    pub(crate) fn effort(&self) -> u64 {
        self.effort
    }
}
