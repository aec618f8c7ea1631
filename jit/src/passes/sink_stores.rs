//! Store sinking: a place is stored only when something may look at memory, and then only its last value.
//!
//! This is where exactness gets cheap. Until that moment the place is *dirty*, and every exit on the way has it in its
//! table. Most pushes are overwritten by the next one before any call or return, and so are stored by exits only.

use std::collections::BTreeMap;
use std::mem;

use cranelift_entity::SecondaryMap;

use super::Target;
use crate::analysis::{Flow, Loop, LoopUsage, Places, overwritten_places};
use crate::ir::{BlockId, Condition, End, ExitId, Op, Place, Region, Shift, Substitution, Value};

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut sinker = Sinker {
        overwritten: overwritten_places(region, flow),
        region,
        flow,
        substitution: Substitution::default(),
        state_at: SecondaryMap::new(),
    };
    flow.propagate(|id, mut incoming: Vec<(BlockId, State)>| {
        let mut state = match (flow.loop_at(id), &mut incoming[..]) {
            (_, []) => State::new(),
            (Some(turn), [(preheader, state)]) => sinker.enter_loop(turn, *preheader, state),
            (None, [(from, state)]) => sinker.follow_edge(*from, id, mem::take(state)),
            (_, edges) => sinker.join(id, edges),
        };
        sinker.sink(id, &mut state);
        state
    });
    sinker.substitution.apply(sinker.region);
}

/// The places whose values are at hand.
type State = BTreeMap<Place, Held>;

#[derive(Clone, Copy)]
struct Held {
    value: Value,
    /// Whether memory may have another value.
    is_dirty: bool,
}

struct Sinker<'a> {
    region: &'a mut Region,
    flow: &'a Flow,
    overwritten: SecondaryMap<BlockId, Places>,
    substitution: Substitution,
    /// For each block with several edges into it, the state that they all have to bring about.
    state_at: SecondaryMap<BlockId, State>,
}

