//! Turns a function's calls to itself into a loop.
//!
//! That works for a tail call, and also for a call that only has one of these left to do, which the loop does
//! beforehand instead:
//!
//! - `return a + f(x)` or `return a * f(x)`: an accumulator collects the `a`s;
//! - `return cell(a, f(x))`: the cell is made at once, and its second word filled in by the next iteration.

use rustc_hash::FxHashMap;
use ssm_bytecode::BinaryOp::{self, Add, Mul, Sub};
use ssm_bytecode::Word;

use super::fold::is_pure;
use super::termination;
use crate::Options;
use crate::ir::{CELL_SECOND, Callee, Expr, FuncId, Function, Kind, Label, Local, Var};
use crate::messages::STACK_EXHAUSTED;

/// The fewest words that a call keeps on the stack: an argument, the return address and the saved `MP`.
const SMALLEST_FRAME: Word = 3;

/// What is left to do after a recursive call.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rest {
    Nothing,
    Combine(BinaryOp),
    FillCell,
}

/// Tells whether the function has changed. `may_call_back` tells whether another function can call this one, and
/// `had_tail_call` whether it made any as it was written.
pub(super) fn make_loop(
    id: FuncId,
    function: &mut Function,
    may_call_back: impl Fn(FuncId) -> bool,
    had_tail_call: bool,
    options: &Options,
) -> bool {
    let self_calls = SelfCalls { id, closure: function.closure };
    let mut rests = Vec::new();
    let mut has_other_tail_call = false;
    function.body.results(true, &mut |result| match (self_calls.rest(result), &result.kind) {
        (Some((rest, _)), _) => rests.push(rest),
        (None, Kind::Call(callee, _)) => has_other_tail_call |= callee.function().is_none_or(&may_call_back),
        _ => {}
    });
    if rests.is_empty() || function.frame_is_pointed_to() {
        return false;
    }
    // Work left for the end would turn other tail calls into ordinary ones.
    let can_defer = !has_other_tail_call && !breaks_to_result(&function.body, true);
    // The loop handles one kind of work, the first that occurs. Calls that leave another kind stay calls.
    let deferred = match rests.iter().find(|&&rest| rest != Rest::Nothing) {
        Some(&rest) if can_defer => rest,
        _ => Rest::Nothing,
    };
    if !rests.contains(&deferred) {
        return false;
    }
    // Runaway recursion has to end in an error, as it does without this pass, so the iterations are counted. That goes
    // for `FillCell` too: the heap does not fill up if nothing uses the list.
    let may_run_away = deferred != Rest::Nothing || !had_tail_call;
    // A function that still calls itself gets inlined into itself, and each copy's count would take a register. So
    // there it pays to look for a proof that the loop ends.
    let still_recurses = function.body.count(|kind| self_calls.is_call(kind)) > rests.len();
    let ends = || termination::is_proven(function, |result| self_calls.rest(result).map(|(_, call)| call));
    let is_counted = may_run_away && !(still_recurses && ends());
    let builder = LoopBuilder {
        self_calls,
        deferred,
        label: function.label(),
        total: function.local(Some("total".into())),
        last: function.local(Some("last cell".into())),
        iterations_left: if is_counted { Some(function.local(Some("turns left".into()))) } else { None },
    };
    // The heap start is no bound on the stack, because on the reference machines the program moves it.
    builder.rewrite(function, options.layout.words() as Word / SMALLEST_FRAME);
    true
}

/// Whether a block in tail position can be left by a `Break`, whose value the rewriting would miss.
fn breaks_to_result(expr: &Expr, is_tail: bool) -> bool {
    let mut found = is_tail && matches!(expr.kind, Kind::Block(..));
    expr.children(is_tail, |child, is_tail| found = found || breaks_to_result(child, is_tail));
    found
}

/// Recognises the function's calls to itself.
#[derive(Clone, Copy)]
struct SelfCalls {
    id: FuncId,
    closure: Option<Local>,
}

impl SelfCalls {
    fn is_call(self, kind: &Kind) -> bool {
        match kind {
            Kind::Call(Callee::Direct(callee), _) => *callee == self.id,
            Kind::Call(Callee::Closure(value, Some(callee)), _) => {
                *callee == self.id && self.closure.is_some() && value.as_local() == self.closure
            }
            _ => false,
        }
    }

    /// If `result` ends in a recursive call: what is left to do after it, and the call.
    fn rest(self, result: &Expr) -> Option<(Rest, &Expr)> {
        match &result.kind {
            kind if self.is_call(kind) => Some((Rest::Nothing, result)),
            Kind::Cell(_, call) if self.is_call(&call.kind) => Some((Rest::FillCell, call)),
            Kind::Binary(op @ (Add | Mul), _, call) if self.is_call(&call.kind) => Some((Rest::Combine(*op), call)),
            Kind::Binary(op @ (Add | Mul), call, other) if self.is_call(&call.kind) && can_go_first(other, call) => {
                Some((Rest::Combine(*op), call))
            }
            _ => None,
        }
    }
}

