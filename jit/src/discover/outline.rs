//! A quick look at a function's code, to judge what inlining it would cost and gain.

use rustc_hash::FxHashSet;
use ssm_bytecode::{Address, Opcode};
use ssm_vm::Vm;

use crate::policy::{BASE_CASE_BIAS, MAX_BASE_CASE_INSTRUCTIONS, MAX_REGION_INSTRUCTIONS, QUICK_CALL, Speculation};
use crate::profile::Profile;

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub vm: &'a Vm,
    pub profile: &'a Profile,
    pub speculation: Speculation,
}

/// The code from an address up to its returns, not into its calls.
#[derive(Default)]
pub(super) struct Outline {
    pub size: u32,
    /// The address of each call.
    pub calls: Vec<Address>,
    pub loop_heads: Vec<Address>,
}

impl Outline {
    pub(super) fn is_tiny_leaf(&self) -> bool {
        self.size <= QUICK_CALL && self.calls.is_empty() && self.loop_heads.is_empty()
    }
}

impl Scanner<'_> {
    pub(super) fn outline(self, start: Address) -> Outline {
        self.outline_up_to(MAX_REGION_INSTRUCTIONS, start)
    }

    pub(super) fn is_tiny_leaf(self, function: Address) -> bool {
        self.outline_up_to(QUICK_CALL, function).is_tiny_leaf()
    }

    fn outline_up_to(self, size: u32, start: Address) -> Outline {
        let mut outline = Outline::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![start];
        while let Some(pc) = pending.pop().filter(|_| outline.size <= size) {
            if seen.insert(pc) {
                outline.size += 1;
                outline.calls.extend(matches!(self.opcode(pc), Some(Opcode::Bsr | Opcode::Jsr)).then_some(pc));
                outline.loop_heads.extend(self.successors(pc).filter(|&next| next <= pc));
                pending.extend(self.successors(pc));
            }
        }
        outline
    }

    /// Whether the call at `pc` is known to go to `function`.
    pub(super) fn calls(self, pc: Address, function: Address) -> bool {
        self.vm.instruction(pc).and_then(|call| call.branch_target(pc)) == Some(function)
            || self.profile.site(pc).few_targets() == Some(&[function])
    }

    /// If the function starts with tests that often let it return at once: where it goes when none of them does.
    pub(super) fn general_case(self, function: Address, outline: &Outline) -> Option<Address> {
        let mut general_case = None;
        let mut seen = FxHashSet::default();
        let mut pending = vec![function];
        while let Some(pc) = pending.pop() {
            if !seen.insert(pc) {
                continue;
            } else if seen.len() > MAX_BASE_CASE_INSTRUCTIONS {
                return None;
            } else if self.returns_quickly(pc, outline) {
                pending.extend(self.successors(pc));
            } else if general_case.replace(pc).is_some() {
                return None;
            }
        }
        general_case.filter(|&pc| pc != function)
    }

    /// Whether a path that is not rare leads from `start` to a return, soon and without a call or a loop.
    fn returns_quickly(self, start: Address, outline: &Outline) -> bool {
        let mut front = vec![start];
        for _ in 0..QUICK_CALL {
            if front.iter().any(|&pc| self.opcode(pc) == Some(Opcode::Ret)) {
                return true;
            }
            let onward =
                |&pc| self.ways(pc, |this, other| this >= other / BASE_CASE_BIAS).filter(move |&next| next > pc);
            front = front.iter().filter(|pc| !outline.calls.contains(pc)).flat_map(onward).collect();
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
            let next = Some(pc + instruction.size());
            let target = instruction.branch_target(pc);
            let goes = |is_taken: bool| {
                let outcomes = self.profile.site(pc).outcomes;
                (self.speculation != Speculation::SeenPaths || outcomes.times(is_taken) > 0)
                    && is_wanted(outcomes.times(is_taken), outcomes.times(!is_taken))
            };
            match instruction.opcode {
                Opcode::Ret | Opcode::Halt => [None, None],
                Opcode::Bra => [target, None],
                Opcode::Brf | Opcode::Brt => [target.filter(|_| goes(true)), next.filter(|_| goes(false))],
                _ => [next, None],
            }
        });
        ways.into_iter().flatten().flatten()
    }
}
