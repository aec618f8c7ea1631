//! Where paths meet, they have to agree on what is held in registers and what is in memory.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder};

use super::Emitter;
use super::state::{Datum, Held, PASSED, State};
use crate::flow::Loop;
use crate::ir::{BlockId, End, Place};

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
        let is_cold = matches!(self.region[target].end, End::Exit(_));
        let edge = if is_cold { self.cold_block() } else { self.builder.create_block() };
        self.builder.ins().jump(edge, &[]);
        self.junctions[target.0].waiting.push((edge, self.state.clone()));
    }

    /// Ends the current block with an edge back to the head of a loop.
    pub(super) fn close_loop(&mut self, head: BlockId) {
        let agreement = self.junctions[head.0].agreement.clone().expect("the head of a loop comes first");
        self.conform(head, &agreement);
    }

    /// Starts a block, now that all forward edges into it are known.
    pub(super) fn arrive_at(&mut self, id: BlockId) {
        let mut edges = std::mem::take(&mut self.junctions[id.0].waiting);
        if edges.len() == 1 && self.flow.blocks[id.0].head_of.is_none() {
            let edge;
            (edge, self.state) = edges.remove(0);
            return self.builder.switch_to_block(edge);
        }
        let agreement = self.agree(id, &edges.iter().map(|(_, state)| state).collect::<Vec<_>>());
        let mut parameter = |kind| self.builder.append_block_param(agreement.block, kind);
        let (base, frame, budget) = (parameter(I64), parameter(I64), parameter(I64));
        let held = |term: &Term| Held {
            datum: term.datum.unwrap_or_else(|| Datum::Ssa(parameter(I32))),
            is_dirty: term.is_dirty,
        };
        let places = agreement.places.keys().copied().zip(agreement.places.values().map(held)).collect();
        for (edge, state) in edges {
            self.builder.switch_to_block(edge);
            self.state = state;
            self.conform(id, &agreement);
        }
        self.builder.switch_to_block(agreement.block);
        self.state = State { places, base, frame, budget, owed: agreement.owed };
        self.junctions[id.0].agreement = Some(agreement);
    }

    fn agree(&mut self, id: BlockId, states: &[&State]) -> Agreement {
        let outlook = &self.flow.blocks[id.0];
        let mut candidates: BTreeSet<Place> = states.iter().flat_map(|state| state.places.keys().copied()).collect();
        candidates.extend(outlook.head_of.iter().flat_map(|body| body.reads.union(&body.leaves_dirty)));
        let term = |place: Place| match &outlook.head_of {
            _ if outlook.doomed.contains(&place) => {
                PASSED.contains(&place).then_some(Term { datum: Some(Datum::Const(0)), is_dirty: false })
            }
            Some(body) => self.term_for_loop(id, body, place, states),
            None => self.term_for_join(id, place, states),
        };
        let places = candidates.into_iter().filter_map(|place| Some((place, term(place)?))).collect();
        let owed = states.iter().map(|state| state.owed).min().filter(|_| outlook.head_of.is_none()).unwrap_or(0);
        Agreement { block: self.builder.create_block(), places, owed }
    }

    fn term_for_join(&self, id: BlockId, place: Place, states: &[&State]) -> Option<Term> {
        let datum_in = |state: &State| state.places.get(&place).map(|held| held.datum);
        let datum = datum_in(states[0]).filter(|&first| states.iter().all(|state| datum_in(state) == Some(first)));
        let dirty_edges = states.iter().filter(|state| state.is_dirty(place)).count();
        let is_wanted = PASSED.contains(&place) || self.flow.blocks[id.0].live.contains(&place);
        (datum.is_some() || is_wanted || dirty_edges == states.len())
            .then_some(Term { datum, is_dirty: dirty_edges > 0 })
    }

    /// The edges back have not been emitted yet, so this goes by what the loop is known to do.
    fn term_for_loop(&self, id: BlockId, body: &Loop, place: Place, states: &[&State]) -> Option<Term> {
        let datum = self.region[id].facts.get(&place).map(|&fact| self.datum(fact));
        let is_set_in_loop = body.leaves_dirty.contains(&place);
        // A loop that flushes would store again in every turn what only the first turn had to.
        let is_dirty = is_set_in_loop || (!body.flushes && states.iter().any(|state| state.is_dirty(place)));
        let is_used = self.flow.blocks[id.0].live.contains(&place) && (is_set_in_loop || body.reads.contains(&place));
        (datum.is_some() || is_used || PASSED.contains(&place)).then_some(Term { datum, is_dirty })
    }

    /// Stores and loads until the state is the agreed one, and jumps.
    fn conform(&mut self, id: BlockId, agreement: &Agreement) {
        let doomed = &self.flow.blocks[id.0].doomed;
        self.write_back(|place| {
            !doomed.contains(&place) && agreement.places.get(&place).is_none_or(|term| !term.is_dirty)
        });
        self.pay(agreement.owed);
        let mut arguments = vec![self.state.base, self.state.frame, self.state.budget];
        for (&place, _) in agreement.places.iter().filter(|(_, term)| term.datum.is_none()) {
            let datum = self.get(place);
            arguments.push(self.materialise(datum));
        }
        self.builder.ins().jump(agreement.block, &arguments.into_iter().map(BlockArg::from).collect::<Vec<_>>());
    }
}
