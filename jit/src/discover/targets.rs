//! Jumps and calls whose target is on the stack. Comparing it with the likely ones makes it a constant.

use std::ops::ControlFlow::Break;

use ssm_bytecode::{Address, BinaryOp, Word};

use super::Version;
use super::instruction::{Next, Translator};
use crate::ir::Value::{Const, Frame};
use crate::ir::{Bias, End, Reason, Test};
use crate::policy::Speculation;

impl Translator<'_, '_> {
    pub(super) fn computed_call(&mut self, next: Address) -> Next {
        let speculation = self.discovery.speculation;
        let return_address = self.discovery.inliner.caller(self.call).map(|caller| caller.resume);
        let targets = self.discovery.profile.site(self.at.pc).targets_for(return_address);
        let likely = targets.few().filter(|_| speculation != Speculation::Conservative).unwrap_or_default().to_vec();
        if let Some(end) = self.test_targets(&likely, (speculation == Speculation::SeenPaths).then_some(Reason::Unseen))
        {
            return Break(end);
        }
        let target = self.pop();
        self.call(target, next)
    }

    /// `ret`, or `str PC`: a return if it goes to a caller, and otherwise a jump.
    pub(super) fn computed_jump(&mut self) -> Next {
        let site = self.discovery.profile.site(self.at.pc);
        let caller = self.discovery.inliner.caller(self.call);
        let has_many_targets = site.targets.few().is_none();
        let jumps = site.targets.few().unwrap_or_default();
        let only_returns = !has_many_targets && jumps.is_empty();
        let only_jumps =
            !jumps.is_empty() && !site.has_returned && self.discovery.speculation == Speculation::SeenPaths;
        let expects_no_others = !site.needs_slow_path && (only_returns || only_jumps);
        if self.discovery.inliner.enclosing_loop(self.call) == Some(self.call) {
            match (expects_no_others, only_returns) {
                (true, true) => return self.return_from_level(),
                _ => self.give_up_recursion(),
            }
            return Break(End::Exit(self.exit(Reason::Unseen)));
        }
        let resume = caller.map(|caller| caller.resume).filter(|_| !(only_jumps && expects_no_others));
        let likely: Vec<Address> = resume.into_iter().chain(jumps.iter().copied()).collect();
        let reason = if only_jumps { Reason::Unseen } else { Reason::SlowPath };
        if let Some(end) = self.test_targets(&likely, expects_no_others.then_some(reason)) {
            return Break(end);
        }
        let target = self.pop();
        self.count();
        Break(match (target, caller) {
            (Const(address), Some(caller)) if address as Address == caller.resume => return self.return_to(caller),
            (Const(address), _) => self.jump(address as Address),
            (_, None) if !has_many_targets => End::Return { pc: Some(target), passed: self.passed(Frame(self.sp)) },
            _ => self.hand_over(target, Frame(self.sp)),
        })
    }

    /// Compares the top of the stack with the next of the `likely` targets, and comes back to this instruction knowing
    /// more. With a reason to exit for all other targets, the last comparison is a guard, and the instruction goes on.
    fn test_targets(&mut self, likely: &[Address], otherwise: Option<Reason>) -> Option<End> {
        let top = Some(self.top()).filter(|top| !matches!(top, Const(_)))?;
        let tried = if let Version::Excluding(tried) = self.version { tried } else { 0 };
        let candidate = *likely.get(tried)? as Word;
        let test = Test(BinaryOp::Eq, top, Const(candidate));
        if let Some(reason) = otherwise.filter(|_| tried + 1 == likely.len()) {
            self.guard(test, reason);
            self.assume(top, candidate);
            return None;
        }
        let edges = [
            self.edge(self.at.pc, Version::Specialised(candidate), Some((top, candidate))),
            self.edge(self.at.pc, Version::Excluding(tried + 1), None),
        ];
        Some(End::Branch { test, edges, bias: Bias::Ordinary })
    }
}
