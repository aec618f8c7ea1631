//! What is known about the locals at one point of a function.

use ssm_bytecode::{BinaryOp, Word};

use super::fold::as_address;
use crate::ir::{Expr, FuncId, Kind, Local, NULL, Rule, Var};

/// Older facts are forgotten, so that copying the rest at each branch takes constant time.
const MOST_FACTS: usize = 32;
/// How many levels of `&&`, `||` and `!` are looked through.
const CONDITION_DEPTH: u32 = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fact {
    Is(Word),
    IsNot(Word),
    CopyOf(Local),
    /// It points this many words into the variable.
    PointsInto(Var, Word),
    /// It is the static closure of this function.
    IsFunction(FuncId),
    /// It is some closure of this function.
    ClosureOf(FuncId),
}

#[derive(Clone, Default)]
pub(super) struct Facts(Vec<(Local, Fact)>);

impl Facts {
    pub(super) fn about(&self, local: Local) -> impl Iterator<Item = Fact> {
        self.0.iter().filter(move |(subject, _)| *subject == local).map(|&(_, fact)| fact)
    }

    /// The function that `local` is known to hold some closure of.
    pub(super) fn closure_code(&self, local: Local) -> Option<FuncId> {
        self.about(local).find_map(|fact| if let Fact::ClosureOf(code) = fact { Some(code) } else { None })
    }

    pub(super) fn learn(&mut self, local: Local, fact: Fact) {
        if !self.0.contains(&(local, fact)) {
            if self.0.len() == MOST_FACTS {
                self.0.remove(0);
            }
            self.0.push((local, fact));
        }
    }

    pub(super) fn learn_that_it_obeys(&mut self, local: Local, rule: Rule) {
        for (word, _) in rule.forbidden_words() {
            self.learn(local, Fact::IsNot(word));
        }
    }

    pub(super) fn forget(&mut self, local: Local) {
        self.0.retain(|&(subject, fact)| subject != local && fact != Fact::CopyOf(local));
    }

    pub(super) fn assign(&mut self, local: Local, value: &Expr) {
        self.forget(local);
        match value.kind {
            Kind::Const(word) => self.learn(local, Fact::Is(word)),
            Kind::Closure(function, None) => self.learn(local, Fact::IsFunction(function)),
            Kind::Closure(function, Some(_)) => self.learn(local, Fact::ClosureOf(function)),
            _ if let Some((var, offset)) = as_address(value) => self.learn(local, Fact::PointsInto(var, offset)),
            Kind::Cell(..) => self.learn(local, Fact::IsNot(0)),
            Kind::Check(_, rule) => self.learn_that_it_obeys(local, rule),
            _ => {}
        }
    }

    /// Whether the value of `expr`, which has just been evaluated, cannot be `word`.
    pub(super) fn excludes(&self, expr: &Expr, word: Word) -> bool {
        let is_no_address = matches!(word, 0 | NULL);
        match expr.kind {
            Kind::Const(own) => own != word,
            Kind::Check(_, rule) if rule.forbidden_words().any(|(forbidden, _)| forbidden == word) => true,
            Kind::Cell(..) | Kind::Closure(..) | Kind::Static(_) => is_no_address,
            _ if as_address(expr).is_some_and(|(_, offset)| offset >= 0) => is_no_address,
            _ => expr.as_local().is_some_and(|local| {
                self.about(local)
                    .any(|fact| fact == Fact::IsNot(word) || (is_no_address && matches!(fact, Fact::ClosureOf(_))))
            }),
        }
    }

    /// Learns from the `outcome` of a condition that has just been evaluated.
    pub(super) fn assume(&mut self, condition: &Expr, outcome: bool, is_tracked: &impl Fn(Local) -> bool) {
        let mut pending = vec![(condition, outcome, CONDITION_DEPTH)];
        while let Some((condition, outcome, depth @ 1..)) = pending.pop() {
            let mut compare = |expr: &Expr, word, is_equal| {
                if let Some(local) = expr.as_local()
                    && is_tracked(local)
                {
                    self.learn(local, if is_equal { Fact::Is(word) } else { Fact::IsNot(word) });
                }
            };
            match &condition.kind {
                Kind::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), left, right) => match right.as_constant() {
                    Some(0) => pending.push((left, outcome == (*op == BinaryOp::Ne), depth - 1)),
                    Some(word) => compare(left, word, outcome == (*op == BinaryOp::Eq)),
                    None => {}
                },
                Kind::Seq(steps) => pending.extend(steps.last().map(|last| (last, outcome, depth - 1))),
                // If one branch cannot have given this outcome, the other was taken.
                Kind::If(test, then, otherwise) => {
                    for (taken, skipped, test_outcome) in [(then, otherwise, true), (otherwise, then, false)] {
                        if skipped.as_constant().is_some_and(|word| (word != 0) != outcome) {
                            // What the test has shown is out of date if the branch sets a variable.
                            if taken.is_small_and_all(|kind| !matches!(kind, Kind::Set(..))) {
                                pending.push((test, test_outcome, depth - 1));
                            }
                            pending.push((taken, outcome, depth - 1));
                        }
                    }
                }
                _ => compare(condition, 0, !outcome),
            }
        }
    }

    /// What holds where two paths meet. `None` is a path that is never taken.
    pub(super) fn join(a: Option<Facts>, b: Option<Facts>) -> Option<Facts> {
        match (a, b) {
            (Some(mut a), Some(b)) => {
                a.0.retain(|fact| b.0.contains(fact));
                Some(a)
            }
            (a, b) => a.or(b),
        }
    }
}
