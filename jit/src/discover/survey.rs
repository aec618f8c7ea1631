//! A quick look at a function's code, to judge what inlining it would cost and gain.

use rustc_hash::FxHashSet;
use ssm_bytecode::{Address, Opcode};
use ssm_vm::Vm;

use super::Daring;
use crate::ir::Region;
use crate::profile::{Profile, QUICK_CALL};

#[derive(Clone, Copy)]
pub(super) struct Surveyor<'a> {
    pub vm: &'a Vm,
    pub profile: &'a Profile,
    pub daring: Daring,
}

/// The code from an address up to its returns, not into its calls.
#[derive(Default)]
pub(super) struct Survey {
    pub size: u32,
    /// The address of each call.
    pub calls: Vec<Address>,
    pub loop_heads: Vec<Address>,
}

impl Survey {
    pub(super) fn is_tiny_leaf(&self) -> bool {
        self.size <= QUICK_CALL && self.calls.is_empty() && self.loop_heads.is_empty()
    }
}

impl Surveyor<'_> {
    pub(super) fn survey(self, start: Address) -> Survey {
        self.survey_up_to(Region::MAX_LENGTH, start)
    }

    pub(super) fn is_tiny_leaf(self, function: Address) -> bool {
        self.survey_up_to(QUICK_CALL, function).is_tiny_leaf()
    }

    fn survey_up_to(self, size: u32, start: Address) -> Survey {
        let (mut survey, mut seen, mut pending) = (Survey::default(), FxHashSet::default(), vec![start]);
        while let Some(pc) = pending.pop().filter(|_| survey.size <= size) {
            if seen.insert(pc) {
                survey.size += 1;
                survey.calls.extend(matches!(self.opcode(pc), Some(Opcode::Bsr | Opcode::Jsr)).then_some(pc));
                survey.loop_heads.extend(self.successors(pc).filter(|&next| next <= pc));
                pending.extend(self.successors(pc));
            }
        }
        survey
    }

    /// Whether the call at `pc` is known to go to `function`.
    pub(super) fn calls(self, pc: Address, function: Address) -> bool {
        self.vm.instruction(pc).and_then(|call| call.branch_target(pc)) == Some(function)
            || self.profile.site(pc).few_targets() == Some(&[function])
    }

    /// If the function starts with tests that often let it return at once: where it goes when none of them does.
    pub(super) fn long_way(self, function: Address, survey: &Survey) -> Option<Address> {
        let (mut long_way, mut seen, mut pending) = (None, FxHashSet::default(), vec![function]);
        while let Some(pc) = pending.pop() {
            if !seen.insert(pc) {
                continue;
            } else if seen.len() > 2 * QUICK_CALL as usize {
                return None;
            } else if self.returns_quickly(pc, survey) {
                pending.extend(self.successors(pc));
            } else if long_way.replace(pc).is_some() {
                return None;
            }
        }
        long_way.filter(|&pc| pc != function)
    }

    /// Whether a path that is not rare leads from `start` to a return, soon and without a call or a loop.
    fn returns_quickly(self, start: Address, survey: &Survey) -> bool {
        let mut front = vec![start];
        for _ in 0..QUICK_CALL {
            if front.iter().any(|&pc| self.opcode(pc) == Some(Opcode::Ret)) {
                return true;
            }
            let onward = |&pc| self.ways(pc, |this, other| this >= other / 16).filter(move |&next| next > pc);
            front = front.iter().filter(|pc| !survey.calls.contains(pc)).flat_map(onward).collect();
            front.sort_unstable();
            front.dedup();
        }
        false
    }

    fn opcode(self, pc: Address) -> Option<Opcode> {
        self.vm.instruction(pc).map(|instruction| instruction.opcode)
    }

    /// The instructions after the one at `pc` that a region would hold.
    fn successors(self, pc: Address) -> impl Iterator<Item = Address> {
        self.ways(pc, |_, _| true)
    }

    /// Of those, the ways of a branch that `is_wanted`, given how often it and the other way were taken.
    fn ways(self, pc: Address, is_wanted: fn(u32, u32) -> bool) -> impl Iterator<Item = Address> {
        let ways = self.vm.instruction(pc).map(|instruction| {
            let (next, target) = (Some(pc + instruction.size()), instruction.branch_target(pc));
            let is_taken = |way: usize| {
                let outcomes = self.profile.site(pc).outcomes;
                (self.daring != Daring::Bold || outcomes[way] > 0) && is_wanted(outcomes[way], outcomes[1 - way])
            };
            match instruction.opcode {
                Opcode::Ret | Opcode::Halt => [None, None],
                Opcode::Bra => [target, None],
                Opcode::Brf | Opcode::Brt => [target.filter(|_| is_taken(1)), next.filter(|_| is_taken(0))],
                _ => [next, None],
            }
        });
        ways.into_iter().flatten().flatten()
    }
}
