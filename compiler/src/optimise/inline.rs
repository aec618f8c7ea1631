//! Replaces calls by the bodies of small functions.

use rustc_hash::FxHashMap;

use super::fold::outcome;
use crate::Options;
use crate::arena::Arena;
use crate::ir::{Callee, Expr, FuncId, Function, Kind, Label, Local, Program, Site, SiteId, Var};

/// Sizes, in nodes.
struct Budget {
    /// A function this small is inlined everywhere.
    small: usize,
    /// A function this small is inlined where it is passed a closure or an address, which may then vanish.
    revealing: usize,
    /// A function this small is inlined at its only use.
    used_once: usize,
    /// A recursive function is inlined into itself until it would be larger than this.
    unrolled: usize,
}

const FOR_SPEED: Budget = Budget { small: 60, revealing: 160, used_once: 200, unrolled: 360 };
const FOR_SIZE: Budget = Budget { small: 6, revealing: 6, used_once: 200, unrolled: 0 };
/// Nearly all of a program of this size is cold, and the JIT inlines the rest.
const HUGE_PROGRAM: usize = 200_000;
const FOR_COMPILE_TIME: Budget = Budget { small: 8, revealing: 8, used_once: 8, unrolled: 0 };
/// A function grows by at most this much, plus a few times its own size.
const GROWTH: usize = 600;
/// A recursion without branching has as many calls at each depth, so further copies of it would gain next to nothing.
const LINEAR_UNROLLING: usize = 3;
/// Fault reports name this many inlined callers. With no limit, a long chain of tiny functions takes quadratic time.
const INLINED_CALLERS: usize = 12;

pub(super) struct Inliner {
    budget: Budget,
    uses: Arena<FuncId, usize>,
    /// The sizes of the functions that are finished and may be inlined.
    offered: Arena<FuncId, Option<usize>>,
}

impl Inliner {
    pub(super) fn new(program: &Program, options: &Options) -> Self {
        let (mut uses, mut size) = (program.functions.table(0), 0);
        for (_, function) in program.functions.iter() {
            function.body.walk(&mut |expr| {
                size += 1;
                expr.mentioned_function().into_iter().for_each(|id| uses[id] += 1);
            });
        }
        let budget = match size {
            _ if options.memory_is_scarce() => FOR_SIZE,
            ..HUGE_PROGRAM => FOR_SPEED,
            _ => FOR_COMPILE_TIME,
        };
        Self { budget, uses, offered: program.functions.table(None) }
    }

    pub(super) fn offer(&mut self, id: FuncId, function: &Function) {
        let size = function.body.size();
        // A pointer into the frame would cost the caller its tail calls.
        if size <= self.budget.used_once
            && !function.never_inline
            && calls_to(id, function) == 0
            && !function.frame_is_pointed_to()
        {
            self.offered[id] = Some(size);
        }
    }

    /// Inlines what is worth it into `caller`, and tells whether there was any.
    pub(super) fn inline_calls(&self, caller: &mut Function, program: &mut Program) -> bool {
        let Program { functions, sites, .. } = program;
        let mut room = GROWTH + 3 * caller.body.size();
        replace_calls(caller, sites, |callee, args| {
            let limit = match self.uses[callee] {
                1 => self.budget.used_once,
                _ if args.iter().any(is_revealing) => self.budget.revealing,
                _ => self.budget.small,
            };
            room = room.checked_sub(self.offered[callee].filter(|&size| size <= limit)?)?;
            Some(&functions[callee])
        })
    }

    /// Inlines a small recursive function into itself, so that most of its calls, those near the leaves, vanish.
    pub(super) fn unroll(&self, id: FuncId, function: &mut Function, program: &mut Program) -> bool {
        if self.budget.unrolled == 0 {
            return false;
        }
        let size = function.body.size();
        let fits = |function: &Function| {
            let calls = calls_to(id, function);
            calls > 0 && function.body.size() + calls * size <= self.budget.unrolled
        };
        if size > self.budget.unrolled || !fits(function) || function.frame_is_pointed_to() {
            return false;
        }
        let original = function.clone();
        let is_linear = calls_to(id, function) == 1 && function.body.count(|kind| matches!(kind, Kind::Loop(..))) == 0;
        let mut rounds = 0;
        while !(is_linear && rounds == LINEAR_UNROLLING)
            && fits(function)
            && replace_calls(function, &mut program.sites, |callee, _| (callee == id).then_some(&original))
        {
            rounds += 1;
        }
        true
    }
}

fn is_revealing(arg: &Expr) -> bool {
    matches!(outcome(arg).kind, Kind::Closure(..) | Kind::AddressOf(Var::Local(_)))
}

