//! Where paths meet, they have to agree on what is held in registers and what is in memory.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder};

use super::Emitter;
use super::formula::Porch;
use super::knowledge::Knowledge;
use super::state::{Anchor, Datum, Held, State};
use crate::flow::Loop;
use crate::ir::{BlockId, Exit, Place, Reason};

/// With no more live places than this, even those that a loop does not use stay in registers during it.
const SPARE_REGISTERS: usize = 8;

/// The edges into one block.
#[derive(Default)]
pub(super) struct Junction {
    /// The edges so far, each as an empty block in which to make the state agree.
    waiting: Vec<(clif::Block, State)>,
    agreement: Option<Agreement>,
}

/// The state at the start of a block with several edges into it.
#[derive(Clone)]
struct Agreement {
    block: clif::Block,
    places: BTreeMap<Place, Term>,
    /// The slot of the anchor.
    anchor: i32,
    owed: i64,
}

/// How one place is held.
#[derive(Clone, Copy)]
struct Term {
    /// The same on every edge, or else a parameter of the block.
    datum: Option<Datum>,
    is_dirty: bool,
}

impl Emitter<'_, '_> {
    /// Ends the current block with an edge to one that is emitted later.
    pub(super) fn head_for(&mut self, target: BlockId) {
        let edge = if self.region[target].exits() { self.cold_block() } else { self.builder.create_block() };
        self.builder.ins().jump(edge, &[]);
        self.junctions[target.0].waiting.push((edge, self.state.clone()));
    }

    /// Ends the current block with an edge back to the head of a loop.
    pub(super) fn close_loop(&mut self, head: BlockId) {
        let agreement = self.junctions[head.0].agreement.clone().expect("the head of a loop comes first");
        let is_spent = self.is_budget_spent();
        // The exit has to store even what the next turn would overwrite.
        let arguments = self.conform(head, &agreement);
        let exit = self.exit_block(Exit { point: self.region[head].start, reason: Reason::Routine });

        self.builder.ins().brif(is_spent, exit, &[], agreement.block, &arguments);
    }

    /// Starts a block, now that all forward edges into it are known. False for an exit that has turned out to have none.
    pub(super) fn arrive_at(&mut self, id: BlockId) -> bool {
        let mut edges = std::mem::take(&mut self.junctions[id.0].waiting);
        if edges.is_empty() {
            return false;
        } else if edges.len() == 1 {
            let edge;
            (edge, self.state) = edges.remove(0);
            self.builder.switch_to_block(edge);
        } else {
            self.join(id, edges);
        }
        if let Some(body) = &self.flow.blocks[id.0].head_of {
            self.enter_loop(id, body);
        }
        true
    }

    fn join(&mut self, id: BlockId, edges: Vec<(clif::Block, State)>) {
        let states: Vec<&State> = edges.iter().map(|(_, state)| state).collect();
        let candidates = states[0].places.keys().filter(|place| !self.flow.blocks[id.0].doomed.contains(place));
        let places = candidates.filter_map(|&place| Some((place, self.term_for_join(id, place, &states)?))).collect();
        let owed = states.iter().map(|state| state.owed).min().unwrap_or(0);
        let mut known = states[0].known.clone();
        states[1..].iter().for_each(|state| known.intersect(&state.known));

        let agreement = Agreement { block: self.builder.create_block(), places, anchor: states[0].anchor.slot, owed };
        for (edge, state) in edges {
            self.builder.switch_to_block(edge);
            self.state = state;
            self.jump_to(id, &agreement);
        }
        self.begin(&agreement, known);
    }

    fn enter_loop(&mut self, id: BlockId, body: &Loop) {
        let mut candidates: BTreeSet<Place> = self.state.places.keys().copied().collect();
        candidates.extend(body.reads.union(&body.leaves_dirty));
        let candidates = candidates.difference(&self.flow.blocks[id.0].doomed);
        let places = candidates.filter_map(|&place| Some((place, self.term_for_loop(id, body, place)?))).collect();
        let anchor = self.state.anchor;
        let agreement = Agreement { block: self.builder.create_block(), places, anchor: anchor.slot, owed: 0 };
        let jump = self.jump_to(id, &agreement);
        let first_inside = self.builder.func.dfg.num_values();
        let mut known = Knowledge::default();
        if body.is_self_contained() {
            let Knowledge { computed, truths, checked, .. } = std::mem::take(&mut self.state.known);
            (known.truths, known.checked) = (truths, checked);
            self.porches.insert(id, Porch { jump, anchor, first_inside, computed, hoisted: 0 });
        }
        self.begin(&agreement, known);
        self.junctions[id.0].agreement = Some(agreement);
    }

