//! One walk over a function in the order of evaluation, carrying [`Facts`] along.
//!
//! It propagates constants and copies, folds, decides branches, drops checks that have been made already, and
//! removes code that cannot be reached or whose value is not needed.

use ssm_bytecode::BinaryOp::Add;

use super::facts::{Fact, Facts};
use super::fold::{final_value, fold, is_pure};
use super::forward::forward_values;
use super::stores::remove_dead_stores;
use super::usage::{self, Usage};
use crate::ir::{Callee, Expr, Function, Kind, Label, Local, Rule, Var};
use crate::limits::deeper;

/// Inside this many loops all facts are dropped, instead of searching the body for assignments again.
const DEEPEST_LOOP: usize = 12;
/// A round can leave locals unread, whose assignments the next round removes.
const MOST_ROUNDS: usize = 4;

/// Returns what the function does with its locals afterwards.
pub(super) fn simplify(function: &mut Function) -> Usage {
    let mut uses = usage::count(function);
    remove_dead_stores(function, &uses);
    for _ in 0..MOST_ROUNDS {
        let mut simplifier = Simplifier { uses: &uses, facts: Some(Facts::default()), exits: Vec::new() };
        simplifier.expr(&mut function.body, true);
        let before = std::mem::replace(&mut uses, usage::count(function));
        if !another_round_helps(&before, &uses) {
            break;
        }
    }
    if function.closure.is_some_and(|closure| uses[closure].is_unread()) {
        function.closure = None;
    }
    uses
}

/// Cleans up after a pass that has copied code.
pub(super) fn simplify_and_forward(function: &mut Function) {
    let usage = simplify(function);
    forward_values(function, &usage);
}

/// Whether a round has removed the last read of a local that is still set, or the last pointer to a local.
fn another_round_helps(before: &Usage, after: &Usage) -> bool {
    after.iter().any(|(local, now)| {
        let became_unread = now.sets > 0 && now.is_unread() && !before[local].is_unread();
        became_unread || now.is_pointed_to != before[local].is_pointed_to
    })
}

struct Simplifier<'a> {
    uses: &'a Usage,
    /// `None` while the code cannot be reached.
    facts: Option<Facts>,
    exits: Vec<Exit>,
}

/// The end of a block or loop around the current expression.
struct Exit {
    label: Label,
    /// Whether its value is used.
    is_needed: bool,
    /// What holds at all the breaks so far.
    facts: Option<Facts>,
    breaks: usize,
}

