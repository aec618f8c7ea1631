//! Finds the region that starts at a hot address by *abstract interpretation*: it runs the code on what is known of
//! its values.
//!
//! Constants and addresses in the frame are followed through the stack and the registers. That is all
//! it takes to see through any calling style: `link` and its spelt-out forms come to the same, and an
//! inlined `ret` is a jump to a constant. A block is translated again whenever a new edge into it
//! leaves fewer facts, until nothing changes.

mod calls;
mod control;
mod edges;
mod inline;
mod instruction;
mod memory;
mod outline;
mod targets;
mod values;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;
use ssm_vm::tier::Ground;

use crate::ir::{Block, BlockId, Edge, End, Facts, Op, Place, Point, Region, Summary};
use crate::policy::{MAX_REGION_INSTRUCTIONS, MAX_SLOT_DISTANCE, MAX_UNROLLED_HEIGHT, Speculation};
use crate::profile::{EntryState, Height, Profile};
use inline::{CallId, Inliner};
use instruction::Translator;
use outline::{Outlines, Scanner};

/// Tells whether the function at an address has ever been called, which the profile is too short to know.
pub(crate) type WasCalled<'a> = &'a dyn Fn(Address) -> bool;

pub(crate) fn region(
    vm: &mut Vm,
    profile: &mut Profile,
    was_called: WasCalled<'_>,
    entry: EntryState,
    speculation: Speculation,
) -> Region {
    let height = entry.sp.wrapping_sub(entry.mp);
    let height_is_steady = [Height::Unknown, Height::Steady(height)].contains(&profile.site(entry.pc).height);
    let is_mp_in_stack = (entry.mp as Address) < vm.ground().fence;
    let mut assumptions = Assumptions {
        mp: None,
        summary: None,
        globals_end: if speculation == Speculation::Conservative { 0 } else { entry.sp.into() },
    };
    let outlines = Outlines::default();
    let mut attempt =
        |assumptions| Discovery::new(vm, profile, was_called, &outlines, entry, speculation, assumptions).run();

    // A function sets `MP` itself, but in the middle of one it has to be guessed.
    let (mut region, unknown_mp_uses) = attempt(assumptions);
    if unknown_mp_uses > 0 && height_is_steady && is_mp_in_stack {
        let with_mp = Assumptions { mp: Some(height.wrapping_neg()), ..assumptions };
        let (better, remaining) = attempt(with_mp);
        if remaining < unknown_mp_uses {
            region = better;
            assumptions = with_mp;
        }
    }
    // A word cannot be both a slot and a global.
    let window_start = i64::from(entry.sp) + i64::from(*region.window.start());
    if region.globals.as_ref().is_some_and(|globals| i64::from(*globals.end()) >= window_start) {
        assumptions.globals_end = window_start;
        region = attempt(assumptions).0;
    }
    // Relying on its own summary may change the region, so that has to be checked afterwards.
    if let Some(summary) = Summary::of(&region).filter(|_| speculation != Speculation::Conservative) {
        let trusting = attempt(Assumptions { summary: Some(summary), ..assumptions }).0;
        if Summary::of(&trusting).is_some_and(|found| found.implies(summary)) {
            region = trusting;
            region.summary = Some(summary);
        }
    }
    region.may_check_early = speculation == Speculation::SeenPaths && !profile.site(entry.pc).needs_late_checks;
    region.renumber();
    region
}

#[derive(Clone, Copy)]
struct Assumptions {
    /// `MP` on entry, from the frame.
    mp: Option<i32>,
    /// What a call of the region itself does.
    summary: Option<Summary>,
    /// Constant addresses below this one are globals.
    globals_end: i64,
}

/// The same instruction gets a block of its own in each inlined call, and for each version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Key {
    call: CallId,
    point: Point,
    version: Version,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Version {
    /// The start of the region, which no edge leads to.
    Entry,
    Plain,
    /// Seldom reached, so that its calls are not worth inlining.
    Rare,
    /// A turn of a loop whose test was constant. Each gets its own blocks if it leaves `SP` at another height.
    Unrolled,
    /// The value that the block is about to branch or jump on is this one.
    Specialised(Word),
    /// The target of the computed jump here is none of the first so many likely ones.
    Excluding(usize),
    /// Hands over to the native code for this address.
    HandOver {
        from: BlockId,
    },
}

struct Discovery<'a> {
    vm: &'a mut Vm,
    profile: &'a mut Profile,
    was_called: WasCalled<'a>,
    outlines: &'a Outlines,
    ground: Ground,
    entry: EntryState,
    speculation: Speculation,
    assumptions: Assumptions,
    inliner: Inliner,
    region: Region,
    blocks: FxHashMap<Key, BlockId>,
    /// The height of `SP` at which each instruction was first reached.
    heights: FxHashMap<(CallId, Address), i32>,
    /// The targets of forward branches: a block that runs into one ends there.
    joins: FxHashSet<Address>,
    /// The blocks to translate, lowest address first, so that joins are known before they are reached.
    pending: BTreeSet<Key>,
    sizes: SecondaryMap<BlockId, BlockSize>,
    instructions: u32,
}

