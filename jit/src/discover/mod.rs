//! Finds the region that starts at a hot address, by running the code on what is known of its values.
//!
//! Constants and addresses in the frame are followed through the stack and the registers. That is all
//! it takes to see through any calling style: `link` and its spelt-out forms come to the same, and an
//! inlined `ret` is a jump to a constant. A block is translated again whenever a new edge into it
//! leaves fewer facts, until nothing changes.

mod control;
mod inline;
mod instruction;
mod memory;
mod survey;
mod values;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;
use ssm_vm::tier::Ground;

use crate::ir::{Block, BlockId, End, Exit, Facts, Op, Place, Point, Reason, Region};
use crate::profile::{Height, Profile};
use inline::{CallId, Inliner};
use instruction::Translator;
use survey::Surveyor;

/// The hot address, and the state in which the machine arrived there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    pub pc: Address,
    pub sp: Word,
    pub mp: Word,
}

/// How far to trust the profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Daring {
    /// Leave out whatever it has not seen.
    Bold,
    /// Compile every path.
    Thorough,
    /// Compile every path, and neither inline nor keep globals in registers.
    Cautious,
}

pub(crate) fn region(vm: &mut Vm, profile: &mut Profile, arrival: Arrival, daring: Daring) -> Region {
    let height = arrival.sp.wrapping_sub(arrival.mp);
    let height_is_steady = [Height::Unknown, Height::Steady(height)].contains(&profile.site(arrival.pc).height);
    let mut guesses = Guesses { mp: None, globals_end: if daring == Daring::Cautious { 0 } else { arrival.sp.into() } };
    let mut attempt = |guesses| Discovery::new(vm, profile, arrival, daring, guesses).run();

    // A function sets `MP` itself, but in the middle of one it has to be guessed.
    let (mut region, unknown_mp_uses) = attempt(guesses);
    if unknown_mp_uses > 0 && height_is_steady {
        let with_mp = Guesses { mp: Some(height.wrapping_neg()), ..guesses };
        let (better, remaining) = attempt(with_mp);
        if remaining < unknown_mp_uses {
            (region, guesses) = (better, with_mp);
        }
    }
    // A word cannot be both a slot and a global.
    let window_start = i64::from(arrival.sp) + i64::from(*region.window.start());
    if region.globals.as_ref().is_some_and(|globals| i64::from(*globals.end()) >= window_start) {
        region = attempt(Guesses { globals_end: window_start, ..guesses }).0;
    }
    region
}

#[derive(Clone, Copy)]
struct Guesses {
    /// `MP` on entry, from the frame.
    mp: Option<i32>,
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
    /// The value that the block is about to branch or jump on is this one.
    Knowing(Word),
    /// The target of the computed jump here is none of the first so many likely ones.
    Excluding(usize),
    /// Hands over to the native code for this address.
    Elsewhere {
        from: BlockId,
    },
    /// Exits to the interpreter.
    Abandoned {
        from: BlockId,
        reason: Reason,
    },
}

struct Discovery<'a> {
    vm: &'a mut Vm,
    profile: &'a mut Profile,
    ground: Ground,
    arrival: Arrival,
    daring: Daring,
    guesses: Guesses,
    inliner: Inliner,
    region: Region,
    blocks: FxHashMap<Key, BlockId>,
    /// The height of `SP` at which each instruction was first reached.
    heights: FxHashMap<(CallId, Address), i32>,
    /// The targets of forward branches: a block that runs into one ends there.
    joins: FxHashSet<Address>,
    /// The blocks to translate, lowest address first, so that joins are known before they are reached.
    pending: BTreeSet<Key>,
    /// For each block, its instructions and how many of them use `MP` without knowing it.
    tallies: Vec<Tally>,
    instructions: u32,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    instructions: u32,
    unknown_mp_uses: u32,
}

impl<'a> Discovery<'a> {
    fn new(vm: &'a mut Vm, profile: &'a mut Profile, arrival: Arrival, daring: Daring, guesses: Guesses) -> Self {
        Discovery {
            ground: vm.ground(),
            inliner: Inliner::new(Surveyor { vm, profile, daring }, arrival.pc),
            vm,
            profile,
            arrival,
            daring,
            guesses,
            region: Region { entry: arrival.pc, blocks: Vec::new(), temps: 0, window: 0..=0, globals: None },
            blocks: FxHashMap::default(),
            heights: FxHashMap::default(),
            joins: FxHashSet::default(),
            pending: BTreeSet::new(),
            tallies: Vec::new(),
            instructions: 0,
        }
    }

    fn run(mut self) -> (Region, u32) {
        let point = Point { pc: self.arrival.pc, sp: 0 };
        self.heights.insert((CallId::ROOT, point.pc), 0);
        self.reach(Key { call: CallId::ROOT, point, version: Version::Entry }, Facts::new());
        while let Some(key) = self.pending.pop_first() {
            let id = self.blocks[&key];
            let (ops, end, tally) = Translator::translate(&mut self, id, key);
            self.instructions = self.instructions - self.tallies[id.0].instructions + tally.instructions;
            (self.region[id].ops, self.region[id].end, self.tallies[id.0]) = (ops, end, tally);
        }
        let order = self.region.order();
        self.find_globals(&order);
        (self.region, order.iter().map(|id| self.tallies[id.0].unknown_mp_uses).sum())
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
        let end = End::Exit(Exit { point: key.point, reason: Reason::Unseen });
        let id = self.region.add(Block { start: key.point, facts, ops: Vec::new(), end });
        self.tallies.push(Tally::default());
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
        height == key.point.sp && self.instructions < Region::MAX_LENGTH
    }

    /// Whether this distance from the frame was inside the stack on arrival, and so probably always is.
    fn is_in_stack(&self, distance: i64) -> bool {
        (i64::from(self.ground.code_size)..self.ground.fence.into()).contains(&(i64::from(self.arrival.sp) + distance))
            && distance.unsigned_abs() < 1 << 24
    }

    fn widen_window(&mut self, distance: i32) {
        let window = &mut self.region.window;
        *window = distance.min(*window.start())..=distance.max(*window.end());
    }

    fn find_globals(&mut self, order: &[BlockId]) {
        let region = &self.region;
        let places = order.iter().flat_map(|&id| &region[id].ops).filter_map(|op| match *op {
            Op::Get(_, Place::Global(address)) | Op::Set(Place::Global(address), _) => Some(address),
            _ => None,
        });
        self.region.globals = places.clone().min().zip(places.max()).map(|(first, last)| first..=last);
    }
}
