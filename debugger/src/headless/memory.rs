//! The stack and the heap, as lists of the words that are in use.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use ssm_bytecode::Register::{HP, SP};
use ssm_bytecode::{Address, Layout, Opcode, Register, Word};
use ssm_vm::observe::PAGE_WORDS;
use tsify::Tsify;

use super::Debugger;
use crate::describe::Provenance;
use crate::session::Pause;
use crate::stops::Watch;
use crate::text::shown;
use crate::variables;

/// A window has at most this many words on either side of its focus, however deep the stack is.
const WORDS_AROUND_FOCUS: usize = 60;

/// While it follows `SP`, it shows only this many of the words that have been popped.
const POPPED_WORDS: usize = 3;

/// One of the two lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub enum Region {
    /// From the end of the code up to the heap.
    Stack,
    /// From the heap start on.
    Heap,
}

/// The part of a region around one word.
#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct MemoryWindow {
    /// The word to keep in view.
    pub focus: Address,
    /// In the order of their addresses. Words that are not in use are left out.
    pub words: Vec<WordView>,
    /// The nearest words in use that lie outside the window.
    pub earlier: Option<Address>,
    pub later: Option<Address>,
}

/// One word, with all that is known of it.
#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct WordView {
    pub address: Address,
    pub value: Word,
    /// Those of `MP`, `SP` and `HP` that point to it.
    pub registers: Vec<&'static str>,
    /// Its distance from `MP`, if it is on the stack and near.
    pub offset: Option<i64>,
    /// The function whose frame starts here.
    pub frame: Option<String>,
    pub starts_block: bool,
    /// False for a word that has been popped, or not yet allocated.
    pub is_live: bool,
    pub has_changed: bool,
    /// The text of an `annote`, or the name of a variable.
    pub label: Option<String>,
    /// The colour of an `annote`.
    pub colour: Option<&'static str>,
    /// What wrote it.
    pub provenance: Option<String>,
    /// Whether it is a return address or a saved `MP`.
    pub is_linkage: bool,
    /// The region of the word that it points to, if it seems to be a pointer.
    pub points_into: Option<Region>,
}

/// The words that somebody has asked to see. Without one, a window follows its register.
#[derive(Default)]
pub(super) struct Cursors {
    stack: Option<Address>,
    heap: Option<Address>,
    /// The word that the next instruction writes, after a move to it.
    pub target: Option<Address>,
}

impl Cursors {
    pub(super) fn set(&mut self, region: Region, address: Address) {
        match region {
            Region::Stack => self.stack = Some(address),
            Region::Heap => self.heap = Some(address),
        }
    }

    /// A word that was picked in the heap stays, to be watched.
    pub(super) fn let_go(&mut self) {
        (self.stack, self.target) = (None, None);
    }
}

impl Debugger {
    /// Brings the word into view that is about to be written, or one of the heap that just was.
    pub(super) fn follow_writes(&mut self, pause: &Pause) {
        let mut written = self.timeline().writes().iter().map(|&(address, _)| address);
        if let &Pause::AboutToWrite(Watch::Word(address)) = pause {
            self.cursors.target = Some(address);
            self.cursors.set(self.region_of(address), address);
        } else if let Some(address) = written.rfind(|&address| self.region_of(address) == Region::Heap) {
            self.cursors.heap = Some(address);
        } else if self.session.register_has_changed(HP) {
            self.cursors.heap = None;
        }
    }

    pub(super) fn window(&self, region: Region) -> MemoryWindow {
        let bounds = self.bounds(region);
        let (cursor, register) = match region {
            Region::Stack => (self.cursors.stack, SP),
            Region::Heap => (self.cursors.heap, HP),
        };
        let focus = cursor.filter(|address| bounds.contains(address)).unwrap_or(self.clamped(register));
        let follows_sp = region == Region::Stack && cursor.is_none();
        let mut before = self.words_in_use(region, bounds.start..focus).rev();
        let mut after = self.words_in_use(region, focus + 1..bounds.end);
        let mut addresses: Vec<_> = before.by_ref().take(WORDS_AROUND_FOCUS).collect();
        addresses.reverse();
        addresses.push(focus);
        addresses.extend(after.by_ref().take(if follows_sp { POPPED_WORDS } else { WORDS_AROUND_FOCUS }));

        let variables = variables::in_scope(self.timeline());
        let view = |address| {
            let variable = variables.iter().find(|instance| instance.address() == Some(address));
            self.word_view(region, address, variable.map(|instance| instance.variable.name.as_str()))
        };
        MemoryWindow {
            focus,
            words: addresses.into_iter().map(view).collect(),
            earlier: before.next(),
            later: after.next(),
        }
    }

