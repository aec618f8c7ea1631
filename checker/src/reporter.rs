//! Collects findings, and leaves out those that are allowed, repeated or too many.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use ssm_bytecode::Address;
use ssm_vm::observe::calls::Call;
use ssm_vm::{Backtrace, Vm};

use crate::finding::{Draft, Finding};
use crate::rule::Rule;
use crate::state::State;

/// After this many findings only errors are reported.
pub(crate) const MAX_WARNINGS: usize = 100;

#[derive(Default)]
pub(crate) struct Reporter {
    allowed: Vec<Rule>,
    reported: FxHashSet<(Rule, Address)>,
    /// The findings that have not been taken, oldest first.
    findings: VecDeque<Finding>,
}

impl Reporter {
    pub(crate) fn allow(&mut self, rule: Rule) {
        self.allowed.push(rule);
    }

    /// The current instruction breaks `rule`.
    ///
    /// The message is a closure because a loop may break a rule millions of times, and only the first is put in words.
    #[cold]
    pub(crate) fn report(&mut self, rule: Rule, state: &State, vm: &Vm, message: impl FnOnce() -> Draft) {
        self.report_at(rule, state.pc, state.calls.open_calls(), vm, message);
    }

    /// The instruction at `address` broke `rule` while `calls` were open.
    #[cold]
    pub(crate) fn report_at(
        &mut self,
        rule: Rule,
        address: Address,
        calls: &[Call],
        vm: &Vm,
        message: impl FnOnce() -> Draft,
    ) {
        if self.would_ignore(rule, address) {
            return;
        }
        let draft = message();
        if draft.is_error() || self.reported.len() < MAX_WARNINGS {
            let call_sites = calls.iter().rev().map(|call| call.site);
            let backtrace = Backtrace::of_calls(vm, address, call_sites);
            self.findings.push_back(draft.finish(rule, backtrace, vm));
        }
        self.reported.insert(key(rule, address));
    }

    /// Whether `rule` is allowed, or has been reported at `address` already.
    pub(crate) fn would_ignore(&self, rule: Rule, address: Address) -> bool {
        self.allowed.contains(&rule) || self.reported.contains(&key(rule, address))
    }

    #[inline]
    pub(crate) fn has_findings(&self) -> bool {
        !self.findings.is_empty()
    }

    #[inline]
    pub(crate) fn take_finding(&mut self) -> Option<Finding> {
        self.findings.pop_front()
    }
}

/// Of the findings that have the same key, only the first is reported.
fn key(rule: Rule, address: Address) -> (Rule, Address) {
    match rule {
        // Once stack and heap have met, every push would say so again. So these are reported once in a run.
        Rule::StackOverData | Rule::HeapOverData => (rule, 0),
        _ => (rule, address),
    }
}
