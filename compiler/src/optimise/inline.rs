//! Replaces calls by the bodies of small functions.

use rustc_hash::FxHashMap;

use super::fold::final_value;
use crate::Options;
use crate::arena::Arena;
use crate::ir::{Callee, Expr, FuncId, Function, Kind, Local, Program, Site, SiteId, Var};

/// Sizes, in nodes.
struct Budget {
    /// A function this small is inlined everywhere.
    small: usize,
    /// A function this small is inlined where it is passed a closure or an address, which may then vanish.
    given_closure_or_address: usize,
    /// A function this small is inlined at its only use.
    used_once: usize,
    /// A recursive function is inlined into itself until it would be larger than this.
    unrolled: usize,
}

const FOR_SPEED: Budget = Budget { small: 60, given_closure_or_address: 160, used_once: 200, unrolled: 360 };
const FOR_SIZE: Budget = Budget { small: 6, given_closure_or_address: 6, used_once: 200, unrolled: 0 };
/// Nearly all of a program of this size is cold, and the JIT inlines the rest.
const HUGE_PROGRAM: usize = 200_000;
const FOR_COMPILE_TIME: Budget = Budget { small: 8, given_closure_or_address: 8, used_once: 8, unrolled: 0 };
/// A function grows by at most this many nodes, plus [`GROWTH_FACTOR`] times its own size.
const GROWTH: usize = 600;
const GROWTH_FACTOR: usize = 3;
/// How often a function with only one call to itself is inlined into itself. It makes just one call at each depth, so
/// further copies would gain next to nothing.
const LINEAR_UNROLLING: usize = 3;
/// Fault reports name this many inlined callers. With no limit, a long chain of tiny functions takes quadratic time.
const INLINED_CALLERS: usize = 12;

pub(super) struct Inliner {
    budget: Budget,
    /// How many places mention each function.
    uses: Arena<FuncId, usize>,
    /// The sizes of the functions that are finished and may be inlined.
    candidate_sizes: Arena<FuncId, Option<usize>>,
}

impl Inliner {
    pub(super) fn new(program: &Program, options: &Options) -> Self {
        let mut uses = program.functions.table(0);
        let mut size = 0;
        for (_, function) in program.functions.iter() {
            function.body.walk(&mut |expr| {
                size += 1;
                if let Some(id) = expr.mentioned_function() {
                    uses[id] += 1;
                }
            });
        }
        let budget = if options.memory_is_scarce() {
            FOR_SIZE
        } else if size < HUGE_PROGRAM {
            FOR_SPEED
        } else {
            FOR_COMPILE_TIME
        };
        Self { budget, uses, candidate_sizes: program.functions.table(None) }
    }

    /// Lets a function that has been optimised be inlined from now on, if it is fit for that.
    pub(super) fn add_candidate(&mut self, id: FuncId, function: &Function) {
        let size = function.body.size();
        // A pointer into the frame would cost the caller its tail calls.
        if size <= self.budget.used_once
            && !function.never_inline
            && calls_to(id, function) == 0
            && !function.frame_is_pointed_to()
        {
            self.candidate_sizes[id] = Some(size);
        }
    }

    /// Inlines what is worth it into `caller`, and tells whether there was any.
    pub(super) fn inline_calls(&self, caller: &mut Function, program: &mut Program) -> bool {
        let Program { functions, sites, .. } = program;
        let mut room = GROWTH + GROWTH_FACTOR * caller.body.size();
        replace_calls(caller, sites, |callee, args| {
            let limit = match self.uses[callee] {
                1 => self.budget.used_once,
                _ if args.iter().any(is_closure_or_address) => self.budget.given_closure_or_address,
                _ => self.budget.small,
            };
            let size = self.candidate_sizes[callee]?;
            if size > limit || size > room {
                return None;
            }
            room -= size;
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
        let is_linear = calls_to(id, function) == 1 && !function.body.contains(|kind| matches!(kind, Kind::Loop(..)));
        let most_rounds = if is_linear { LINEAR_UNROLLING } else { usize::MAX };
        let only_itself = |callee, _: &[Expr]| if callee == id { Some(&original) } else { None };
        for _ in 0..most_rounds {
            if !fits(function) {
                break;
            }
            let changed = replace_calls(function, &mut program.sites, only_itself);
            if !changed {
                break;
            }
        }
        true
    }
}

fn is_closure_or_address(arg: &Expr) -> bool {
    matches!(final_value(arg).kind, Kind::Closure(..) | Kind::AddressOf(Var::Local(_)))
}

/// Rewrites `if (c) return x; rest` as `if (c) return x; else rest`. Inlined, such a return needs no jump.
fn nest_after_returns(body: &mut Expr) {
    match &mut body.kind {
        Kind::If(_, then, otherwise) => {
            nest_after_returns(then);
            nest_after_returns(otherwise);
        }
        Kind::Seq(steps) => {
            let returns = |branch: &Expr| matches!(final_value(branch).kind, Kind::Return(_));
            let is_guard =
                |step: &Expr| matches!(&step.kind, Kind::If(_, then, rest) if returns(then) && rest.is_nothing());
            if let Some(guard) = steps.iter().position(is_guard) {
                let rest = steps.split_off(guard + 1);
                if let Kind::If(_, _, otherwise) = &mut steps[guard].kind {
                    **otherwise = Expr::seq(rest);
                }
            }
            if let Some(last) = steps.last_mut() {
                nest_after_returns(last);
            }
        }
        _ => {}
    }
}

fn calls_to(id: FuncId, function: &Function) -> usize {
    function.body.count(|kind| matches!(kind, Kind::Call(callee, _) if callee.function() == Some(id)))
}

/// Inlines each call for which `body_of` gives a function, and tells whether there was any.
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
    let mut body = caller.body.take();
    let mut changed = false;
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
                copied_sites: Default::default(),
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
    /// The caller's copy of each of the callee's locals.
    locals: FxHashMap<Local, Local>,
    copied_sites: FxHashMap<SiteId, SiteId>,
}

impl Copier<'_> {
    fn expand(&mut self, callee: &mut Callee, args: &mut [Expr], is_tail: bool) -> Expr {
        let params = self.callee.parameters();
        let mut steps: Vec<_> = params.zip(args).map(|(param, arg)| Expr::set(self.local(param), arg.take())).collect();
        // Arguments are evaluated last to first.
        steps.reverse();
        if let Callee::Closure(value, _) = callee {
            steps.push(match self.callee.closure {
                Some(closure) => Expr::set(self.local(closure), value.take()),
                None => value.take(),
            });
        }
        // In tail position a `Return` stays one, and so the callee's tail calls do too.
        let exit = if is_tail { None } else { Some(self.caller.label()) };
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

    /// The same place in the source, as reached through this call. At most `callers` inlined callers are kept.
    fn site(&mut self, site: SiteId, callers: usize) -> SiteId {
        if let Some(&copy) = self.copied_sites.get(&site) {
            return copy;
        }
        let inlined_at = match self.sites[site].inlined_at {
            Some(outer) if callers > 0 => Some(self.site(outer, callers - 1)),
            _ => self.call_site,
        };
        let copy = self.sites.add(Site { inlined_at, ..self.sites[site].clone() });
        self.copied_sites.insert(site, copy);
        copy
    }
}