    /// The two overlap once the stack is in the heap's part of memory, or the other way round.
    fn bounds(&self, region: Region) -> Range<Address> {
        let (vm, sp) = (self.timeline().vm(), self.clamped(SP));
        let (heap_start, end) = (vm.layout().heap_start(), vm.layout().words());
        match region {
            Region::Stack => vm.code_size().min(sp)..if sp < heap_start { heap_start } else { end },
            Region::Heap => heap_start.min(self.clamped(HP))..end,
        }
    }

    fn region_of(&self, address: Address) -> Region {
        let is_heap = address >= self.bounds(Region::Heap).start && !self.stack().contains(&address);
        if is_heap { Region::Heap } else { Region::Stack }
    }

    /// From the first word that is pushed to the top.
    fn stack(&self) -> Range<Address> {
        self.timeline().vm().code_size() + Layout::STACK_GAP + 1..self.clamped(SP) + 1
    }

    /// The nearest address to a register's value.
    fn clamped(&self, register: Register) -> Address {
        self.timeline().nearest_address(self.timeline().vm().register(register))
    }

    /// Goes by pages, since millions of untouched words may lie between two that are in use.
    fn words_in_use(&self, region: Region, range: Range<Address>) -> impl DoubleEndedIterator<Item = Address> {
        let (timeline, size) = (self.timeline(), PAGE_WORDS as Address);
        let (stack, hp) = (self.stack(), self.clamped(HP));
        // The stack is shown from where `MP` starts.
        let (first, end) = if region == Region::Stack { (stack.start - 1, stack.end) } else { (hp, hp + 1) };
        let pages = range.start / size..range.end.div_ceil(size);
        pages
            .map(move |page| (page * size).max(range.start)..((page + 1) * size).min(range.end))
            .filter(move |page| timeline.has_touched_page(page.start) || (page.start < end && first < page.end))
            .flatten()
            .filter(move |&address| (first..end).contains(&address) || timeline.origin(address) != Default::default())
    }

    fn word_view(&self, region: Region, address: Address, variable: Option<&str>) -> WordView {
        let (timeline, vm) = (self.timeline(), self.timeline().vm());
        let (origin, provenance) = (timeline.origin(address), timeline.provenance(address));
        let is_live = match region {
            Region::Stack => i64::from(address) <= vm.register(SP).into(),
            Region::Heap => origin.step > 0 || address < vm.register(HP) as Address,
        };
        let is_on_stack = region == Region::Stack && is_live;
        let annotation = timeline.annotation(address);
        let writer = |at| timeline.instruction_text(at).unwrap_or_default();
        WordView {
            address,
            value: vm.word(address).unwrap_or_default(),
            registers: timeline.registers_at(address).collect(),
            offset: timeline.distance_from_mp(address).filter(|_| is_on_stack),
            frame: timeline.frame_at(address).filter(|_| is_on_stack),
            starts_block: region == Region::Heap && origin.starts_block,
            is_live,
            has_changed: self.session.has_changed(address),
            label: annotation.map(|annotation| annotation.text.as_str()).or(variable).map(shown),
            colour: annotation.map(|annotation| annotation.colour.name()),
            provenance: provenance.map(|provenance| provenance.describe(timeline, writer)),
            is_linkage: provenance.is_some_and(|it| !matches!(it, Provenance::Instruction(_) | Provenance::Unset)),
            points_into: provenance.filter(|_| is_live).and_then(|provenance| self.pointee(address, provenance)),
        }
    }

    /// A word does not say what it is, so this is a guess. Stack addresses are small enough to be everyday numbers,
    /// and only count if they come straight from `SP` or `MP`.
    fn pointee(&self, address: Address, provenance: Provenance) -> Option<Region> {
        let (timeline, vm) = (self.timeline(), self.timeline().vm());
        let target = vm.word(address)? as Address;
        let (region, origin) = (self.region_of(target), timeline.origin(target));
        let is_pointer = match provenance {
            Provenance::SavedMp => true,
            Provenance::Instruction(writer) => match vm.instruction(writer)? {
                writer if writer.opcode == Opcode::Ldr && writer.operands[0] == SP as Word => true,
                writer if matches!(writer.opcode, Opcode::Ldla | Opcode::Ldsa) => true,
                _ => region == Region::Heap && (origin.step > 0 || origin.starts_block),
            },
            _ => false,
        };
        (is_pointer && self.bounds(region).contains(&target)).then_some(region)
    }
}
