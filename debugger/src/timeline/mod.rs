//! A machine that can be put back to an earlier step.
//!
//! The machine is deterministic once the answers of its traps are recorded (`world`). So to reach step n it is
//! enough to undo the run as far as some step before n (`history`), and to execute the rest again.

mod checking;
mod history;
mod obstacle;
mod origins;
#[cfg(feature = "headless")]
mod run_ahead;
#[cfg(test)]
mod tests;
mod world;

use std::collections::BTreeMap;

use ssm_bytecode::{Address, Image, Opcode, Register, Word};
use ssm_checker::{Finding, Rule};
use ssm_vm::observe::Pages;
use ssm_vm::observe::calls::{self, Call};
use ssm_vm::{FileError, Files, LoadError, Options, Vm};

use crate::place::PlaceError;
use checking::Checking;
pub(crate) use history::Limits;
use history::{History, Moment, OldWord};
pub(crate) use obstacle::Obstacle;
pub(crate) use origins::{Mark, Origin};
#[cfg(feature = "headless")]
pub(crate) use run_ahead::RunAhead;
use world::World;

/// One `annote` or `link` marks at most this many words, so that a step stays quick.
const MAX_MARKED: i64 = 1024;

/// A change made by hand. It belongs to its step, and is made again whenever the run passes there.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edit {
    Word(Address, Word),
    Register(Register, Word),
}

pub(crate) struct Timeline {
    image: Image,
    /// The address of each instruction of the image.
    instruction_starts: Vec<Address>,
    is_compiled: bool,
    vm: Vm,
    world: World,
    origins: Pages<Origin>,
    checking: Option<Checking>,
    edits: BTreeMap<u64, Vec<Edit>>,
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
            instruction_starts: image.instruction_starts().collect(),
            is_compiled: image.debug.is_compiled(),
            origins: Pages::new(image.layout.words()),
            checking: None,
            edits: BTreeMap::new(),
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

    /// Turns the checker on, before the first step.
    pub(crate) fn check(&mut self, allowed: Vec<Rule>) {
        self.checking = Some(Checking::new(&self.image, allowed));
        self.arrive();
    }

    /// Executes one instruction. If that cannot be done, or is the last, there is an [`obstacle`](Self::obstacle).
    #[inline]
    pub(crate) fn advance(&mut self) {
        if self.has_ended() {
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
        if let Err(stop) = self.vm.step_observed(&mut self.world, |address, old| self.writes.push((address, old)))
            && !self.obstacle.insert(self.world.obstacle_of(stop)).is_end()
        {
            for (address, old) in self.writes.drain(..).rev() {
                self.vm.set_word(address, old);
            }
            if let (Some(checking), Some(Obstacle::Fault(_))) = (&mut self.checking, &self.obstacle) {
                checking.note_fault(self.step, &self.vm);
            }
            return self.world.go_back(progress);
        }
        self.step += 1;
        self.previous_registers = registers;
        self.effort += 1 + self.writes.len() as u64;
        self.record(opcode, address);
        if self.obstacle.is_none() {
            if let Some(checking) = &mut self.checking {
                checking.follow(self.step, &self.vm);
            }
            self.arrive();
        }
    }

    /// Makes the edits of this step, and shows the next instruction to the checker.
    #[inline]
    fn arrive(&mut self) {
        let edits = self.edits.get(&self.step).map_or(&[][..], Vec::as_slice);
        for &edit in edits {
            match edit {
                Edit::Register(register, value) => self.vm.set_register(register, value),
                Edit::Word(address, value) => {
                    let (Some(old), Some(origin)) = (self.vm.set_word(address, value), self.origins.get_mut(address))
                    else {
                        continue;
                    };
                    self.history.save_word(OldWord { address, value: old, origin: *origin });
                    let mark = origin.mark.filter(|&mark| mark != Mark::UNSET);
                    *origin = Origin { step: self.step, mark, is_edited: true, ..*origin };
                }
            }
        }
        if let Some(checking) = &mut self.checking {
            checking.inspect(self.step, &self.vm, edits);
        }
    }

    /// Adds edits to the present step, in place of all that came after it, and goes to the start.
    /// Gives the step at which they are made.
    pub(crate) fn edit(&mut self, edits: &[Edit]) -> Result<u64, PlaceError> {
        if self.world.has_later_answers() {
            return Err(PlaceError::FilesUsedLater);
        }
        // Nothing comes after `halt`, so the edit is made before it.
        let step = self.step - u64::from(self.has_ended());
        self.edits.retain(|&at, _| at <= step);
        self.edits.entry(step).or_default().extend(edits);
        if let Some(checking) = &mut self.checking {
            checking.start_again(&self.image);
        }
        self.reset();
        Ok(step)
    }

    /// Notes what the instruction at `address` has done.
    #[inline]
    fn record(&mut self, opcode: Opcode, address: Address) {
        use Opcode::*;
        let old_hp = self.previous_registers[Register::HP as usize] as Address;
        for &(written, value) in &self.writes {
            let Some(origin) = self.origins.get_mut(written) else { continue };
            self.history.save_word(OldWord { address: written, value, origin: *origin });
            // A store changes a variable, which keeps its annotation and its block; a push makes a new word.
            let is_store = matches!(opcode, Stl | Sts | Sta | Stml | Stms | Stma);
            let mark = origin.mark.filter(|&mark| is_store && mark != Mark::UNSET);
            let starts_block = is_store && origin.starts_block;
            *origin = Origin { step: self.step, writer: address, mark, is_edited: false, starts_block };
        }
        if self.vm.register(Register::HP) as Address > old_hp && self.vm.word(old_hp).is_some() {
            self.change_origin(old_hp, |origin| origin.starts_block = true);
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
            if self.origins.get(address as Address).mark != mark {
                self.change_origin(address as Address, |origin| origin.mark = mark);
            }
            self.effort += 1;
        }
    }

    /// `address` must lie inside memory.
    fn change_origin(&mut self, address: Address, change: impl FnOnce(&mut Origin)) {
        if let Some(origin) = self.origins.get_mut(address) {
            self.history.save_word(OldWord { address, value: self.vm.memory()[address as usize], origin: *origin });
            change(origin);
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
                if let Some(origin) = self.origins.get_mut(old.address) {
                    *origin = old.origin;
                }
            }
            self.calls.truncate(chapter.lasting_calls);
            self.calls.extend(chapter.closed_calls.iter().rev());
            self.return_to(chapter.start);
        }
    }

