//! Rewrites that look at one node and its operands: constant folding and algebra.

use ssm_bytecode::BinaryOp::{self, *};
use ssm_bytecode::Word;

use crate::ir::{CELL_FIRST, CELL_SECOND, Expr, Kind, Var};

/// A simpler expression with the same value and effects as `expr`, whose operands it may take.
pub(super) fn fold(expr: &mut Expr) -> Option<Expr> {
    match &mut expr.kind {
        Kind::Binary(op, left, right) => binary(*op, left, right),
        Kind::Load(address, offset) | Kind::Store { address, offset, .. } => {
            *offset = offset.wrapping_add(take_constant(address));
            // In `a[i - 1]` the constant is part of the index.
            if let Kind::Binary(Add, _, index) = &mut address.kind {
                *offset = offset.wrapping_add(take_constant(index));
            }
            load_from_new(expr)
        }
        _ => None,
    }
}

/// Removes the constant that `sum` adds, if any, and returns it.
fn take_constant(sum: &mut Expr) -> Word {
    let Kind::Binary(op @ (Add | Sub), rest, step) = &mut sum.kind else { return 0 };
    let Some(step) = step.as_constant().and_then(|step| op.apply(0, step)) else { return 0 };
    *sum = rest.take().at(sum.site);
    step
}

/// The part of a sequence that gives its value.
pub(super) fn final_value(mut expr: &Expr) -> &Expr {
    while let Kind::Seq(steps) = &expr.kind
        && let Some(last) = steps.last()
    {
        expr = last;
    }
    expr
}

/// The variable that `expr` points into, and how far.
pub(super) fn as_address(expr: &Expr) -> Option<(Var, Word)> {
    match &expr.kind {
        &Kind::AddressOf(var) => Some((var, 0)),
        Kind::Binary(Add, base, step) if let Kind::AddressOf(var) = base.kind => Some((var, step.as_constant()?)),
        _ => None,
    }
}

/// A read from a cell or a temporary object that has just been made.
fn load_from_new(expr: &mut Expr) -> Option<Expr> {
    let Kind::Load(address, offset) = &mut expr.kind else { return None };
    // This is `final_value` for a mutable reference.
    let mut last = &mut **address;
    let has_steps = matches!(last.kind, Kind::Seq(_));
    while matches!(&last.kind, Kind::Seq(steps) if !steps.is_empty()) {
        let Kind::Seq(steps) = &mut last.kind else { return None };
        last = steps.last_mut()?;
    }
    let loaded = match (&mut last.kind, *offset) {
        (Kind::Cell(first, second), CELL_FIRST) if second.is_small_and_all(is_pure) => first.take(),
        (Kind::Cell(first, second), CELL_SECOND) => Expr::seq([first.take(), second.take()]),
        (&mut Kind::AddressOf(var), _) if has_steps => Expr::from(Kind::AddressOf(var)).load(*offset),
        _ => return None,
    };
    *last = loaded.at(last.site);
    Some(address.take())
}

fn binary(op: BinaryOp, left: &mut Expr, right: &mut Expr) -> Option<Expr> {
    match (op, left.as_constant(), right.as_constant()) {
        // A division by zero is left for the machine to report.
        (_, Some(a), Some(b)) => op.apply(a, b).map(Expr::constant),
        (Add | Sub | Or | Xor | Lsl | Lsr, _, Some(0)) | (Mul | Div, _, Some(1)) | (And, _, Some(-1)) => {
            Some(left.take())
        }
        // Constants go to the right, where the next rule finds them.
        (Add | Mul | And | Or | Xor | Eq | Ne, Some(_), _) => {
            std::mem::swap(left, right);
            binary(op, left, right)
        }
        // The addresses of two variables are equal only if the variables are the same.
        (Eq | Ne, None, None) => {
            let ((first, 0), (second, 0)) = (as_address(left)?, as_address(right)?) else { return None };
            Some(Expr::truth(if op == Eq { first == second } else { first != second }))
        }
        (_, _, Some(b)) => nested_binary(op, left, right, b),
        _ => None,
    }
}

/// Simplifies `(x inner y) op b`, where `b` is the constant value of `right`.
fn nested_binary(op: BinaryOp, left: &mut Expr, right: &mut Expr, b: Word) -> Option<Expr> {
    let Kind::Binary(inner, x, y) = &mut left.kind else { return None };
    match (*inner, y.as_constant(), op) {
        // `(x + 1) + 2` is `x + 3`.
        (Add | Sub, Some(a), Add | Sub) => {
            let sum = op.apply(inner.apply(0, a)?, b)?;
            Some(if sum == 0 { x.take() } else { x.take().binary(Add, Expr::constant(sum)) })
        }
        // `(x * 2) * 3` is `x * 6`.
        (Mul, Some(a), Mul) => Some(x.take().binary(Mul, Expr::constant(Mul.apply(a, b)?))),
        // `(x < y) == 0` is `x >= y`.
        (_, _, Eq)
            if b == 0
                && let Some(negated) = inner.negated() =>
        {
            Some(x.take().binary(negated, y.take()))
        }
        // `(x < y) != 0` is `x < y`.
        (_, _, Ne) if b == 0 && inner.is_comparison() => Some(left.take()),
        // `x % 8 == 0` is `x & 7 == 0`, whatever the sign of `x`.
        (Mod, Some(a @ 1..), Eq | Ne) if b == 0 && a.count_ones() == 1 => {
            Some(x.take().binary(And, Expr::constant(a - 1)).binary(op, right.take()))
        }
        _ => None,
    }
}

/// Whether the node itself, apart from its operands, does nothing but compute a value.
pub(super) fn is_pure(kind: &Kind) -> bool {
    match kind {
        Kind::Binary(Div | Mod, _, divisor) => divisor.as_constant().is_some_and(|divisor| divisor != 0),
        Kind::Const(_) | Kind::Landmark(_) | Kind::Static(_) | Kind::Get(_) | Kind::AddressOf(_) => true,
        Kind::Load(..) | Kind::Binary(..) | Kind::Cell(..) | Kind::Closure(..) | Kind::Register(_) => true,
        _ => false,
    }
}
