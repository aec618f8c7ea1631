//! Branches, calls and returns: the edges between blocks, and the ways out of a region.

use std::ops::ControlFlow::{Break, Continue};

use ssm_bytecode::{Address, BinaryOp, FALSE, Instruction, Opcode, Register, TRUE, Trap, Word};

use super::inline::{CallId, Caller};
use super::instruction::{Next, Translator};
use super::outline::Scanner;
use super::{Discovery, Key, Version};
use crate::ir::Value::{self, Const, Frame};
use crate::ir::{Bias, Call, Callee, Condition, Edge, End, Facts, Op, Passed, Place, Point, Reason, Temp, Test};
use crate::policy::{CALL_LOOKAHEAD, RESULT_LOOKAHEAD, Speculation, TRUTH_LOOKAHEAD};
use crate::profile::Height;

impl Translator<'_, '_> {
    /// Translates the instruction if it is one that jumps.
    pub(super) fn control(
        &mut self,
        Instruction { opcode, operands: [d, _] }: Instruction,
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
            Opcode::Brf | Opcode::Brt => Break(self.branch(opcode == Opcode::Brt, target, next)),
            Opcode::Bsr => self.call(Const(target as Word), next),
            Opcode::Jsr => self.computed_call(next),
            Opcode::Ret => Break(self.computed_jump()),
            Opcode::Str if d == Register::PC as Word => Break(self.computed_jump()),
            _ => return None,
        })
    }

    fn branch(&mut self, on_true: bool, target: Address, next: Address) -> End {
        let condition = self.pop();
        self.count();
        if let Const(known) = condition {
            return self.jump(if (known != FALSE) == on_true { target } else { next });
        }
        let outcomes = self.discovery.profile.site(self.at.pc).outcomes;
        let bias = outcomes.bias();
        let comparison = self.comparison(condition);
        let [if_true, if_false] = [true, false].map(|truth| {
            let is_taken = truth == on_true;
            let word = if truth { comparison.map(|_| TRUE) } else { Some(FALSE) };
            let pc = if is_taken { target } else { next };
            let times = outcomes.times(is_taken);
            let version = if times == 0 && self.discovery.speculation == Speculation::SeenPaths {
                self.side_exit(Reason::Branch { address: self.at.pc, is_taken })
            } else if bias == Bias::Strong && times < outcomes.times(!is_taken) && self.calls_soon(pc) {
                Version::Rare
            } else {
                Version::Plain
            };
            self.edge(pc, version, word.map(|word| (condition, word)))
        });
        let test = comparison.unwrap_or(Test(BinaryOp::Ne, condition, Const(FALSE)));
        if outcomes.times(on_true) >= outcomes.times(!on_true) {
            End::Branch { test, edges: [if_true, if_false], bias }
        } else {
            End::Branch { test: test.negated(), edges: [if_false, if_true], bias }
        }
    }

    fn computed_call(&mut self, next: Address) -> Next {
        let site = self.discovery.profile.site(self.at.pc);
        let likely = site
            .few_targets()
            .filter(|_| self.discovery.speculation != Speculation::Conservative)
            .unwrap_or_default()
            .to_vec();
        let expects_others = likely.is_empty() || self.discovery.speculation != Speculation::SeenPaths;
        if let Some(end) = self.test_targets(&likely, (!expects_others).then(|| self.side_exit(Reason::Unseen))) {
            return Break(end);
        }
        let target = self.pop();
        self.call(target, next)
    }

    /// `ret`, or `str PC`: a return if it goes to a caller, and otherwise a jump.
    fn computed_jump(&mut self) -> End {
        let site = self.discovery.profile.site(self.at.pc);
        let caller = self.discovery.inliner.caller(self.call);
        let only_returns = site.few_targets() == Some(&[]) && !site.needs_slow_path;
        let jumps = site.few_targets().unwrap_or_default().iter().copied();
        let likely: Vec<Address> = caller.map(|caller| caller.resume).into_iter().chain(jumps).collect();
        let has_many_targets = site.few_targets().is_none();
        if let Some(end) = self.test_targets(&likely, only_returns.then(|| self.side_exit(Reason::SlowPath))) {
            return end;
        }
        let target = self.pop();
        self.count();
        match (target, caller) {
            (Const(address), Some(caller)) if address as Address == caller.resume => self.return_to(caller),
            (Const(address), _) => self.jump(address as Address),
            (_, None) if !has_many_targets => End::Return { pc: target, passed: self.passed(Frame(self.sp)) },
            _ => self.hand_over(target, Frame(self.sp)),
        }
    }

    /// Compares the top of the stack with the next of the `likely` targets, and comes back to this
    /// instruction knowing more. After the last, the other targets go to `otherwise`, or come back too.
    fn test_targets(&mut self, likely: &[Address], otherwise: Option<Version>) -> Option<End> {
        let top = Some(self.top()).filter(|top| !matches!(top, Const(_)))?;
        let tried = if let Version::Excluding(tried) = self.version { tried } else { 0 };
        let candidate = *likely.get(tried)? as Word;
        let others = otherwise.filter(|_| tried + 1 == likely.len()).unwrap_or(Version::Excluding(tried + 1));
        let edges = [
            self.edge(self.at.pc, Version::Specialised(candidate), Some((top, candidate))),
            self.edge(self.at.pc, others, None),
        ];
        Some(End::Branch { test: Test(BinaryOp::Eq, top, Const(candidate)), edges, bias: Bias::Ordinary })
    }

    fn call(&mut self, target: Value, resume: Address) -> Next {
        let caller = Caller { call: self.call, resume, sp: self.sp, mp: self.known_mp() };
        self.push(Const(resume as Word));
        self.count();
        let Discovery { inliner, vm, profile, speculation, .. } = self.discovery;
        let code = Scanner { vm, profile, speculation: *speculation };
        if let Const(callee) = target
            && let Some(call) = inliner.inline(code, self.at.pc, caller, callee as Address, self.is_rare)
        {
            self.call = call;
            return Continue(callee as Address);
        }
        self.call_out(Callee::Region(target), Frame(self.sp), caller)
    }

    /// Has `step` execute the current instruction.
    pub(super) fn leave_to_step(&mut self) -> Next {
        self.sp = self.at.sp;
        let instruction =
            self.discovery.vm.instruction(self.at.pc).filter(|_| self.at.pc < self.discovery.ground.code_size);
        let Some(instruction) = instruction.filter(|instruction| instruction.opcode != Opcode::Halt) else {
            return Break(End::Exit(self.exit(Reason::Unseen)));
        };
        let prints = instruction.opcode == Opcode::Trap
            && matches!(Trap::from_word(instruction.operands[0]), Some(Trap::PrintInteger | Trap::PrintCharacter));
        let resume = self.at.pc + instruction.size();
        let sp = if prints { self.sp - 1 } else { self.sp };
        self.count();
        let caller = Caller { call: self.call, resume, sp, mp: self.known_mp() };
        self.call_out(Callee::Step(self.at.pc), Frame(self.sp), caller)
    }

    /// Goes on in other native code. An inlined function has no native frame to return from, so it calls that code.
    pub(super) fn hand_over(&mut self, pc: Value, sp: Value) -> End {
        match self.discovery.inliner.caller(self.call).map(|caller| self.call_out(Callee::Region(pc), sp, caller)) {
            None => End::TailCall { pc, passed: self.passed(sp) },
            Some(Continue(resume)) => self.jump(resume),
            Some(Break(end)) => end,
        }
    }

    fn call_out(&mut self, callee: Callee, sp: Value, caller: Caller) -> Next {
        let height = self.discovery.profile.site(caller.resume).height;
        let learned = match (caller.mp, height) {
            (Some(mp), Height::Steady(height)) => Some(i64::from(mp) + i64::from(height)),
            _ => None,
        };
        self.move_sp(learned.filter(|&sp| self.discovery.is_in_stack(sp)).map_or(caller.sp, |sp| sp as i32));
        self.resume_in(caller);
        let passed = self.passed(sp);
        let results = self.new_temps_for_passed();
        self.count_so_far();
        self.ops.push(Op::Call(Call { callee, passed, resume: self.at, results }));
        self.take_over(results);
        if caller.mp.is_some() && height == Height::Varying {
            return Break(End::Jump(self.edge(caller.resume, Version::HandOver { from: self.block }, None)));
        }
        self.expect_mp(caller.mp);
        Continue(caller.resume)
    }

    fn passed(&mut self, sp: Value) -> Passed {
        Passed { sp, mp: self.get(Place::MP), rr: self.get(Place::RR) }
    }

    pub(super) fn new_temps_for_passed(&mut self) -> [Temp; 2] {
        Place::PASSED.map(|_| self.discovery.region.new_temp())
    }

    /// Other code has handed over, with these values of `MP` and `RR`. Nothing else is known.
    pub(super) fn take_over(&mut self, passed: [Temp; 2]) {
        self.values.clear();
        Place::PASSED.into_iter().zip(passed).for_each(|(place, temp)| self.set(place, Value::Temp(temp)));
        self.require(Condition::WindowFits, Reason::Window);
    }

    fn resume_in(&mut self, caller: Caller) {
        self.call = caller.call;
        self.at = Point { pc: caller.resume, sp: self.sp };
    }

    fn return_to(&mut self, caller: Caller) -> End {
        self.resume_in(caller);
        if self.discovery.profile.site(caller.resume).height != Height::Varying {
            self.expect_mp(caller.mp);
        }
        let version = match self.values.get(&Place::RR) {
            Some(&Const(result)) if self.branches_soon(caller.resume, RESULT_LOOKAHEAD) => Version::Specialised(result),
            _ => Version::Plain,
        };
        End::Jump(self.edge(caller.resume, version, None))
    }

    /// Guards that `MP` is at this distance from the frame, unless something about it is known.
    pub(super) fn expect_mp(&mut self, distance: Option<i32>) {
        if let (Some(distance), None) = (distance, self.known_mp()) {
            let mp = self.get(Place::MP);
            self.guard(Test(BinaryOp::Eq, mp, Frame(distance)), Reason::Height);
            self.set(Place::MP, Frame(distance));
        }
    }

    fn known_mp(&self) -> Option<i32> {
        if let Some(&Frame(distance)) = self.values.get(&Place::MP) { Some(distance) } else { None }
    }

    pub(super) fn jump(&mut self, target: Address) -> End {
        End::Jump(self.edge(target, Version::Plain, None))
    }

    fn side_exit(&self, reason: Reason) -> Version {
        Version::SideExit { from: self.block, reason }
    }

    /// An edge to `pc`. Along it, a value may be `known` to be a certain word.
    fn edge(&mut self, pc: Address, version: Version, known: Option<(Value, Word)>) -> Edge {
        let mut learned = Vec::new();
        if let Some((value, word)) = known {
            learned.extend(self.values.iter().filter(|&(_, &held)| held == value).map(|(&place, _)| (place, word)));
        }
        let mut facts: Facts = self.values.clone();
        facts.retain(|_, value| !matches!(value, Value::Temp(_)));
        facts.extend(learned.iter().map(|&(place, word)| (place, Const(word))));

        // `a || b` leaves a truth value for a branch at the join. Each value gets its own copy of that branch.
        let version = match (version, facts.get(&Place::Slot(self.sp))) {
            (Version::Plain, Some(&Const(truth @ (TRUE | FALSE)))) if self.branches_soon(pc, TRUTH_LOOKAHEAD) => {
                Version::Specialised(truth)
            }
            _ => version,
        };
        let mut key = Key { call: self.call, point: Point { pc, sp: self.sp }, version };
        let is_way_out = matches!(version, Version::SideExit { .. } | Version::HandOver { .. });
        if !is_way_out && (self.is_outside(pc) || !self.discovery.admits(key)) {
            key.version = Version::HandOver { from: self.block };
        }
        if pc > self.at.pc && !is_way_out {
            self.discovery.joins.insert(pc);
        }
        Edge { learned, ..Edge::to(self.discovery.reach(key, facts)) }
    }

    /// Whether the code at `pc` is better off in a region of its own. That is so for a loop around the
    /// entry, which would otherwise be tangled up with the inner one, and for the general case of a recursion.
    fn is_outside(&self, pc: Address) -> bool {
        let is_outer_loop = self.call == CallId::ROOT && pc < self.at.pc && pc < self.discovery.entry.pc;
        is_outer_loop || self.discovery.inliner.stops_at(self.call) == Some(pc)
    }

    /// Whether the code at `pc` branches on a comparison that this block has just made, and so should be part of it.
    pub(super) fn is_about_to_test(&self, pc: Address) -> bool {
        let top = self.values.get(&Place::Slot(self.sp));
        top.is_some_and(|&top| self.comparison(top).is_some()) && self.branches_soon(pc, TRUTH_LOOKAHEAD)
    }

    fn branches_soon(&self, pc: Address, within: usize) -> bool {
        matches!(self.next_jump(pc, within), Some(Opcode::Brf | Opcode::Brt))
    }

    fn calls_soon(&self, pc: Address) -> bool {
        matches!(self.next_jump(pc, CALL_LOOKAHEAD), Some(Opcode::Bsr | Opcode::Jsr))
    }

    /// The first branch, call or return among so many instructions from `pc` on.
    fn next_jump(&self, pc: Address, within: usize) -> Option<Opcode> {
        use Opcode::*;
        let vm = &*self.discovery.vm;
        let next = |&(address, instruction): &(Address, Instruction)| {
            let address = address + instruction.size();
            Some((address, vm.instruction(address)?))
        };
        let ahead = std::iter::successors(vm.instruction(pc).map(|first| (pc, first)), next).take(within);
        ahead
            .map(|(_, instruction)| instruction.opcode)
            .find(|opcode| matches!(opcode, Brf | Brt | Bra | Bsr | Jsr | Ret))
    }
}
