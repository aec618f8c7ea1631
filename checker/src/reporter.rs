//! Collects findings, and leaves out those that are allowed, repeated or too many.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::Address;
use ssm_source::Severity;
use ssm_vm::Vm;

use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::finding::Finding;
use crate::rule::Rule;
use crate::state::State;
use crate::state::tag::{Tag, Taint};

/// After this many findings only errors are reported.
pub(crate) const MAX_WARNINGS: usize = 100;

#[derive(Default)]
pub(crate) struct Reporter {
    allowed: Vec<Rule>,
    reported: FxHashSet<(Rule, Address)>,
    /// The instructions that have been blamed for `local-beyond-frame`.
    small_frames: FxHashSet<Address>,
    /// How many findings there have been.
    count: usize,
    /// The findings that have not been taken, in the order of their ranks: whether it is an error, and its step.
    findings: VecDeque<((bool, u64), Finding)>,
    /// For each instruction that has made a doubted word, the doubt that it raised last.
    doubted_words: FxHashMap<Address, Doubt>,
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
        self.report_at(rule, Place::here(state), state, vm, message);
    }

    /// The instruction at `place` broke `rule`.
    #[cold]
    pub(crate) fn report_at(
        &mut self,
        rule: Rule,
        place: Place,
        state: &State,
        vm: &Vm,
        message: impl FnOnce() -> Draft,
    ) {
        if self.would_ignore(rule, place.moment.address) || state.calls.is_too_deep() {
            return;
        }
        let draft = message();
        // A frame that is too small would be reported at each use of the local.
        let is_repeated =
            rule == Rule::LocalBeyondFrame && draft.cause.is_some_and(|cause| !self.small_frames.insert(cause.address));
        if !is_repeated && (draft.severity == Severity::Error || self.count < MAX_WARNINGS) {
            self.count += 1;
            let finding = Finding::new(rule, draft, place, state, vm);
            // Of the findings that come out in one step, the earliest explains the others. A departure is reported
            // after its victim, so it goes first if they are of the same step. An error ends the run.
            let rank = (finding.is_error(), place.moment.steps_before());
            self.findings.insert(self.findings.partition_point(|&(other, _)| other < rank), (rank, finding));
        }
        self.reported.insert(key(rule, place.moment.address));
    }

    /// `doubt` has become certain.
    #[cold]
    pub(crate) fn confirm(&mut self, doubt: &Doubt, state: &State, vm: &Vm) {
        self.report_at(doubt.rule, doubt.place, state, vm, || doubt.draft());
    }

    /// `doubt` has become certain, because the current instruction suffers the `harm`.
    #[cold]
    pub(crate) fn confirm_by_harm(&mut self, doubt: &Doubt, harm: &str, state: &State, vm: &Vm) {
        self.report_at(doubt.rule, doubt.place, state, vm, || doubt.draft().outcome(state.now.address, harm));
    }

    /// The current instruction makes a word that is probably wrong. Returns the tag with which that carries the doubt.
    #[cold]
    pub(crate) fn doubt_word(&mut self, doubt: Doubt, state: &State) -> Tag {
        let taint = if doubt.rule == Rule::MixedTruthValues { Taint::DoubtedTruth } else { Taint::Doubted };
        self.doubted_words.insert(state.now.address, doubt);
        Tag::tainted(taint, state.now)
    }

    /// The current instruction lets a doubted word decide something.
    #[cold]
    pub(crate) fn confirm_word(&mut self, tag: Tag, harm: &str, state: &State, vm: &Vm) {
        if let Some(doubt) = self.doubted_words.remove(&tag.made_at.address) {
            self.confirm_by_harm(&doubt, harm, state, vm);
        }
    }

    /// Whether `rule` is allowed, or has been reported at `address` already.
    pub(crate) fn would_ignore(&self, rule: Rule, address: Address) -> bool {
        self.allowed.contains(&rule) || self.reported.contains(&key(rule, address))
    }

    #[inline(always)]
    pub(crate) fn has_findings(&self) -> bool {
        !self.findings.is_empty()
    }

    #[inline]
    pub(crate) fn take_finding(&mut self) -> Option<Finding> {
        self.findings.pop_front().map(|(_, finding)| finding)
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
