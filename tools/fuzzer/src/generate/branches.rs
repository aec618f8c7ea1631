//! Generates `if` statements, and the `return`s in them.

use super::Generator;
use super::shape::Shape;
use crate::features::Feature;
use crate::syntax::*;

impl Generator<'_> {
    pub(super) fn if_statement(&mut self) -> Stmt {
        let condition = self.statement_value(&Shape::Bool);
        let mut branches = vec![self.branch()];
        if self.wants(Feature::Else, 60) {
            branches.push(self.branch());
        }
        if self.wants_early_return() {
            let last = self.return_statement();
            let index = self.rng.usize(..branches.len());
            branches[index].statements.push(last);
        }
        let mut branches = branches.into_iter();
        Stmt::If(condition, branches.next().unwrap_or(Vec::new().into()), branches.next())
    }

    fn wants_early_return(&mut self) -> bool {
        // A `return` from `main` would waste the rest of the program.
        let percent = if self.frame.is_main { 3 } else { 25 };
        let is_wanted_here = self.frame.open_loops == 0 || self.wants(Feature::ReturnInLoop, 80);
        self.can_return() && is_wanted_here && self.wants(Feature::EarlyReturn, percent)
    }

    pub(super) fn return_statement(&mut self) -> Stmt {
        Stmt::Return(self.frame.result.clone().map(|shape| self.statement_value(&shape)))
    }

    /// An `if` to end a function. In one that has a result, both branches return.
    pub(super) fn final_branch(&mut self) -> Stmt {
        if self.frame.result.is_none() {
            return self.if_statement();
        }
        let condition = self.statement_value(&Shape::Bool);
        Stmt::If(condition, vec![self.return_statement()].into(), Some(vec![self.return_statement()].into()))
    }

    fn branch(&mut self) -> Body {
        self.frame.open_ifs += 1;
        let count = self.rng.usize(1..=2);
        let statements = if self.wants(Feature::EmptyBlocks, 12) { Vec::new() } else { self.block(count) };
        self.frame.open_ifs -= 1;
        self.body(statements)
    }

    pub(super) fn branch_weight(&self, usual: u32) -> u32 {
        self.weight(self.branch_feature(), 2 * usual)
    }

    pub(super) fn guard_weight(&self) -> u32 {
        let weight =
            self.weight(if self.frame.open_loops == 0 { Feature::EarlyReturn } else { Feature::ReturnInLoop }, 6);
        if self.can_branch() && self.can_return() && !self.frame.is_main { weight } else { 0 }
    }

    /// `if (c) { return e; }`
    pub(super) fn guard(&mut self) -> Stmt {
        let condition = self.statement_value(&Shape::Bool);
        let leave = self.return_statement();
        Stmt::If(condition, self.body(vec![leave]), None)
    }

    pub(super) fn can_return(&self) -> bool {
        self.allows(Feature::EarlyReturn) && (self.frame.result.is_some() || self.allows(Feature::VoidReturn))
    }

    pub(super) fn test_weight(&self) -> u32 {
        use Feature::*;
        let subjects = [Not, And, Or, BoolEquality, TupleEquality, ListEquality, Less, AtLeast, Char];
        let most = subjects.into_iter().map(|subject| self.weight(subject, 3)).max().unwrap_or(0);
        if self.frame.has_effects && self.can_branch() { most } else { 0 }
    }

    /// An `if` that only shows its condition.
    pub(super) fn test(&mut self) -> Stmt {
        let condition = self.statement_value(&Shape::Bool);
        Stmt::If(condition, vec![Stmt::print(self.number())].into(), None)
    }

    pub(super) fn can_branch(&self) -> bool {
        self.allows(self.branch_feature())
    }

    /// What an `if` at this point would be.
    fn branch_feature(&self) -> Feature {
        if self.frame.open_ifs == 0 { Feature::If } else { Feature::NestedIf }
    }
}
