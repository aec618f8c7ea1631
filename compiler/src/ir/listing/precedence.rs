//! Decides where a listing needs parentheses.
//!
//! All operators share one level, so one that is the operand of another always stands in parentheses.

use crate::ir::Kind;

/// How tightly the text of an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    /// `x = 1`, `return x`
    Statement,
    /// `x + 1`, `if (x) { 1 } else { 2 }`
    Operation,
    /// `&x`, `-1`
    Prefix,
    /// `x`, `f(x)`, `x[1]`
    Atom,
}

impl Precedence {
    pub(super) fn of(kind: &Kind) -> Precedence {
        match kind {
            Kind::Set(..) | Kind::Store { .. } | Kind::SetRegister(..) => Precedence::Statement,
            Kind::Break(..) | Kind::Continue(_) | Kind::Return(_) => Precedence::Statement,
            Kind::Binary(..) | Kind::If(..) | Kind::Block(..) | Kind::Loop(..) => Precedence::Operation,
            Kind::AddressOf(_) | Kind::Const(..0) => Precedence::Prefix,
            _ => Precedence::Atom,
        }
    }
}
