//! Calls and returns, inlined or not, and the other ways of letting code outside the region run.

use std::ops::ControlFlow::{Break, Continue};

use ssm_bytecode::{Address, BinaryOp, Opcode, Word};

use super::inline::Caller;
use super::instruction::{Next, Translator};
use super::outline::Scanner;
use super::{Discovery, Version};
use crate::ir::Value::{self, Const, Frame};
use crate::ir::{Algebra, Call, Callee, Condition, End, Op, Passed, Place, Point, Reason, Temp, Test, Trust};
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
        let resume = self.at.pc + instruction.size();
        self.count();
        let caller = Caller { call: self.call, resume, sp: self.sp, mp: self.known_mp() };
        self.call_out(Callee::Step(self.at.pc), Frame(self.sp), caller)
    }

    /// Goes on in other native code. An inlined function has no native frame to return from, so it calls that code.
    pub(super) fn hand_over(&mut self, pc: Value, sp: Value) -> End {
        match self.discovery.inliner.caller(self.call).map(|caller| self.call_out(Callee::Region(pc), sp, caller)) {
            // A loop that leaves a word on the stack in each turn comes back to its entry at another height.
            None if pc == Const(self.discovery.entry.pc as Word) && self.discovery.assumptions.mp.is_none() => {
                self.move_frame(sp, Point { pc: self.discovery.entry.pc, sp: 0 });
                self.jump(self.at.pc)
            }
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
        self.come_back_from(callee, sp);
        if caller.mp.is_some() && height == Height::Varying {
            return Break(End::Jump(self.edge(caller.resume, Version::HandOver { from: self.block }, None)));
        }
        self.expect_mp(caller.mp);
        Continue(caller.resume)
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
        let results = self.new_temps_for_passed();
        self.count_so_far();
        let trust = self.trust(callee, sp);
        let call = Op::Call(Call { callee, passed, resume: self.at, results, trust });
        self.ops.push(call);
        self.values.retain(|&place, _| !call.clobbers(place));
        self.take_over(results);
    }

    fn trust(&mut self, callee: Callee, sp: Value) -> Option<Trust> {
        let height = self.discovery.region.height_of_recursion(callee, sp)?;
        let summary = self.discovery.assumptions.summary?.called_at(height);
        (summary.sp_on_return == self.sp).then(|| Trust { summary, unwinding: self.exit(Reason::Unseen) })
    }

    pub(super) fn passed(&mut self, sp: Value) -> Passed {
        Passed { sp, mp: self.get(Place::MP), rr: self.get(Place::RR) }
    }

    pub(super) fn new_temps_for_passed(&mut self) -> [Temp; 2] {
        Place::PASSED.map(|_| self.discovery.region.new_temp())
    }

    /// Other code has handed over, with these values of `MP` and `RR`.
    pub(super) fn take_over(&mut self, passed: [Temp; 2]) {
        Place::PASSED.into_iter().zip(passed).for_each(|(place, temp)| self.set(place, Value::Temp(temp)));
        self.require(Condition::WindowFits, Reason::Window);
    }

    fn resume_in(&mut self, caller: Caller) {
        self.call = caller.call;
        self.at = Point { pc: caller.resume, sp: self.sp };
    }

    pub(super) fn return_to(&mut self, caller: Caller) -> Next {
        self.resume_in(caller);
        if self.discovery.profile.site(caller.resume).height != Height::Varying {
            self.expect_mp(caller.mp);
        }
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

    fn known_mp(&self) -> Option<i32> {
        if let Some(&Frame(distance)) = self.values.get(&Place::MP) { Some(distance) } else { None }
    }
}
