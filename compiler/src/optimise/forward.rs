//! Turns `t = e; use(t)` into `use(e)` where `t` has no other use. Inlining leaves many such locals behind.

use super::fold::is_pure;
use super::usage::Usage;
use crate::ir::{Expr, Function, Kind, Local, SiteId, Var};

/// How many nodes are searched for the use.
const MOST_SEARCHED: u32 = 32;

pub(super) fn forward_values(function: &mut Function, usage: &Usage) {
    visit(&mut function.body, function.site, usage);
}

fn visit(expr: &mut Expr, site: Option<SiteId>, usage: &Usage) {
    let site = expr.site.or(site);
    expr.children_mut(false, |child, _| visit(child, site, usage));
    let Kind::Seq(steps) = &mut expr.kind else { return };
    let Some(last) = steps.len().checked_sub(1) else { return };
    // This is the first step after `index` that has not been moved away.
    let mut next = last;
    for index in (0..last).rev() {
        let Ok([step, user]) = steps.get_disjoint_mut([index, next]) else { return };
        if forward(step, user, site, usage) {
            *step = Expr::nothing();
        } else {
            next = index;
        }
    }
    // The last step stays even if it is empty, because it gives the sequence its value.
    let last_step = steps.remove(last);
    steps.retain(|step| !step.is_nothing());
    steps.push(last_step);
    if let [only] = &mut steps[..] {
        *expr = only.take().at(expr.site);
    }
}

/// Moves the value that `step` assigns into `user`, the step after it, if that changes nothing.
fn forward(step: &mut Expr, user: &mut Expr, site: Option<SiteId>, usage: &Usage) -> bool {
    let Kind::Set(Var::Local(local), value) = &mut step.kind else { return false };
    let uses = usage[*local];
    if uses.reads != 1 || uses.sets != 1 || uses.is_pointed_to {
        return false;
    }
    let effect = if value.is_small_and_all(only_computes) {
        Effect::None
    } else if value.is_small_and_all(|kind| !matches!(kind, Kind::Set(..) | Kind::Break(..) | Kind::Continue(_))) {
        Effect::KeepsLocals
    } else {
        Effect::Any
    };
    let mut search =
        Search { local: *local, value, site: step.site.or(site), effect, usage, nodes_left: MOST_SEARCHED };
    search.through(user) == Progress::Done
}

/// Allocating counts as an effect, because it moves registers that the collector reads.
fn only_computes(kind: &Kind) -> bool {
    is_pure(kind) && !matches!(kind, Kind::Cell(..) | Kind::Closure(_, Some(_)) | Kind::Register(_))
}

/// What evaluating the value may do, which decides what it can be moved past.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    None,
    /// It may have effects, but sets no variable itself and does not jump.
    KeepsLocals,
    Any,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    GoOn,
    Done,
    Blocked,
}

struct Search<'a> {
    local: Local,
    value: &'a mut Expr,
    site: Option<SiteId>,
    effect: Effect,
    usage: &'a Usage,
    nodes_left: u32,
}

impl Search<'_> {
    /// Looks for the use in the order of evaluation.
    fn through(&mut self, expr: &mut Expr) -> Progress {
        if expr.as_local() == Some(self.local) {
            *expr = self.value.take().at(self.site);
            return Progress::Done;
        }
        if self.nodes_left == 0 {
            return Progress::Blocked;
        }
        self.nodes_left -= 1;
        let mut progress = Progress::GoOn;
        match &mut expr.kind {
            Kind::Loop(..) | Kind::Block(..) => return Progress::Blocked,
            Kind::If(first, ..) => progress = self.through(first),
            Kind::Seq(steps) => {
                if let Some(first) = steps.first_mut() {
                    progress = self.through(first);
                }
            }
            _ => expr.children_mut(false, |operand, _| {
                if progress == Progress::GoOn {
                    progress = self.through(operand);
                }
            }),
        }
        if progress == Progress::GoOn && !self.may_pass(&expr.kind) { Progress::Blocked } else { progress }
    }

    /// Whether the value can be evaluated after this node, instead of before it.
    fn may_pass(&self, kind: &Kind) -> bool {
        match *kind {
            _ if self.effect == Effect::None => only_computes(kind),
            Kind::Get(Var::Local(local)) => self.effect == Effect::KeepsLocals && !self.usage[local].is_pointed_to,
            Kind::Get(_) | Kind::Load(..) => false,
            _ => only_computes(kind),
        }
    }
}
