//! Generates rows of operators without parentheses, such as `7 - 5 % 3 * 2`.

use super::Generator;
use crate::features::Feature;
use crate::syntax::*;

const MAX_OPERATORS: usize = 3;

impl Generator<'_> {
    pub(super) fn chain_weight(&self) -> u32 {
        let can_show_bools = self.can_branch() && self.frame.has_effects;
        let logic = if can_show_bools { self.weight(Feature::LogicPrecedence, 2) } else { 0 };
        let arithmetic = if self.frame.has_effects { self.weight(Feature::ArithmeticPrecedence, 2) } else { 0 };
        logic + arithmetic
    }

    /// A statement that shows the value of such a row.
    pub(super) fn chain(&mut self) -> Option<Stmt> {
        use Binary::*;
        let logic = if self.can_branch() { self.weight(Feature::LogicPrecedence, 1) } else { 0 };
        let is_logic = self.choose(&[(true, logic), (false, self.weight(Feature::ArithmeticPrecedence, 1))])?;
        let operators: &[Binary] =
            if is_logic { &[And, Or, Xor] } else { &[Add, Subtract, Multiply, Divide, Remainder] };
        let mut chain = self.link(is_logic);
        for _ in 0..self.rng.usize(2..=MAX_OPERATORS) {
            chain = append(chain, self.operator(operators)?, self.link(is_logic));
        }
        Some(match is_logic {
            true => Stmt::If(chain, vec![Stmt::print(self.number())].into(), None),
            false => Stmt::print(chain),
        })
    }

    fn link(&mut self, is_logic: bool) -> Expr {
        let (literal, operator, feature) = match is_logic {
            true => (Expr::bool(self.rng.bool()), Prefix::Not, Feature::Not),
            false => (Expr::int(self.rng.i32(2..=30)), Prefix::Negate, Feature::Negate),
        };
        if self.allows(feature) && self.wants(Feature::PrefixPrecedence, 15) {
            return Expr { is_bare: true, ..Expr::prefix(operator, literal) };
        }
        literal
    }
}

/// The tree for the text of `chain` followed by `operator` and `operand`.
fn append(chain: Expr, operator: Binary, operand: Expr) -> Expr {
    let tree = match chain.kind {
        ExprKind::Binary(top, operands) if top.precedence() < operator.precedence() => {
            let [left, right] = *operands;
            Expr::binary(top, left, append(right, operator, operand))
        }
        _ => Expr::binary(operator, chain, operand),
    };
    Expr { is_bare: true, ..tree }
}