    /// Goes back to some step at which at most `offset` bytes had been printed.
    pub(crate) fn rewind_output(&mut self, offset: u64) {
        self.rewind(self.history.start_before_output(offset).map_or(0, |start| start.step));
    }

    fn reset(&mut self) {
        let code = self.image.words();
        self.origins.clear(|address, origin| {
            if origin.step > 0 || origin.is_edited {
                self.vm.set_word(address, code.get(address as usize).copied().unwrap_or(0));
            }
        });
        self.calls.clear();
        self.history.clear();
        self.return_to(self.start.clone());
        self.annotate(0);
        self.arrive();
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

    /// The address of each instruction of the image, in order.
    pub(crate) fn instruction_starts(&self) -> &[Address] {
        &self.instruction_starts
    }

    pub(crate) fn is_instruction_start(&self, address: Address) -> bool {
        self.instruction_starts.binary_search(&address).is_ok()
    }

    /// Whether the program's source is in another language than assembly text.
    pub(crate) fn is_compiled(&self) -> bool {
        self.is_compiled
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
        if self.has_ended() { self.previous_address() } else { self.vm.pc() }
    }

    /// The instruction that the last step executed.
    pub(crate) fn previous_address(&self) -> Address {
        self.previous_registers[Register::PC as usize] as Address
    }

    #[inline]
    fn has_ended(&self) -> bool {
        self.obstacle.as_ref().is_some_and(Obstacle::is_end)
    }

    /// The registers before the last step.
    pub(crate) fn previous_registers(&self) -> [Word; 8] {
        self.previous_registers
    }

    pub(crate) fn origin(&self, address: Address) -> Origin {
        self.origins.get(address)
    }

    /// False if no word in the page of `address` has an origin.
    pub(crate) fn has_touched_page(&self, address: Address) -> bool {
        self.origins.has_page(address)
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

    /// More of the end of the output, and how many bytes come before it.
    pub(crate) fn kept_output(&self) -> (u64, &str) {
        self.world.kept_output()
    }

    /// How many bytes have been printed.
    pub(crate) fn printed(&self) -> u64 {
        self.world.progress().printed
    }

    /// How many of them come before [`output`](Self::output).
    pub(crate) fn output_start(&self) -> u64 {
        self.printed() - self.output().len() as u64
    }

    /// What the checker has found so far, by step. None if it is off.
    pub(crate) fn all_findings(&self) -> Option<&BTreeMap<u64, Vec<Finding>>> {
        self.checking.as_ref().map(Checking::findings)
    }

    /// What it has found at this step.
    #[inline]
    pub(crate) fn findings(&self) -> &[Finding] {
        self.all_findings().and_then(|all| all.get(&self.step)).map_or(&[], Vec::as_slice)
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