impl Simplifier<'_> {
    /// Simplifies `expr`, whose value may or may not be needed.
    fn expr(&mut self, expr: &mut Expr, is_needed: bool) {
        if let Some(simpler) = deeper(|| self.rewrite(expr, is_needed)) {
            *expr = simpler.at(expr.site);
        }
    }

    /// Gives a replacement for `expr`, or `None` if it stays. Either way its parts may have been changed in place.
    fn rewrite(&mut self, expr: &mut Expr, is_needed: bool) -> Option<Expr> {
        match &mut expr.kind {
            kind if !is_needed && is_pure(kind) => {
                let mut operands = Vec::new();
                expr.children_mut(false, |operand, _| operands.push(operand.take()));
                Some(self.sequence(operands, false))
            }
            Kind::Set(Var::Local(local), value) if self.uses[*local].is_unread() => {
                Some(self.sequence(vec![value.take(), Expr::nothing()], is_needed))
            }
            Kind::Seq(steps) => Some(self.sequence(std::mem::take(steps), is_needed)),
            Kind::If(condition, then, otherwise) => self.if_else(condition, then, otherwise, is_needed),
            Kind::Block(label, body) => {
                self.exits.push(Exit { label: *label, is_needed, facts: None, breaks: 0 });
                self.expr(body, is_needed);
                let exit = self.exits.pop()?;
                self.facts = Facts::join(self.facts.take(), exit.facts);
                // A block that no break is left to leave is just its body.
                let dropped = drop_final_breaks(body, *label);
                if dropped == exit.breaks { Some(body.take()) } else { None }
            }
            Kind::Loop(label, body) => {
                self.forget_assigned(body);
                self.exits.push(Exit { label: *label, is_needed, facts: None, breaks: 0 });
                self.expr(body, false);
                self.facts = self.exits.pop()?.facts;
                None
            }
            Kind::Break(label, value) => {
                let target = self.exits.iter().rposition(|exit| exit.label == *label)?;
                self.expr(value, self.exits[target].is_needed);
                let exit = &mut self.exits[target];
                exit.facts = Facts::join(exit.facts.take(), self.facts.take());
                exit.breaks += 1;
                None
            }
            _ => self.operands(expr).or_else(|| self.operation(expr, is_needed)),
        }
    }

    /// Simplifies the operands. If one of them never ends normally, what is left of the expression is returned.
    fn operands(&mut self, expr: &mut Expr) -> Option<Expr> {
        let mut evaluated = 0;
        expr.children_mut(false, |operand, _| {
            if self.facts.is_some() {
                self.expr(operand, true);
                evaluated += 1;
            }
        });
        if self.facts.is_some() {
            return None;
        }
        let mut operands = Vec::new();
        expr.children_mut(false, |operand, _| operands.push(operand.take()));
        operands.truncate(evaluated);
        Some(Expr::seq(operands))
    }

    /// Simplifies a node whose operands are done.
    fn operation(&mut self, expr: &mut Expr, is_needed: bool) -> Option<Expr> {
        let uses = self.uses;
        let facts = self.facts.as_mut()?;
        match &mut expr.kind {
            Kind::Get(Var::Local(local)) => facts.about(*local).find_map(|fact| match fact {
                Fact::Is(word) => Some(Expr::constant(word)),
                Fact::CopyOf(original) => Some(Expr::get(original)),
                Fact::PointsInto(var, 0) => Some(Kind::AddressOf(var).into()),
                Fact::PointsInto(var, offset) => {
                    Some(Expr::from(Kind::AddressOf(var)).binary(Add, Expr::constant(offset)))
                }
                Fact::IsFunction(function) => Some(Expr::closure(function, Vec::new())),
                Fact::IsNot(_) | Fact::ClosureOf(_) => None,
            }),
            Kind::Set(Var::Local(local), value) if value.as_local() == Some(*local) => Some(Expr::nothing()),
            Kind::Set(Var::Local(local), value) if !uses[*local].is_pointed_to => {
                let value = final_value(value);
                facts.assign(*local, value);
                if let Some(original) = tracked_local(value, uses)
                    && original != *local
                {
                    facts.learn(*local, Fact::CopyOf(original));
                }
                None
            }
            Kind::Check(value, rule) => self.check(value, rule, is_needed),
            Kind::Call(callee, _) => {
                resolve_callee(callee, facts);
                None
            }
            Kind::Return(_) | Kind::Continue(_) | Kind::Fail(_) => {
                self.facts = None;
                None
            }
            _ => fold(expr),
        }
    }

    /// Removes a check that is sure to pass or to fail, and otherwise learns that the value has passed it.
    fn check(&mut self, value: &mut Expr, rule: &mut Rule, is_needed: bool) -> Option<Expr> {
        let facts = self.facts.as_mut()?;
        let possible: Vec<_> =
            rule.forbidden_words().filter(|&(word, _)| !facts.excludes(final_value(value), word)).collect();
        match possible[..] {
            [] if !is_needed && value.as_local().is_some() => return Some(Expr::nothing()),
            [] => return Some(value.take()),
            [(_, message)] if value.as_constant().is_some() => {
                self.facts = None;
                return Some(Expr::fail(message));
            }
            // After `if (p != null)`, the cheaper test is enough.
            [(0, message)] => *rule = Rule::NotZero(message),
            _ => {}
        }
        if let Some(local) = tracked_local(value, self.uses) {
            facts.learn_that_it_obeys(local, *rule);
        }
        None
    }

    fn sequence(&mut self, steps: Vec<Expr>, is_needed: bool) -> Expr {
        let count = steps.len();
        let mut kept = Vec::with_capacity(count);
        for (number, mut step) in (1..).zip(steps) {
            let is_needed = is_needed && number == count;
            self.expr(&mut step, is_needed);
            if is_needed || !step.is_nothing() {
                kept.push(step);
            }
            if self.facts.is_none() {
                break;
            }
        }
        Expr::seq(kept)
    }

    fn if_else(
        &mut self,
        condition: &mut Expr,
        then: &mut Expr,
        otherwise: &mut Expr,
        is_needed: bool,
    ) -> Option<Expr> {
        self.expr(condition, true);
        let Some(facts) = self.facts.take() else { return Some(condition.take()) };
        if let Some(word) = condition.as_constant() {
            let taken = if word != 0 { then } else { otherwise };
            self.facts = Some(facts);
            self.expr(taken, is_needed);
            return Some(taken.take());
        }
        let mut after = None;
        for (branch, outcome) in [(&mut *then, true), (&mut *otherwise, false)] {
            let mut facts = facts.clone();
            facts.assume(condition, outcome, &|local| !self.uses[local].is_pointed_to);
            self.facts = Some(facts);
            self.expr(branch, is_needed);
            after = Facts::join(after, self.facts.take());
        }
        self.facts = after;
        if then.is_nothing() && otherwise.is_nothing() {
            Some(Expr::seq([condition.take(), Expr::nothing()]))
        } else {
            None
        }
    }

    /// What a loop assigns is unknown at its start.
    fn forget_assigned(&mut self, body: &Expr) {
        let Some(facts) = &mut self.facts else { return };
        if self.exits.len() >= DEEPEST_LOOP {
            *facts = Facts::default();
            return;
        }
        body.walk(&mut |expr| {
            if let Kind::Set(Var::Local(local), _) = expr.kind {
                facts.forget(local);
            }
        });
    }
}

/// The local that `expr` reads, if facts can be kept about it.
fn tracked_local(expr: &Expr, uses: &Usage) -> Option<Local> {
    expr.as_local().filter(|&local| !uses[local].is_pointed_to)
}

/// Notes in a call through a closure which function that is, if it is known.
fn resolve_callee(callee: &mut Callee, facts: &Facts) {
    let Callee::Closure(value, known) = callee else { return };
    match value.kind {
        Kind::Closure(function, None) => *callee = Callee::Direct(function),
        Kind::Closure(function, Some(_)) => *known = Some(function),
        Kind::Get(Var::Local(local)) if known.is_none() => *known = facts.closure_code(local),
        _ => {}
    }
}

/// Replaces the breaks at the very end of a block by their values, and counts them.
fn drop_final_breaks(expr: &mut Expr, label: Label) -> usize {
    deeper(|| match &mut expr.kind {
        Kind::Break(own, value) if *own == label => {
            *expr = value.take().at(expr.site);
            1 + drop_final_breaks(expr, label)
        }
        Kind::Seq(steps) => steps.last_mut().map_or(0, |last| drop_final_breaks(last, label)),
        Kind::If(_, then, otherwise) => drop_final_breaks(then, label) + drop_final_breaks(otherwise, label),
        _ => 0,
    })
}
