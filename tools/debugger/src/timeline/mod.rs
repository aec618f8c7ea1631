//! A machine that can be put back to an earlier step.
//!
//! The machine is deterministic once the answers of its traps are recorded (`host`). So to reach step n it is
//! enough to undo the run as far as some step before n (`history`), and to execute the rest again.

mod checking;
mod history;
mod host;
mod obstacle;
mod origins;
mod output;
mod run_ahead;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ops::Range;

use ssm_bytecode::{Address, Image, Opcode, Register, Word};
use ssm_checker::{Finding, Rule};
use ssm_vm::observe::Pages;
use ssm_vm::observe::calls::{self, Call};
use ssm_vm::{FileError, Files, LoadError, Options, Vm};

use checking::Checking;
pub(crate) use history::Limits;
use history::{Checkpoint, History, OldWord};
use host::{Progress, RewindableHost};
pub use obstacle::Obstacle;
pub(crate) use obstacle::Warning;
pub(crate) use origins::Mark;
pub use origins::Origin;
pub use output::Excerpt;
pub(crate) use output::OutputBuffer;
pub use run_ahead::RunAhead;

/// One `annote` or `link` marks at most this many words, so that a step stays quick.
const MAX_MARKED: i64 = 1024;

/// A change made by hand. It belongs to its step, and is made again whenever the run passes there.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edit {
    Word(Address, Word),
    Register(Register, Word),
}

/// An edit would change a run whose later steps have had effects on files.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct FilesUsedLater;

/// A machine at one step of its run, with what is known about how it got there.
pub struct Timeline {
    image: Image,
    /// What is looked up in every step, for each address of the code and for its end.
    code: Vec<CodeWord>,
    is_compiled: bool,
    vm: Vm,
    host: RewindableHost,
    origins: Pages<Origin>,
    checking: Option<Checking>,
    edits: BTreeMap<u64, Vec<Edit>>,
    calls: Vec<Call>,
    history: History,
    step: u64,
    previous_registers: [Word; 8],
    /// The last instruction of the image that was executed. After a wild jump, that is the jump.
    last_loaded_address: Address,
    obstacle: Option<Obstacle>,
    start: Checkpoint,
    /// The addresses and old values of the words that the last step wrote.
    writes: Vec<(Address, Word)>,
    effort: u64,
}

#[derive(Clone, Default)]
struct CodeWord {
    starts_instruction: bool,
    /// The indices of the annotations that follow the instruction which ends here.
    annotations: Range<u32>,
}

fn index_code(image: &Image) -> Vec<CodeWord> {
    let mut code = vec![CodeWord::default(); image.size() as usize + 1];
    for start in image.instruction_starts() {
        code[start as usize].starts_instruction = true;
    }
    for (index, annotation) in (0..).zip(&image.debug.annotations) {
        let Some(CodeWord { annotations, .. }) = code.get_mut(annotation.address as usize) else { continue };
        if Range::is_empty(annotations) {
            annotations.start = index;
        }
        annotations.end = index + 1;
    }
    code
}

