//! Register promotion: a place that has just been loaded or stored is not loaded again.
//!
//! Where paths bring different values for a place, the block gets a parameter for it. This is SSA construction, which
//! LLVM calls `mem2reg`. The stores stay for now. The facts of a block tell `sink_stores` what is held at its start.

use std::mem;

use cranelift_entity::SecondaryMap;
use ssm_bytecode::Word;

use super::Target;
use crate::analysis::{Flow, Loop, LoopUsage, Places, live_places};
use crate::ir::{BlockId, Facts, Op, Place, Region, Substitution, Value};
use crate::policy::SPARE_REGISTERS;

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let mut promoter = Promoter {
        live: live_places(region, flow),
        region,
        substitution: Substitution::default(),
        parameters: SecondaryMap::new(),
    };
    flow.propagate(|id, mut incoming: Vec<(BlockId, Facts)>| {
        let mut held = match (flow.loop_at(id), &mut incoming[..]) {
            (_, []) => Facts::new(),
            (None, [(from, held)]) => learn(mem::take(held), &promoter.region[*from].edge_to(id).learned),
            (Some(turn), [(preheader, held)]) => promoter.enter_loop(turn, *preheader, held),
            (_, edges) => promoter.join(id, edges),
        };
        promoter.promote(id, &mut held);
        if let Some(head) = flow.loop_closed_by(id) {
            promoter.pass_arguments(id, head, &mut held);
        }
        held
    });
    promoter.substitution.apply(promoter.region);
}

struct Promoter<'a> {
    region: &'a mut Region,
    live: SecondaryMap<BlockId, Places>,
    substitution: Substitution,
    /// The places that the parameters of each block stand for.
    parameters: SecondaryMap<BlockId, Vec<Place>>,
}

fn learn(mut held: Facts, learned: &[(Place, Word)]) -> Facts {
    held.extend(learned.iter().map(|&(place, word)| (place, Value::Const(word))));
    held
}

impl Promoter<'_> {
    fn promote(&mut self, id: BlockId, held: &mut Facts) {
        self.region[id].ops.retain(|op| {
            match *op {
                Op::Get(temp, place) if let Some(&value) = held.get(&place) => {
                    self.substitution.replace(temp, value);
                    return false;
                }
                Op::Get(temp, place) => _ = held.insert(place, Value::Temp(temp)),
                Op::Set(place, value) => _ = held.insert(place, self.substitution.resolve(value)),
                Op::Shift(shift) => *held = shift.carry(held),
                _ if op.may_write_places() => held.retain(|&place, _| !op.clobbers(place)),
                _ => {}
            }
            true
        });
    }

    /// After a call nothing is held. Loading it all back would mostly be in vain, so a place is only kept if every
    /// edge has it.
    fn join(&mut self, id: BlockId, edges: &mut [(BlockId, Facts)]) -> Facts {
        for (&place, &value) in &edges[0].1 {
            let is_constant = self.region[id].facts.contains_key(&place);
            if is_constant || !edges.iter().all(|(_, held)| held.contains_key(&place)) {
                continue;
            }
            if edges.iter().all(|(_, held)| held[&place] == value) {
                self.region[id].facts.insert(place, value);
            } else if self.live[id].contains(&place) {
                self.add_parameter(id, place);
            }
        }
        edges.iter_mut().for_each(|(from, held)| self.pass_arguments(*from, id, held));
        self.region[id].facts.clone()
    }

    /// The back edges have not been visited yet, so this goes by what the loop is known to do.
    fn enter_loop(&mut self, turn: &Loop, preheader: BlockId, held: &mut Facts) -> Facts {
        let usage = LoopUsage::of(self.region, turn);
        let live = mem::take(&mut self.live[turn.head]);
        let variables = live.iter().filter(|place| !self.region[turn.head].facts.contains_key(place));
        let has_spare_registers = variables.count() <= SPARE_REGISTERS && !usage.flushes;
        for place in live {
            let is_used = usage.reads.contains(&place) || usage.leaves_dirty.contains(&place);
            let passes_through = has_spare_registers && held.contains_key(&place);
            if self.region[turn.head].facts.contains_key(&place) || !(is_used || passes_through) {
                continue;
            } else if turn.is_reducible && !usage.flushes && !usage.sets.contains(&place) {
                let value = self.value_at_end(preheader, place, held);
                self.region[turn.head].facts.insert(place, value);
            } else {
                self.add_parameter(turn.head, place);
            }
        }
        self.pass_arguments(preheader, turn.head, held);
        self.region[turn.head].facts.clone()
    }

    fn add_parameter(&mut self, id: BlockId, place: Place) {
        let parameter = self.region.new_temp();
        self.region[id].parameters.push(parameter);
        self.region[id].facts.insert(place, Value::Temp(parameter));
        self.parameters[id].push(place);
    }

    fn pass_arguments(&mut self, from: BlockId, to: BlockId, held: &mut Facts) {
        let places = self.parameters[to].clone();
        let arguments = places.into_iter().map(|place| self.value_at_end(from, place, held)).collect();
        self.region[from].edge_to_mut(to).arguments = arguments;
    }

    /// What `place` holds at the end of a block, which loads it if need be.
    fn value_at_end(&mut self, id: BlockId, place: Place, held: &mut Facts) -> Value {
        *held.entry(place).or_insert_with(|| {
            let temp = self.region.new_temp();
            self.region[id].ops.push(Op::Get(temp, place));
            Value::Temp(temp)
        })
    }
}