#[derive(Clone, Copy, Default)]
struct BlockSize {
    instructions: u32,
    /// How many of them use `MP` without knowing it.
    unknown_mp_uses: u32,
}

impl<'a> Discovery<'a> {
    fn new(
        vm: &'a mut Vm,
        profile: &'a mut Profile,
        was_called: WasCalled<'a>,
        outlines: &'a Outlines,
        entry: EntryState,
        speculation: Speculation,
        assumptions: Assumptions,
    ) -> Self {
        Discovery {
            ground: vm.ground(),
            inliner: Inliner::new(Scanner { vm, profile, speculation, outlines }, entry.pc),
            vm,
            profile,
            was_called,
            outlines,
            entry,
            speculation,
            assumptions,
            region: Region::new(entry.pc),
            blocks: FxHashMap::default(),
            heights: FxHashMap::default(),
            joins: FxHashSet::default(),
            pending: BTreeSet::new(),
            sizes: SecondaryMap::new(),
            instructions: 0,
        }
    }

    fn run(mut self) -> (Region, u32) {
        let point = Point { pc: self.entry.pc, sp: 0 };
        self.heights.insert((CallId::ROOT, point.pc), 0);
        self.reach(Key { call: CallId::ROOT, point, version: Version::Entry }, Facts::new());
        while let Some(key) = self.pending.pop_first() {
            let id = self.blocks[&key];
            let size = Translator::translate(&mut self, id, key);
            self.instructions = self.instructions - self.sizes[id].instructions + size.instructions;
            self.sizes[id] = size;
        }
        let order = self.region.order();
        self.find_places(&order);
        (self.region, order.iter().map(|&id| self.sizes[id].unknown_mp_uses).sum())
    }

    /// An edge brings `facts` to the block for `key`.
    fn reach(&mut self, key: Key, facts: Facts) -> BlockId {
        if let Some(&id) = self.blocks.get(&key) {
            let known = &mut self.region[id].facts;
            let count = known.len();
            known.retain(|place, value| facts.get(place) == Some(value));
            if known.len() < count {
                self.pending.insert(key);
            }
            return id;
        }
        // The block gets its real end when it is translated.
        let id = self.region.blocks.next_key();
        self.region.blocks.push(Block { facts, ..Block::new(key.point, End::Jump(Edge::to(id))) });
        self.blocks.insert(key, id);
        self.pending.insert(key);
        id
    }

    /// Whether the block for `key` can be part of this region.
    fn admits(&mut self, key: Key) -> bool {
        if self.blocks.contains_key(&key) {
            return true;
        }
        let height = *self.heights.entry((key.call, key.point.pc)).or_insert(key.point.sp);
        let is_unrolled = key.version == Version::Unrolled && height.abs_diff(key.point.sp) <= MAX_UNROLLED_HEIGHT;
        (height == key.point.sp || is_unrolled) && self.instructions < MAX_REGION_INSTRUCTIONS
    }

    /// Whether the instruction has been reached with `SP` at another height.
    fn is_at_new_height(&self, call: CallId, point: Point) -> bool {
        self.heights.get(&(call, point.pc)).is_some_and(|&height| height != point.sp)
    }

    /// Whether this distance from the frame was inside the stack when profiling began, and so probably always is.
    fn is_in_stack(&self, distance: i64) -> bool {
        (i64::from(self.ground.code_size)..self.ground.fence.into()).contains(&(i64::from(self.entry.sp) + distance))
            && distance.unsigned_abs() < MAX_SLOT_DISTANCE
    }

    fn widen_window(&mut self, distance: i32) {
        let window = &mut self.region.window;
        *window = distance.min(*window.start())..=distance.max(*window.end());
    }

    fn find_places(&mut self, order: &[BlockId]) {
        let Region { blocks, slots, globals, .. } = &mut self.region;
        for op in order.iter().flat_map(|&id| &blocks[id].ops) {
            match *op {
                Op::Get(_, Place::Slot(distance)) | Op::Set(Place::Slot(distance), _) => include(slots, distance),
                Op::Get(_, Place::Global(address)) | Op::Set(Place::Global(address), _) => include(globals, address),
                _ => {}
            }
        }
    }
}

fn include<T: Copy + Ord>(range: &mut Option<RangeInclusive<T>>, member: T) {
    let (first, last) = range.take().map_or((member, member), RangeInclusive::into_inner);
    *range = Some(first.min(member)..=last.max(member));
}