/// Rewrites `if (c) return x; rest` as `if (c) return x; else rest`. Inlined, such a return needs no jump.
fn nest_after_returns(body: &mut Expr) {
    match &mut body.kind {
        Kind::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|branch| nest_after_returns(branch)),
        Kind::Seq(steps) => {
            let returns = |branch: &Expr| matches!(outcome(branch).kind, Kind::Return(_));
            let is_guard =
                |step: &Expr| matches!(&step.kind, Kind::If(_, then, rest) if returns(then) && rest.is_nothing());
            if let Some(guard) = steps.iter().position(is_guard) {
                let rest = steps.split_off(guard + 1);
                if let Kind::If(_, _, otherwise) = &mut steps[guard].kind {
                    **otherwise = Expr::seq(rest);
                }
            }
            steps.last_mut().into_iter().for_each(nest_after_returns);
        }
        _ => {}
    }
}

fn calls_to(id: FuncId, function: &Function) -> usize {
    function.body.count(|kind| matches!(kind, Kind::Call(callee, _) if callee.function() == Some(id)))
}

fn replace_calls<'a>(
    caller: &mut Function,
    sites: &mut Arena<SiteId, Site>,
    mut body_of: impl FnMut(FuncId, &[Expr]) -> Option<&'a Function>,
) -> bool {
    fn visit(
        expr: &mut Expr,
        is_tail: bool,
        site: Option<SiteId>,
        replace: &mut impl FnMut(&mut Expr, bool, Option<SiteId>),
    ) {
        let site = expr.site.or(site);
        expr.children_mut(is_tail, |child, is_tail| visit(child, is_tail, site, replace));
        replace(expr, is_tail, site);
    }
    let (mut body, mut changed) = (caller.body.take(), false);
    visit(&mut body, true, caller.site, &mut |expr, is_tail, site| {
        if let Kind::Call(callee, args) = &mut expr.kind
            && let Some(function) = callee.function().and_then(|callee| body_of(callee, args))
            && function.arity == args.len()
        {
            let mut copier = Copier {
                callee: function,
                caller,
                sites,
                call_site: site,
                locals: Default::default(),
                moved: Default::default(),
            };
            *expr = copier.expand(callee, args, is_tail).at(expr.site);
            changed = true;
        }
    });
    caller.body = body;
    changed
}

/// Copies one function's body into another.
struct Copier<'a> {
    callee: &'a Function,
    caller: &'a mut Function,
    sites: &'a mut Arena<SiteId, Site>,
    call_site: Option<SiteId>,
    locals: FxHashMap<Local, Local>,
    moved: FxHashMap<SiteId, SiteId>,
}

impl Copier<'_> {
    fn expand(&mut self, callee: &mut Callee, args: &mut [Expr], is_tail: bool) -> Expr {
        let params = self.callee.parameters();
        let mut steps: Vec<_> = params.zip(args).map(|(param, arg)| Expr::set(self.local(param), arg.take())).collect();
        steps.reverse();
        if let Callee::Closure(value, _) = callee {
            steps.push(match self.callee.closure {
                Some(closure) => Expr::set(self.local(closure), value.take()),
                None => value.take(),
            });
        }
        // In tail position a `Return` stays one, and so the callee's tail calls do too.
        let exit: Option<Label> = (!is_tail).then(|| self.caller.label());
        let mut body = self.callee.body.clone().at(self.callee.site);
        nest_after_returns(&mut body);
        let mut labels = FxHashMap::default();
        body.walk_mut(&mut |expr| {
            expr.site = expr.site.map(|site| self.site(site, INLINED_CALLERS));
            match &mut expr.kind {
                Kind::Get(Var::Local(local)) | Kind::Set(Var::Local(local), _) => *local = self.local(*local),
                Kind::Block(label, _) | Kind::Loop(label, _) | Kind::Break(label, _) | Kind::Continue(label) => {
                    *label = *labels.entry(*label).or_insert_with(|| self.caller.label());
                }
                Kind::Return(value) => {
                    if let Some(exit) = exit {
                        expr.kind = Kind::Break(exit, value.take().into());
                    }
                }
                _ => {}
            }
        });
        steps.push(match exit {
            Some(exit) => Kind::Block(exit, body.into()).into(),
            None => body,
        });
        Expr::seq(steps)
    }

    fn local(&mut self, local: Local) -> Local {
        *self.locals.entry(local).or_insert_with(|| self.caller.locals.add(self.callee.locals[local].clone()))
    }

    /// The same place in the source, as reached through this call.
    fn site(&mut self, site: SiteId, callers: usize) -> SiteId {
        if let Some(&moved) = self.moved.get(&site) {
            return moved;
        }
        let inlined_at = self.sites[site].inlined_at.filter(|_| callers > 0);
        let inlined_at = inlined_at.map(|outer| self.site(outer, callers - 1)).or(self.call_site);
        let moved = self.sites.add(Site { inlined_at, ..self.sites[site].clone() });
        self.moved.insert(site, moved);
        moved
    }
}
