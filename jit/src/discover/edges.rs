//! The edges between blocks: which version of a block each leads to, and what it brings there.

use ssm_bytecode::{Address, FALSE, Instruction, Opcode, TRUE, Word};

use super::inline::CallId;
use super::instruction::Translator;
use super::{Key, Role, Version};
use crate::ir::Value::{self, Const};
use crate::ir::{Algebra, Edge, End, Place};
use crate::policy::{CALL_LOOKAHEAD, TRUTH_LOOKAHEAD};

impl Translator<'_, '_> {
    pub(super) fn jump(&mut self, target: Address) -> End {
        End::Jump(self.edge(target, Version::Plain, None))
    }

    /// An edge to `pc`. Along it, a value may be `known` to be a certain word.
    pub(super) fn edge(&mut self, pc: Address, version: Version, known: Option<(Value, Word)>) -> Edge {
        let mut learned = Vec::new();
        if let Some((value, word)) = known {
            learned.extend(self.places_holding(value).into_iter().map(|place| (place, word)));
        }
        let mut facts = self.facts();
        facts.extend(learned.iter().map(|&(place, word)| (place, Const(word))));

        // `a || b` leaves a truth value for a branch at the join. Each value gets its own copy of that branch.
        let version = match (version, facts.get(&Place::Slot(self.sp))) {
            (Version::Plain, Some(&Const(truth @ (TRUE | FALSE)))) if self.branches_soon(pc, TRUTH_LOOKAHEAD) => {
                Version::Specialised(truth)
            }
            _ => version,
        };
        let mut key = Key { call: self.call, point: self.point(pc), version };
        let is_way_out = matches!(version, Version::HandOver { .. });
        if !is_way_out {
            // After a return, the translator already stands at the target.
            let closes_loop = self.key.call == self.call && self.key.point.pc >= pc && self.at.pc != pc;
            if self.is_outside(pc) || !self.discovery.has_room_for(key) {
                key.version = Version::HandOver { from: self.block };
            } else if !self.discovery.admits_height(key, closes_loop) {
                key.version = Version::Leak { from: self.block };
            }
        }
        if pc > self.at.pc && !is_way_out {
            self.discovery.joins.insert(pc);
        }
        Edge { learned, ..Edge::to(self.discovery.reach(key, facts)) }
    }

    /// Whether the code at `pc` is better off in a region of its own. That is so for a loop around the
    /// entry, which would otherwise be tangled up with the inner one, and for the general case of a recursion.
    pub(super) fn is_outside(&self, pc: Address) -> bool {
        let is_outer_loop = self.call == CallId::ROOT && pc < self.at.pc && pc < self.discovery.entry.pc;
        // A procedure has to hold all the rest of its function.
        (is_outer_loop && self.discovery.assumptions.role != Role::Procedure)
            || self.discovery.inliner.stops_at(self.call) == Some(pc)
    }

    /// Whether the code at `pc` branches on a comparison that this block has just made, and so should be part of it.
    pub(super) fn is_about_to_test(&self, pc: Address) -> bool {
        let top = self.values.get(&Place::Slot(self.sp));
        top.is_some_and(|&top| self.comparison(top).is_some()) && self.branches_soon(pc, TRUTH_LOOKAHEAD)
    }

    pub(super) fn branches_soon(&self, pc: Address, within: usize) -> bool {
        self.next_jump(pc, within).is_some_and(|(_, jump)| matches!(jump.opcode, Opcode::Brf | Opcode::Brt))
    }

    pub(super) fn calls_soon(&self, pc: Address) -> bool {
        self.next_jump(pc, CALL_LOOKAHEAD).is_some_and(|(_, jump)| matches!(jump.opcode, Opcode::Bsr | Opcode::Jsr))
    }

    /// The first branch, call or return among so many instructions from `pc` on.
    pub(super) fn next_jump(&self, pc: Address, within: usize) -> Option<(Address, Instruction)> {
        use Opcode::*;
        let vm = &*self.discovery.vm;
        let next = |&(address, instruction): &(Address, Instruction)| {
            let address = address + instruction.size();
            Some((address, vm.instruction(address)?))
        };
        let mut ahead = std::iter::successors(vm.instruction(pc).map(|first| (pc, first)), next).take(within);
        ahead.find(|(_, instruction)| matches!(instruction.opcode, Brf | Brt | Bra | Bsr | Jsr | Ret | Halt))
    }
}
