//! The instructions that jump, and among them the conditional branches.

use std::ops::ControlFlow::{Break, Continue};

use ssm_bytecode::{Address, BinaryOp, FALSE, Instruction, Opcode, TRUE, Word};

use super::instruction::{Next, Translator};
use super::{Discovery, Key, Version};
use crate::ir::Value::{self, Const};
use crate::ir::{Algebra, Bias, End, Reason, Test};
use crate::policy::{CALL_LOOKAHEAD, Speculation};
use crate::profile::{Outcomes, is_computed_jump};

/// One of the two ways that a conditional branch can go.
#[derive(Clone, Copy)]
struct Way {
    truth: bool,
    is_taken: bool,
    pc: Address,
}

impl Translator<'_, '_> {
    /// Translates the instruction if it is one that jumps.
    pub(super) fn control(
        &mut self,
        instruction @ Instruction { opcode, operands: [d, _] }: Instruction,
        next: Address,
    ) -> Option<Next> {
        let target = next.wrapping_add_signed(d);
        Some(match opcode {
            Opcode::Bra => {
                self.count();
                // Repeating the test at the head of a loop at its end saves a jump in each turn.
                if target <= self.at.pc && !self.is_outside(target) {
                    Continue(target)
                } else {
                    Break(self.jump(target))
                }
            }
            Opcode::Brf | Opcode::Brt => {
                let way = |truth: bool| {
                    let is_taken = truth == (opcode == Opcode::Brt);
                    Way { truth, is_taken, pc: if is_taken { target } else { next } }
                };
                Break(self.branch(way(true), way(false)))
            }
            Opcode::Bsr => self.call(Const(target as Word), next),
            Opcode::Jsr => self.computed_call(next),
            _ if is_computed_jump(instruction) => self.computed_jump(),
            _ => return None,
        })
    }

    fn branch(&mut self, if_true: Way, if_false: Way) -> End {
        let condition = self.top();
        let outcomes = self.discovery.profile.site(self.at.pc).outcomes;
        let is_unseen = |way: Way| outcomes.times(way.is_taken) == 0 && !self.may_happen(way.pc);
        let only_way = match (condition, is_unseen(if_true), is_unseen(if_false)) {
            (Const(FALSE), ..) => Some(if_false),
            (Const(_), ..) => Some(if_true),
            (_, true, true) => return End::Exit(self.exit(Reason::Unseen)),
            (_, true, false) => Some(self.insist_on(if_false, condition)),
            (_, false, true) => Some(self.insist_on(if_true, condition)),
            (_, false, false) => None,
        };
        self.pop();
        self.count();
        let Some(Way { pc, .. }) = only_way else { return self.fork(condition, [if_true, if_false], outcomes) };
        let is_new_turn = self.discovery.is_at_new_height(Key { call: self.call, point: self.point(pc), ..self.key });
        let version = if is_new_turn && matches!(condition, Const(_)) { Version::Unrolled } else { Version::Plain };
        End::Jump(self.edge(pc, version, None))
    }

    /// A branch that has only ever gone one way becomes a guard.
    fn insist_on(&mut self, way: Way, condition: Value) -> Way {
        self.guard(self.test_for(way, condition), Reason::Branch { is_taken: !way.is_taken });
        if let Some(word) = self.word_for(way, condition) {
            self.assume(condition, word);
        }
        way
    }

    fn fork(&mut self, condition: Value, mut ways: [Way; 2], outcomes: Outcomes) -> End {
        let times = |way: Way| outcomes.times(way.is_taken);
        let bias = outcomes.bias();
        let most = times(ways[0]).max(times(ways[1]));
        let mut edges = ways.map(|way| {
            let is_rare = bias == Bias::Strong && times(way) < most && self.calls_soon(way.pc);
            let known = self.word_for(way, condition).map(|word| (condition, word));
            self.edge(way.pc, if is_rare { Version::Rare } else { Version::Plain }, known)
        });
        if times(ways[0]) < most {
            ways.reverse();
            edges.reverse();
        }
        End::Branch { test: self.test_for(ways[0], condition), edges, bias }
    }

    /// What holds if the branch goes this way.
    fn test_for(&self, way: Way, condition: Value) -> Test {
        let test = self.comparison(condition).unwrap_or(Test(BinaryOp::Ne, condition, Const(FALSE)));
        if way.truth { test } else { test.negated() }
    }

    /// What the condition is then. Only a comparison is sure to give `TRUE`, and not some other word.
    fn word_for(&self, way: Way, condition: Value) -> Option<Word> {
        if way.truth { self.comparison(condition).map(|_| TRUE) } else { Some(FALSE) }
    }

    /// Whether the region should hold the code at `pc`, although the profile has not seen it run. A call of a function
    /// that is in use, such as a garbage collector, is bound to come sooner or later.
    fn may_happen(&self, pc: Address) -> bool {
        let Discovery { speculation, was_called, .. } = *self.discovery;
        let call = self.next_jump(pc, CALL_LOOKAHEAD).filter(|(_, jump)| jump.opcode == Opcode::Bsr);
        speculation != Speculation::SeenPaths
            || call.and_then(|(site, call)| call.branch_target(site)).is_some_and(was_called)
    }
}
