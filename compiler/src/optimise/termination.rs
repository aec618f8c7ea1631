//! Proves that a chain of recursive calls ends, by finding a *variant*: a parameter that each call makes smaller, and
//! that has a lower bound wherever such a call is made.

use ssm_bytecode::BinaryOp::*;
use ssm_bytecode::Word;

use super::fold::final_value;
use crate::ir::{Expr, Function, Kind, Local, Var};

/// How many parameters are tried. Each costs a walk over the function.
const MOST_CANDIDATES: usize = 8;

/// Whether the calls that `recursive_call` finds among the function's results cannot follow each other for ever.
pub(super) fn is_proven(function: &Function, recursive_call: impl Fn(&Expr) -> Option<&Expr>) -> bool {
    function.parameters().enumerate().take(MOST_CANDIDATES).any(|(position, parameter)| {
        let is_assigned =
            function.body.contains(|kind| matches!(kind, &Kind::Set(Var::Local(set), _) if set == parameter));
        let variant = Variant { parameter, position, recursive_call: &recursive_call };
        !is_assigned && variant.holds_in(&function.body, true, None)
    })
}

struct Variant<'a> {
    parameter: Local,
    position: usize,
    recursive_call: &'a dyn Fn(&Expr) -> Option<&Expr>,
}

/// The knowledge that `parameter << shift` is at least `least`. A language with tagged integers shifts the tag out.
#[derive(Clone, Copy)]
struct Bound {
    shift: u32,
    least: Word,
}

impl Variant<'_> {
    /// Whether every recursive call in `expr` makes the parameter smaller. `bound` is what is known on entry.
    fn holds_in(&self, expr: &Expr, is_tail: bool, mut bound: Option<Bound>) -> bool {
        if is_tail && let Some(Kind::Call(_, args)) = (self.recursive_call)(expr).map(|call| &call.kind) {
            let shrinks = match (args.get(self.position), bound) {
                (Some(arg), Some(bound)) => self.is_smaller(arg, bound),
                _ => false,
            };
            if !shrinks {
                return false;
            }
        }
        let mut holds = true;
        expr.children(is_tail, |child, is_tail| {
            let inside = match &expr.kind {
                Kind::If(condition, then, _) if std::ptr::eq(child, &**then) => self.bound_if(condition, true),
                Kind::If(condition, _, otherwise) if std::ptr::eq(child, &**otherwise) => {
                    self.bound_if(condition, false)
                }
                _ => None,
            };
            holds = holds && self.holds_in(child, is_tail, inside.or(bound));
            if matches!(expr.kind, Kind::Seq(_)) {
                bound = self.bound_after(child).or(bound);
            }
        });
        holds
    }

    /// What is known after the step `if (condition) return ...`.
    fn bound_after(&self, step: &Expr) -> Option<Bound> {
        let Kind::If(condition, then, _) = &step.kind else { return None };
        if matches!(final_value(then).kind, Kind::Return(_)) { self.bound_if(condition, false) } else { None }
    }

    /// What is known if `condition` turns out to be `truth`.
    fn bound_if(&self, condition: &Expr, truth: bool) -> Option<Bound> {
        let Kind::Binary(op, measure, limit) = &final_value(condition).kind else { return None };
        let true_comparison = if truth { *op } else { op.negated()? };
        let least = match (true_comparison, limit.as_constant()?) {
            (Ge, limit) => limit,
            (Gt, limit) => limit.checked_add(1)?,
            _ => return None,
        };
        let (variable, shift) = match &measure.kind {
            Kind::Binary(Lsl, variable, shift) => (&**variable, u32::try_from(shift.as_constant()?).ok()?),
            _ => (&**measure, 0),
        };
        if variable.as_local() == Some(self.parameter) && shift < Word::BITS {
            Some(Bound { shift, least })
        } else {
            None
        }
    }

    /// Whether `arg` is the parameter less a constant, which the bound keeps from wrapping around.
    fn is_smaller(&self, arg: &Expr, Bound { shift, least }: Bound) -> bool {
        let untagged = match &arg.kind {
            Kind::Binary(Or, number, tag) if tag.as_constant().is_some_and(|tag| tag << shift == 0) => number,
            _ => arg,
        };
        let Kind::Binary(op @ (Add | Sub), variable, step) = &untagged.kind else { return false };
        let change = step.as_constant().and_then(|step| op.apply(0, step)).map(|change| i64::from(change) << shift);
        variable.as_local() == Some(self.parameter)
            && change.is_some_and(|change| change < 0 && i64::from(least) + change >= i64::from(Word::MIN))
    }
}