impl Timeline {
    pub(crate) fn new(
        image: Image,
        options: Options,
        input: String,
        files: Files,
        limits: Limits,
    ) -> Result<Timeline, LoadError> {
        let vm = Vm::new(&image, options)?;
        let start = Checkpoint {
            step: 0,
            machine: vm.snapshot(),
            previous_registers: vm.registers(),
            last_loaded_address: 0,
            progress: Progress::default(),
        };
        let mut timeline = Timeline {
            code: index_code(&image),
            is_compiled: image.debug.is_compiled(),
            host: RewindableHost::new(input, files),
            origins: Pages::new(image.layout.words()),
            checking: None,
            edits: BTreeMap::new(),
            history: History::new(limits),
            calls: Vec::new(),
            step: 0,
            previous_registers: start.previous_registers,
            last_loaded_address: start.last_loaded_address,
            obstacle: None,
            writes: Vec::new(),
            effort: 0,
            image,
            vm,
            start,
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
        if self.host.is_full() {
            self.obstacle = Some(Obstacle::Full);
            return;
        }
        if self.history.needs_segment(self.step) {
            self.history.begin_segment(self.checkpoint(), self.depth());
            // One step may have written millions of words, and this gives their room back.
            self.writes = Vec::new();
        }
        let address = self.vm.pc();
        let registers = self.vm.registers();
        let progress = self.host.progress();
        let opcode = self.vm.word(address).and_then(Opcode::from_word).unwrap_or(Opcode::Nop);
        self.writes.clear();
        self.host.warning = None;
        self.obstacle = None;
        if let Err(stop) = self.vm.step_observed(&mut self.host, |address, old| self.writes.push((address, old))) {
            self.obstacle = Some(self.host.obstacle_of(stop));
            if !self.has_ended() {
                return self.undo_failed_instruction(progress);
            }
        }
        self.step += 1;
        self.previous_registers = registers;
        if self.is_instruction_start(address) {
            self.last_loaded_address = address;
        }
        self.effort += 1 + self.writes.len() as u64;
        self.record(opcode, address);
        if self.obstacle.is_none() {
            if let Some(checking) = &mut self.checking {
                checking.follow(self.step, &self.vm);
            }
            self.arrive();
        }
    }

    /// The machine has restored its registers, but an instruction may have written and printed before it failed.
    fn undo_failed_instruction(&mut self, progress: Progress) {
        for (address, old) in self.writes.drain(..).rev() {
            self.vm.set_word(address, old);
        }
        if let (Some(checking), Some(Obstacle::Fault(_))) = (&mut self.checking, &self.obstacle) {
            checking.note_fault(self.step, &self.vm);
        }
        self.host.go_back(progress);
    }

    fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            step: self.step,
            machine: self.vm.snapshot(),
            previous_registers: self.previous_registers,
            last_loaded_address: self.last_loaded_address,
            progress: self.host.progress(),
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
                    *origin = Origin { step: self.step, mark: origin.annotation(), is_edited: true, ..*origin };
                }
            }
        }
        if let Some(checking) = &mut self.checking {
            checking.inspect(self.step, &self.vm, edits);
        }
    }

    /// Adds edits to the present step, in place of all that came after it, and goes to the start.
    /// Gives the step at which they are made.
    pub(crate) fn edit(&mut self, edits: &[Edit]) -> Result<u64, FilesUsedLater> {
        if self.host.has_later_file_traps() {
            return Err(FilesUsedLater);
        }
        // Nothing comes after `halt`, so the edit is made before it.
        let step = if self.has_ended() { self.step - 1 } else { self.step };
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
            let mark = if is_store { origin.annotation() } else { None };
            let starts_block = is_store && origin.starts_block;
            *origin = Origin { step: self.step, writer: address, mark, is_edited: false, starts_block };
        }
        if self.vm.register(Register::HP) as Address > old_hp && self.vm.word(old_hp).is_some() {
            self.change_origin(old_hp, |origin| origin.starts_block = true);
        }
        let old_sp = i64::from(self.previous_registers[Register::SP as usize]);
        let sp = i64::from(self.vm.register(Register::SP));
        match opcode {
            // The first word that `link` pushes is the saved `MP`, and the locals follow it.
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
        let Some(word) = self.code.get(address as usize) else { return };
        for index in word.annotations.clone() {
            let annotation = &self.image.debug.annotations[index as usize];
            let base = i64::from(self.vm.register(annotation.register));
            self.mark(
                base + i64::from(annotation.low),
                base + i64::from(annotation.high),
                Some(Mark::annotation(index)),
            );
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
        if !self.history.start_before(step).is_some_and(|start| self.host.remembers(start.progress)) {
            return self.reset();
        }
        while self.step > step
            && let Some(segment) = self.history.take_last()
        {
            for old in segment.words.iter().rev() {
                self.vm.set_word(old.address, old.value);
                if let Some(origin) = self.origins.get_mut(old.address) {
                    *origin = old.origin;
                }
            }
            self.calls.truncate(segment.lasting_calls);
            self.calls.extend(segment.closed_calls.iter().rev());
            self.return_to(segment.start);
        }
    }

    /// Goes back to some step at which at most `offset` bytes had been printed.
    pub(crate) fn rewind_output(&mut self, offset: u64) {
        self.rewind(self.history.start_before_output(offset).map_or(0, |start| start.step));
    }

    fn reset(&mut self) {
        let code = self.image.words();
        self.origins.clear(|address, origin| {
            if origin.is_written() || origin.is_edited {
                self.vm.set_word(address, code.get(address as usize).copied().unwrap_or(0));
            }
        });
        self.calls.clear();
        self.history.clear();
        self.return_to(self.start.clone());
        self.annotate(0);
        self.arrive();
    }

    fn return_to(&mut self, checkpoint: Checkpoint) {
        self.vm.restore(checkpoint.machine);
        self.host.go_back(checkpoint.progress);
        self.step = checkpoint.step;
        self.previous_registers = checkpoint.previous_registers;
        self.last_loaded_address = checkpoint.last_loaded_address;
        self.obstacle = None;
        self.host.warning = None;
        self.writes.clear();
    }

    /// Gives a waiting program a line, in place of one that it could not use, or tells it that there are no more.
    pub(crate) fn supply(&mut self, line: Option<&str>) {
        self.host.supply(line);
    }

    pub(crate) fn close_files(&mut self) -> Result<(), FileError> {
        self.host.files.close_all()
    }

    /// The program, as it was loaded.
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// Whether an instruction of the image starts at `address`.
    #[inline]
    pub fn is_instruction_start(&self, address: Address) -> bool {
        self.code.get(address as usize).is_some_and(|word| word.starts_instruction)
    }

    /// Whether the program describes its variables, as `splc -O0` and `; ssm:local` do.
    pub fn has_variables(&self) -> bool {
        !self.image.debug.variables.is_empty()
    }

    /// Whether a fresh machine with the same input would do the same. Files and edits prevent that.
    pub(crate) fn is_repeatable(&self) -> bool {
        self.host.files.are_forbidden() && self.edits.is_empty()
    }

    /// Whether our own compiler has made the program.
    pub fn is_compiled(&self) -> bool {
        self.is_compiled
    }

    /// Whether the program has the lines of a source in another language than assembly text.
    pub fn has_source_lines(&self) -> bool {
        self.is_compiled || self.image.debug.has_line_comments()
    }

    /// The machine.
    pub fn vm(&self) -> &Vm {
        &self.vm
    }

    /// The number of instructions executed so far.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// Why there is no next step, once one has been tried.
    pub fn obstacle(&self) -> Option<&Obstacle> {
        self.obstacle.as_ref()
    }

    /// The next instruction, or the `halt` that ended the run.
    pub fn current_address(&self) -> Address {
        if self.has_ended() { self.previous_address() } else { self.vm.pc() }
    }

    /// The instruction that the last step executed.
    pub(crate) fn previous_address(&self) -> Address {
        self.previous_registers[Register::PC as usize] as Address
    }

    pub(crate) fn last_loaded_address(&self) -> Address {
        self.last_loaded_address
    }

    #[inline]
    fn has_ended(&self) -> bool {
        self.obstacle.as_ref().is_some_and(Obstacle::is_end)
    }

    /// The registers before the last step.
    pub(crate) fn previous_registers(&self) -> [Word; 8] {
        self.previous_registers
    }

    /// How a word came to be what it is.
    pub fn origin(&self, address: Address) -> Origin {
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

    /// The end of what has been printed up to the present step.
    pub fn output(&self) -> Excerpt<'_> {
        self.host.visible_output()
    }

    /// More of it. How much more depends on how the step was reached.
    pub(crate) fn kept_output(&self) -> Excerpt<'_> {
        self.host.kept_output()
    }

    /// How many bytes have been printed.
    #[inline]
    pub fn printed(&self) -> u64 {
        self.kept_output().end()
    }

    /// Whether the checker watches the run.
    pub fn is_checked(&self) -> bool {
        self.checking.is_some()
    }

    /// What it has found in all steps that have been reached, in order, each with its step.
    pub fn all_findings(&self) -> impl Iterator<Item = (u64, &Finding)> {
        let by_step = self.checking.iter().flat_map(Checking::findings);
        by_step.flat_map(|(&step, findings)| findings.iter().map(move |finding| (step, finding)))
    }

    /// What it has found at this step. An error comes last.
    #[inline]
    pub fn findings(&self) -> &[Finding] {
        let found = self.checking.as_ref().and_then(|checking| checking.findings().get(&self.step));
        found.map_or(&[], Vec::as_slice)
    }

    /// The addresses and old values of the words that the last step wrote, if it was just executed.
    pub fn writes(&self) -> &[(Address, Word)] {
        &self.writes
    }

    /// What went wrong in the last [`advance`](Self::advance) without stopping the machine.
    pub(crate) fn warning(&self) -> Option<&Warning> {
        self.host.warning.as_ref()
    }

    /// Grows with the time spent. Steps will not do for that: one of them can move millions of words.
    pub(crate) fn effort(&self) -> u64 {
        self.effort
    }
}
