//! The checker, on a run that goes back and forth.
//!
//! It sees each step once, the first time. Its findings are kept by step, so they are there again on every later visit.

use std::collections::BTreeMap;

use ssm_bytecode::Image;
use ssm_checker::{Checker, Finding, Rule};
use ssm_vm::Vm;

use super::Edit;

pub(super) struct Checking {
    checker: Checker,
    allowed: Vec<Rule>,
    /// The first step at which it has not looked at the next instruction.
    frontier: u64,
    findings: BTreeMap<u64, Vec<Finding>>,
}

impl Checking {
    pub(super) fn new(image: &Image, allowed: Vec<Rule>) -> Checking {
        let mut checker = Checker::new(image);
        for &rule in &allowed {
            checker.allow(rule);
        }
        Checking { checker, allowed, frontier: 0, findings: BTreeMap::new() }
    }

    /// Forgets the run, whose steps are about to differ.
    pub(super) fn start_again(&mut self, image: &Image) {
        *self = Checking::new(image, std::mem::take(&mut self.allowed));
    }

    /// The machine has just executed its `step`th instruction.
    #[inline]
    pub(super) fn follow(&mut self, step: u64, vm: &Vm) {
        if step == self.frontier {
            self.checker.follow(vm);
        }
    }

    /// The `edits` of that step have been made too.
    #[inline]
    pub(super) fn inspect(&mut self, step: u64, vm: &Vm, edits: &[Edit]) {
        if step == self.frontier {
            for edit in edits {
                match *edit {
                    Edit::Word(address, _) => self.checker.trust_word(address),
                    Edit::Register(register, _) => self.checker.trust_register(register),
                }
            }
            self.checker.inspect(vm);
            self.collect(step);
            self.frontier += 1;
        }
    }

    /// The instruction after `step` has faulted.
    pub(super) fn note_fault(&mut self, step: u64, vm: &Vm) {
        if step + 1 == self.frontier {
            self.checker.report_fault(vm);
            self.collect(step);
        }
    }

    #[inline]
    fn collect(&mut self, step: u64) {
        while let Some(finding) = self.checker.take_finding() {
            self.findings.entry(step).or_default().push(finding);
        }
    }

    pub(super) fn findings(&self) -> &BTreeMap<u64, Vec<Finding>> {
        &self.findings
    }
}