/// Whether `operand` has the same value before `call` as after it.
fn can_go_first(operand: &Expr, call: &Expr) -> bool {
    let is_unaffected =
        |kind: &Kind| matches!(kind, Kind::Const(_) | Kind::Get(Var::Local(_)) | Kind::Binary(..)) && is_pure(kind);
    operand.is_small_and_all(is_unaffected) && call.is_small_and_all(|kind| !matches!(kind, Kind::Set(..)))
}

struct LoopBuilder {
    self_calls: SelfCalls,
    deferred: Rest,
    label: Label,
    /// The result so far: the accumulator, or the first cell of the list.
    total: Local,
    /// The cell whose second word is still to be filled in; 0 before the first one is made.
    last: Local,
    /// Counts down to the point where the calls would have exhausted the stack, if the loop needs that.
    iterations_left: Option<Local>,
}

impl LoopBuilder {
    fn rewrite(&self, function: &mut Function, most_iterations: Word) {
        let mut body = function.body.take();
        body.results_mut(true, &mut |result| {
            let site = result.site;
            let replacement = match self.self_calls.rest(result) {
                Some((rest, _)) if rest == Rest::Nothing || rest == self.deferred => {
                    self.next_iteration(result.take(), function)
                }
                _ => self.finish(result.take(), function),
            };
            *result = replacement.at(site);
        });
        let mut steps = match self.deferred {
            Rest::Nothing => Vec::new(),
            Rest::Combine(op) => {
                let identity = if op == Mul { 1 } else { 0 };
                vec![Expr::set(self.total, Expr::constant(identity))]
            }
            Rest::FillCell => vec![Expr::set(self.last, Expr::constant(0))],
        };
        if let Some(counter) = self.iterations_left {
            steps.push(Expr::set(counter, Expr::constant(most_iterations)));
        }
        steps.push(Kind::Loop(self.label, body.returned().into()).into());
        function.body = Expr::seq(steps);
    }

    /// Applies the deferred work to a `result` that ends the loop.
    fn finish(&self, result: Expr, function: &mut Function) -> Expr {
        match self.deferred {
            Rest::Nothing => result,
            Rest::Combine(op) => result.binary(op, Expr::get(self.total)),
            Rest::FillCell => {
                let end = function.local(None);
                Expr::seq([Expr::set(end, result), self.append(end), Expr::get(self.total)])
            }
        }
    }

    /// Code that stores `rest` in the last cell, or makes it the whole list if there is no cell yet.
    fn append(&self, rest: Local) -> Expr {
        let fill = Expr::get(self.last).store(CELL_SECOND, Expr::get(rest));
        Expr::get(self.last).if_else(fill, Expr::set(self.total, Expr::get(rest)))
    }

    /// Replaces a `result` that ends in a recursive call by the work that it leaves, and a jump to the loop's start.
    fn next_iteration(&self, mut result: Expr, function: &mut Function) -> Expr {
        // A real tail call, beside calls that leave work to do, may be made any number of times.
        let is_counted = self.deferred == Rest::Nothing || !self.self_calls.is_call(&result.kind);
        let mut steps = Vec::new();
        let mut call = match &mut result.kind {
            Kind::Binary(op, left, right) => {
                let (operand, call) = if self.self_calls.is_call(&right.kind) { (left, right) } else { (right, left) };
                steps.push(Expr::set(self.total, operand.take().binary(*op, Expr::get(self.total))));
                call.take()
            }
            Kind::Cell(first, call) => {
                let cell = function.local(None);
                steps.push(Expr::set(cell, Expr::cell(first.take(), Expr::constant(0))));
                steps.push(self.append(cell));
                steps.push(Expr::set(self.last, Expr::get(cell)));
                call.take()
            }
            _ => result,
        };
        if is_counted && let Some(counter) = self.iterations_left {
            let fewer = Expr::get(counter).binary(Sub, Expr::constant(1));
            steps.push(Expr::set(counter, fewer.not_zero(STACK_EXHAUSTED)));
        }
        if let Kind::Call(_, args) = &mut call.kind {
            assign_parameters(std::mem::take(args), function, &mut steps);
        }
        steps.push(Kind::Continue(self.label).into());
        Expr::seq(steps)
    }
}

/// Evaluates `args` last to first. A parameter that a later argument still reads gets its new value afterwards.
fn assign_parameters(args: Vec<Expr>, function: &mut Function, steps: &mut Vec<Expr>) {
    let mut last_reader = FxHashMap::default();
    for (position, arg) in args.iter().enumerate().rev() {
        arg.walk(&mut |expr| {
            if let Some(local) = expr.as_local() {
                last_reader.insert(local, position);
            }
        });
    }
    let mut postponed = Vec::new();
    let params: Vec<_> = function.parameters().collect();
    for (position, (param, arg)) in params.into_iter().zip(args).enumerate().rev() {
        if arg.as_local() == Some(param) {
            continue;
        }
        if last_reader.get(&param).is_some_and(|&reader| reader < position) {
            let spare = function.local(None);
            steps.push(Expr::set(spare, arg));
            postponed.push(Expr::set(param, Expr::get(spare)));
        } else {
            steps.push(Expr::set(param, arg));
        }
    }
    steps.extend(postponed);
}
