//! Says which of two programs is simpler. An edit is only kept if it lowers this, so every reduction ends.

use crate::case::Case;
use crate::names::is_plain;
use crate::syntax::*;

/// What a function counts for without its parameters and its body.
const FUNCTION_SIZE: usize = 5;

#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// As little text as can be.
    Small,
    /// As few features as can be, and the plainest.
    Plain,
}

impl Goal {
    pub(super) fn prefers(self, candidate: &Case, best: &Case) -> bool {
        let small = |case: &Case| (case.outputs.len(), size(&case.program), case.features, clutter(&case.program));
        let plain = |case: &Case| (case.outputs.len(), case.features, size(&case.program), clutter(&case.program));
        match self {
            Goal::Small => small(candidate) < small(best),
            Goal::Plain => plain(candidate) < plain(best),
        }
    }
}

/// About the number of nodes in the tree.
pub(crate) fn size(program: &Program) -> usize {
    let functions: usize = program.functions().map(|(_, function)| FUNCTION_SIZE + result_size(function)).sum();
    let variables: usize = program.variables().map(|variable| 1 + variable.ty.size()).sum();
    let statements: usize = program.blocks().map(|block| 1 + block.len()).sum();
    let expressions: usize = program.expressions().map(|expr| 1 + expr.place().map_or(0, |it| it.fields.len())).sum();
    functions + variables + statements + expressions
}

fn result_size(function: &Function) -> usize {
    if function.result == Type::Void { 0 } else { function.result.size() }
}

pub(super) fn size_of_statement(statement: &Stmt) -> usize {
    let inner: usize = statement.blocks().into_iter().flatten().map(size_of_statement).sum();
    1 + statement.expression().map_or(0, |expr| expr.descendants().len()) + inner
}

/// What is left to tidy in programs of one size: odd spellings, and then large numbers.
fn clutter(program: &Program) -> (usize, u64) {
    let is_bare_operand = |parent: &Expr, side, operand: &Expr| {
        matches!(operand.kind, ExprKind::Binary(..) | ExprKind::Prefix(..)) && !has_parentheses(parent, side, operand)
    };
    let mut spellings = program.names().filter(|name| !is_plain(name)).count();
    spellings += program.variables().filter(|variable| variable.is_inferred).count();
    spellings += program.functions().filter(|(_, function)| !function.has_signature).count();
    let mut numbers = 0;
    for expr in program.expressions() {
        match &expr.kind {
            ExprKind::Int(number) => numbers += *number as u64,
            // A loop whose condition is false can be moved to where it is reached.
            ExprKind::Bool(true) => numbers += 1,
            ExprKind::Binary(_, operands) => {
                let sides = [Side::Left, Side::Right].into_iter().zip(&operands[..]);
                spellings += sides.filter(|&(side, operand)| is_bare_operand(expr, side, operand)).count();
            }
            _ => {}
        }
    }
    (spellings, numbers)
}