    fn jump_to(&mut self, id: BlockId, agreement: &Agreement) -> clif::Inst {
        let arguments = self.conform(id, agreement);
        self.builder.ins().jump(agreement.block, &arguments)
    }

    /// Goes on in the agreed block. Cranelift removes the parameters that turn out to be the same on every edge.
    fn begin(&mut self, agreement: &Agreement, known: Knowledge) {
        let mut parameter = |kind| self.builder.append_block_param(agreement.block, kind);
        let (base, address, budget) = (parameter(I64), parameter(I64), parameter(I64));
        let held = |term: &Term| Held {
            datum: term.datum.unwrap_or_else(|| Datum::Ssa(parameter(I32))),
            is_dirty: term.is_dirty,
        };
        let places = agreement.places.keys().copied().zip(agreement.places.values().map(held)).collect();
        let anchor = Anchor { slot: agreement.anchor, address };
        self.state = State { places, known, base, anchor, budget, owed: agreement.owed };
        self.builder.switch_to_block(agreement.block);
    }

    /// After a call nothing is held. Loading it all back, only to store it again, would cost more than
    /// having the other edges store now; so a place is only kept if every edge has it.
    fn term_for_join(&self, id: BlockId, place: Place, states: &[&State]) -> Option<Term> {
        let held: Vec<Held> = states.iter().map(|state| state.places.get(&place).copied()).collect::<Option<_>>()?;
        let datum = Some(held[0].datum).filter(|&first| held.iter().all(|other| other.datum == first));
        let is_kept =
            datum.is_some() || self.flow.blocks[id.0].live.contains(&place) || held.iter().all(|held| held.is_dirty);
        is_kept.then_some(Term { datum, is_dirty: held.iter().any(|held| held.is_dirty) })
    }

    /// The edges back have not been emitted yet, so this goes by what the loop is known to do.
    fn term_for_loop(&mut self, id: BlockId, body: &Loop, place: Place) -> Option<Term> {
        let (live, ends_dirty) = (&self.flow.blocks[id.0].live, body.leaves_dirty.contains(&place));
        // A loop that flushes would store again in every turn what only the first turn had to.
        let is_dirty = ends_dirty || (!body.flushes && self.state.is_dirty(place));
        if let Some(&fact) = self.region[id].facts.get(&place) {
            return Some(Term { datum: Some(self.datum(fact)), is_dirty });
        }
        let may_pass_through = live.len() <= SPARE_REGISTERS && !body.flushes && self.state.places.contains_key(&place);
        let is_used = live.contains(&place) && (ends_dirty || body.reads.contains(&place) || may_pass_through);
        if !is_used {
            return None;
        }
        let datum = (body.is_self_contained() && !body.sets.contains(&place)).then(|| match self.get(place) {
            Datum::Formula(formula) => Datum::Ssa(self.work_out(formula)),
            datum => datum,
        });
        Some(Term { datum, is_dirty })
    }

    /// Stores and loads until the state is the agreed one, and gives the arguments for the jump.
    fn conform(&mut self, id: BlockId, agreement: &Agreement) -> Vec<BlockArg> {
        let doomed = &self.flow.blocks[id.0].doomed;
        self.write_back(|place| {
            !doomed.contains(&place) && agreement.places.get(&place).is_none_or(|term| !term.is_dirty)
        });
        self.pay(agreement.owed);
        let mut held = Vec::new();
        for (&place, _) in agreement.places.iter().filter(|(_, term)| term.datum.is_none()) {
            let datum = self.get(place);
            held.push(self.materialise(datum));
        }
        let anchor = self.slot_address(agreement.anchor);
        [self.state.base, anchor, self.state.budget].into_iter().chain(held).map(BlockArg::from).collect()
    }
}
