//! Finds the region that starts at a hot address by *abstract interpretation*: it runs the code on what is known of
//! its values.
//!
//! Constants and addresses in the frame are followed through the stack and the registers. That is all
//! it takes to see through any calling style: `link` and its spelt-out forms come to the same, and an
//! inlined `ret` is a jump to a constant. A block is translated again whenever a new edge into it
//! leaves fewer facts, until nothing changes.

mod attempts;
mod call_graph;
mod calls;
mod control;
mod edges;
mod inline;
mod instruction;
mod leaks;
mod memory;
mod outline;
mod procedures;
mod recursion;
mod summary;
mod targets;
mod values;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;
use ssm_vm::tier::Ground;

use crate::ir::{Block, BlockId, Edge, End, Facts, Gaps, Op, Place, Point, Region};
use crate::policy::{MAX_PROCEDURE_INSTRUCTIONS, MAX_REGION_INSTRUCTIONS, MAX_SLOT_DISTANCE, Speculation};
use crate::profile::{EntryState, Profile};
pub(crate) use attempts::regions;
use attempts::{Assumptions, Found, Role, Source, WasCalled};
use inline::{CallId, Inliner};
use instruction::Translator;
use leaks::Position;
use outline::{Outlines, Scanner};
use procedures::Procedures;
use recursion::Recursion;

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
    /// The return here, from a level of a recursion that runs as a loop, goes back to its call with this number.
    Returning(usize),
    /// `SP` is at a height at which the instruction here has no block.
    Leak {
        from: BlockId,
    },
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
    /// None if calls go to other regions.
    procedures: Option<&'a mut Procedures>,
    inliner: Inliner,
    recursions: FxHashMap<CallId, Recursion>,
    region: Region,
    blocks: FxHashMap<Key, BlockId>,
    /// The heights of `SP` at which each instruction has been reached.
    heights: FxHashMap<Position, Vec<i32>>,
    has_popped_into_gap: bool,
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
        source: &'a mut Source<'_>,
        entry: EntryState,
        assumptions: Assumptions,
        procedures: Option<&'a mut Procedures>,
    ) -> Self {
        Discovery {
            ground: source.vm.ground(),
            inliner: Inliner::new(source.scanner(), entry.pc, assumptions.role),
            vm: source.vm,
            profile: source.profile,
            was_called: source.was_called,
            outlines: &source.outlines,
            entry,
            speculation: source.speculation,
            assumptions,
            procedures,
            recursions: FxHashMap::default(),
            region: Region::new(entry.pc),
            blocks: FxHashMap::default(),
            heights: FxHashMap::default(),
            has_popped_into_gap: false,
            joins: FxHashSet::default(),
            pending: BTreeSet::new(),
            sizes: SecondaryMap::new(),
            instructions: 0,
        }
    }

    /// None if a recursion has turned out not to work as a loop, or a leak with a gap. The outlines remember that for
    /// the next attempt.
    fn run(mut self) -> Option<Found> {
        let point = Point { pc: self.entry.pc, sp: 0, gaps: Gaps::default() };
        self.reach(Key { call: CallId::ROOT, point, version: Version::Entry }, Facts::new());
        while let Some(key) = self.pending.pop_first() {
            let id = self.blocks[&key];
            let size = Translator::translate(&mut self, id, key);
            self.instructions = self.instructions - self.sizes[id].instructions + size.instructions;
            self.sizes[id] = size;
            if let Some(unsound) = self.recursions.values().find(|recursion| !recursion.is_sound()) {
                self.outlines.linear_recursions.borrow_mut().insert(unsound.function(), None);
                return None;
            } else if self.has_popped_into_gap {
                self.outlines.refuses_gaps.set(true);
                return None;
            }
        }
        let order = self.region.order();
        self.find_places(&order);
        Some(Found {
            unknown_mp_uses: order.iter().map(|&id| self.sizes[id].unknown_mp_uses).sum(),
            has_low_recursion: self.recursions.values().any(|recursion| recursion.lowest_used() <= 0),
            region: self.region,
        })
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

    /// Whether there is room for the block for `key`.
    fn has_room_for(&self, key: Key) -> bool {
        let limit =
            if self.assumptions.role == Role::Procedure { MAX_PROCEDURE_INSTRUCTIONS } else { MAX_REGION_INSTRUCTIONS };
        self.instructions < limit || self.blocks.contains_key(&key)
    }

    fn scanner(&self) -> Scanner<'_> {
        Scanner { vm: self.vm, profile: self.profile, speculation: self.speculation, outlines: self.outlines }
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
