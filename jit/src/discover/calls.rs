//! Calls and returns, inlined or not, and the other ways of letting code outside the region run.

use std::ops::ControlFlow::{Break, Continue};

use ssm_bytecode::{Address, BinaryOp, Opcode, Word};

use super::inline::{CallId, Caller, Inlined};
use super::instruction::{Next, Translator};
use super::outline::Scanner;
use super::{Discovery, Role, Version};
use crate::ir::Value::{self, Const, Frame};
use crate::ir::{Algebra, Call, Callee, Condition, End, Op, Passed, Place, Point, Reason, Temp, Test};
use crate::policy::RESULT_LOOKAHEAD;
use crate::profile::Height;

impl Translator<'_, '_> {
    pub(super) fn call(&mut self, target: Value, resume: Address) -> Next {
        let caller = Caller { call: self.call, resume, sp: self.sp, mp: self.known_mp() };
        self.push(Const(resume as Word));
        self.count();
        let Discovery { inliner, vm, profile, speculation, outlines, .. } = self.discovery;
        let code = Scanner { vm, profile, speculation: *speculation, outlines };
        if let Const(callee) = target
            && let Some(inlined) = inliner.inline(code, self.at.pc, caller, callee as Address, self.is_rare)
        {
            return match inlined {
                Inlined::Call(call) => {
                    self.call = call;
                    Continue(callee as Address)
                }
                Inlined::Loop(looped) => self.start_recursion(looped, callee as Address, caller),
                Inlined::NextLevel(looped) => self.descend(looped, callee as Address, caller),
            };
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
        let resume = self.at.pc + instruction.size();
        self.count();
        let caller = Caller { call: self.call, resume, sp: self.sp, mp: self.known_mp() };
        self.call_out(Callee::Step(self.at.pc), Frame(self.sp), caller)
    }

    /// Goes on in other native code. An inlined function has no native frame to return from, so it calls that code.
    pub(super) fn hand_over(&mut self, pc: Value, sp: Value) -> End {
        if self.call == CallId::ROOT
            && let Role::Gateway(procedure) = self.discovery.assumptions.role
            && (pc, sp) == (Const(procedure as Word), Frame(self.sp))
            && let Some(end) = self.finish_in_procedure(procedure)
        {
            return end;
        }
        match self.discovery.inliner.caller(self.call).map(|caller| self.call_out(Callee::Region(pc), sp, caller)) {
            // A loop that leaves a word on the stack in each turn comes back to its entry at another height.
            None if pc == Const(self.discovery.entry.pc as Word)
                && self.discovery.assumptions.mp.is_none()
                && self.gaps.is_empty() =>
            {
                self.move_frame(sp, Point { sp: 0, ..self.point(self.discovery.entry.pc) });
                self.jump(self.at.pc)
            }
            None => End::TailCall { pc, passed: self.passed(sp) },
            Some(Continue(resume)) => self.jump(resume),
            Some(Break(end)) => end,
        }
    }

    fn call_out(&mut self, callee: Callee, sp: Value, caller: Caller) -> Next {
        self.give_up_recursion();
        if let Callee::Region(Const(pc)) = callee
            && sp == Frame(self.sp)
            && let Some(next) = self.call_procedure(pc as Address, caller)
        {
            return next;
        }
        let site = self.discovery.profile.site(caller.resume);
        let learned = match (site.growth, site.height, caller.mp) {
            (Height::Steady(growth), ..) => Some(i64::from(caller.sp) + i64::from(growth)),
            (_, Height::Steady(height), Some(mp)) if self.gaps.is_empty() => Some(i64::from(mp) + i64::from(height)),
            _ => None,
        };
        let is_unpredictable = learned.is_none() && site.height == Height::Varying;
        self.move_sp(learned.filter(|&sp| self.discovery.is_in_stack(sp)).map_or(caller.sp, |sp| sp as i32));
        self.resume_in(caller);
        self.come_back_from(callee, sp);
        if caller.mp.is_some() && is_unpredictable {
            return Break(End::Jump(self.edge(caller.resume, Version::HandOver { from: self.block }, None)));
        }
        self.expect_mp(self.mp_after_call(caller));
        Continue(caller.resume)
    }

    /// Where `MP` probably is, now that a call has come back. Most callees restore it, but some leave that to the
    /// caller.
    fn mp_after_call(&self, caller: Caller) -> Option<i32> {
        let site = self.discovery.profile.site(caller.resume);
        match (site.height, site.growth) {
            (Height::Varying, Height::Varying) => None,
            (Height::Steady(_), _) if self.gaps.is_empty() => caller.mp.and(self.usual_mp(caller.resume)),
            _ => caller.mp,
        }
    }

    /// Where `MP` is if its distance from `SP` is what it has always been at `pc`.
    fn usual_mp(&self, pc: Address) -> Option<i32> {
        let Height::Steady(height) = self.discovery.profile.site(pc).height else { return None };
        let distance = i64::from(self.sp) - i64::from(height);
        self.discovery.is_in_stack(distance).then_some(distance as i32)
    }

    /// `SP` has got a value that is not known yet. The frame is moved so that it is at `resume`.
    pub(super) fn move_frame(&mut self, sp: Value, resume: Point) {
        self.move_sp(resume.sp);
        self.at = resume;
        self.come_back_from(Callee::Nobody, sp);
    }

    /// A call that comes back to the current point.
    fn come_back_from(&mut self, callee: Callee, sp: Value) {
        let passed = self.passed(sp);
        let [mp, rr] = Place::PASSED.map(|_| self.discovery.region.new_temp());
        self.count_so_far();
        self.ops.push(Op::Call(Call { callee, passed, resume: self.at, mp: Some(mp), rr }));
        self.values.clear();
        self.take_over(Value::Temp(mp), rr);
        if !self.gaps.is_empty() {
            self.require(Condition::GapIsOpen, Reason::Height);
        }
    }

    pub(super) fn passed(&mut self, sp: Value) -> Passed {
        Passed { sp, mp: Some(self.get(Place::MP)), rr: self.get(Place::RR) }
    }

    /// Other code has handed over, with these values of `MP` and `RR`.
    pub(super) fn take_over(&mut self, mp: Value, rr: Temp) {
        self.set(Place::MP, mp);
        self.set(Place::RR, Value::Temp(rr));
        self.require(Condition::WindowFits, Reason::Window);
    }

    pub(super) fn resume_in(&mut self, caller: Caller) {
        self.call = caller.call;
        self.at = self.point(caller.resume);
    }

    pub(super) fn return_to(&mut self, caller: Caller) -> Next {
        self.resume_in(caller);
        self.expect_mp(self.mp_after_call(caller));
        // A result that is about to be branched on gets its own copy of that branch.
        let result = self.values.get(&Place::RR).filter(|_| self.branches_soon(caller.resume, RESULT_LOOKAHEAD));
        let version = match result {
            Some(&Const(result)) => Version::Specialised(result),
            Some(&result) if self.comparison(result).is_some() => return Continue(caller.resume),
            _ => Version::Plain,
        };
        Break(End::Jump(self.edge(caller.resume, version, None)))
    }

    /// Guards that `MP` is at this distance from the frame, unless something about it is known.
    pub(super) fn expect_mp(&mut self, distance: Option<i32>) {
        if let (Some(distance), None) = (distance, self.known_mp()) {
            let mp = self.get(Place::MP);
            self.guard(Test(BinaryOp::Eq, mp, Frame(distance)), Reason::Height);
            self.set(Place::MP, Frame(distance));
        }
    }

    /// An instruction has given `MP` a new value, such as the one that a caller had saved. The next one is at `next`.
    pub(super) fn expect_usual_mp(&mut self, next: Address) {
        self.at = self.point(next);
        self.expect_mp(self.usual_mp(next));
    }

    pub(super) fn known_mp(&self) -> Option<i32> {
        if let Some(&Frame(distance)) = self.values.get(&Place::MP) { Some(distance) } else { None }
    }
}