impl Sinker<'_> {
    fn sink(&mut self, id: BlockId, state: &mut State) {
        // The passes after this one would not keep the facts true.
        self.region[id].facts.clear();
        let closed_loop = self.flow.loop_closed_by(id);
        let ops = mem::take(&mut self.region[id].ops);
        let count = ops.len();
        for (index, op) in ops.into_iter().enumerate() {
            match op {
                Op::Set(place, value) => {
                    let value = self.substitution.resolve(value);
                    if state.get(&place).is_none_or(|held| held.value != value) {
                        state.insert(place, Held { value, is_dirty: true });
                    }
                    continue;
                }
                Op::Get(temp, place) if let Some(&Held { value, is_dirty: true }) = state.get(&place) => {
                    match value {
                        // The temporary may be used after a shift of the frame.
                        Value::Frame(distance) => self.region[id].ops.push(Op::Address(temp, distance)),
                        _ => self.substitution.replace(temp, value),
                    }
                    continue;
                }
                Op::Get(temp, place) => _ = state.insert(place, Held { value: Value::Temp(temp), is_dirty: false }),
                // The stores for the next turn come before the poll, so that its exit need not repeat them.
                Op::Guard(Condition::StepsLeft, _) if let Some(head) = closed_loop.filter(|_| index + 1 == count) => {
                    self.store_for(id, head, state);
                }
                Op::Shift(shift) => self.shift(id, shift, state),
                _ if op.may_read_places() => self.store(id, state, |place| op.observes(place)),
                _ => {}
            }
            if op.may_write_places() {
                state.retain(|&place, _| !op.clobbers(place));
            }
            if let Some(exit) = op.exit() {
                self.fill_table(exit, state);
            }
            self.region[id].ops.push(op);
        }
        match self.region[id].end {
            End::Return { .. } | End::TailCall { .. } => self.store(id, state, |place| !Place::PASSED.contains(&place)),
            End::Exit(exit) => self.fill_table(exit, state),
            _ if let Some(head) = closed_loop => self.store_for(id, head, state),
            _ => {}
        }
    }

    /// A place is stored if it moves, or if it holds an address that has no name afterwards.
    fn shift(&mut self, id: BlockId, shift: Shift, state: &mut State) {
        state.retain(|&place, held| match shift.value_after(held.value).filter(|_| !shift.moves(place)) {
            Some(value) => {
                held.value = value;
                true
            }
            None => {
                self.region[id].ops.extend(held.is_dirty.then_some(Op::Set(place, held.value)));
                false
            }
        });
    }

    fn follow_edge(&self, from: BlockId, to: BlockId, mut state: State) -> State {
        for &(place, word) in &self.region[from].edge_to(to).learned {
            state.entry(place).and_modify(|held| held.value = Value::Const(word));
        }
        state
    }

    /// A place stays dirty if its value is at hand after the join anyway, or if every edge would have to store it.
    fn join(&mut self, id: BlockId, edges: &mut [(BlockId, State)]) -> State {
        let mut joined = self.known_at(id, |place| edges.iter().any(|(_, state)| is_dirty(state, place)));
        for (&place, first) in &edges[0].1 {
            if joined.contains_key(&place) || self.overwritten[id].contains(&place) {
                continue;
            }
            let all: Option<Vec<Held>> = edges.iter().map(|(_, state)| state.get(&place).copied()).collect();
            let Some(all) = all else { continue };
            if all.iter().all(|held| held.value == first.value) {
                joined.insert(place, Held { value: first.value, is_dirty: all.iter().any(|held| held.is_dirty) });
            } else if all.iter().all(|held| held.is_dirty) {
                let parameter = self.region.new_temp();
                self.region[id].parameters.push(parameter);
                for ((from, _), held) in edges.iter().zip(all) {
                    self.region[*from].edge_to_mut(id).arguments.push(held.value);
                }
                joined.insert(place, Held { value: Value::Temp(parameter), is_dirty: true });
            }
        }
        self.state_at[id] = joined;
        edges.iter_mut().for_each(|(from, state)| self.store_for(*from, id, state));
        mem::take(&mut self.state_at[id])
    }

    /// Only what is at hand all through the loop can stay dirty. Popped words are stored at the end of each turn.
    fn enter_loop(&mut self, turn: &Loop, preheader: BlockId, state: &mut State) -> State {
        let usage = LoopUsage::of(self.region, turn);
        // A loop that flushes would store again in every turn what only the first turn had to.
        let stays_dirty = |place| usage.leaves_dirty.contains(&place) || (!usage.flushes && is_dirty(state, place));
        self.state_at[turn.head] = self.known_at(turn.head, stays_dirty);
        self.store_for(preheader, turn.head, state);
        self.state_at[turn.head].clone()
    }

    /// The facts of a block, without the places whose values no longer matter.
    fn known_at(&self, id: BlockId, is_dirty: impl Fn(Place) -> bool) -> State {
        let facts = self.region[id].facts.iter().filter(|(place, _)| !self.overwritten[id].contains(place));
        facts.map(|(&place, &value)| (place, Held { value, is_dirty: is_dirty(place) })).collect()
    }

    /// Stores what may not be dirty at the start of `to`.
    fn store_for(&mut self, from: BlockId, to: BlockId, state: &mut State) {
        let may_stay = |place| is_dirty(&self.state_at[to], place) || self.overwritten[to].contains(&place);
        write_back(&mut self.region[from].ops, state, |place| !may_stay(place));
    }

    fn store(&mut self, id: BlockId, state: &mut State, is_wanted: impl Fn(Place) -> bool) {
        write_back(&mut self.region[id].ops, state, is_wanted);
    }

    fn fill_table(&mut self, exit: ExitId, state: &State) {
        let dirty = state.iter().filter(|&(&place, held)| held.is_dirty && place != Place::Depth);
        self.region.exits[exit].stores = dirty.map(|(&place, held)| (place, held.value)).collect();
    }
}

fn is_dirty(state: &State, place: Place) -> bool {
    state.get(&place).is_some_and(|held| held.is_dirty)
}

fn write_back(ops: &mut Vec<Op>, state: &mut State, is_wanted: impl Fn(Place) -> bool) {
    for (&place, held) in state {
        if held.is_dirty && is_wanted(place) {
            ops.push(Op::Set(place, held.value));
            held.is_dirty = false;
        }
    }
}
