//! Where each temporary comes from.

use cranelift_entity::SecondaryMap;
use ssm_bytecode::BinaryOp;

use super::{Flow, Loop};
use crate::ir::{BlockId, Expr, Op, Region, Temp, Value};

#[derive(Default)]
pub(crate) struct Definitions {
    exprs: SecondaryMap<Temp, Option<Expr>>,
    /// The block that defines it.
    blocks: SecondaryMap<Temp, Option<BlockId>>,
    /// Whether it is the same in every turn of the innermost loop around that block.
    is_invariant: SecondaryMap<Temp, bool>,
}

impl Definitions {
    pub(crate) fn of(region: &Region, flow: &Flow) -> Definitions {
        let mut definitions = Definitions::default();
        for &id in &flow.order {
            region[id].parameters.iter().for_each(|&temp| definitions.blocks[temp] = Some(id));
            for op in region[id].ops.iter().copied() {
                match op {
                    Op::Compute(temp, expr) => definitions.add(temp, expr, id, flow),
                    _ => op.results(|temp| definitions.blocks[temp] = Some(id)),
                }
            }
        }
        definitions
    }

    /// Notes arithmetic in `block`, after that of its operands.
    pub(crate) fn add(&mut self, temp: Temp, expr: Expr, block: BlockId, flow: &Flow) {
        if let Some(turn) = flow.innermost_loop(block).filter(|turn| turn.keeps_values()) {
            let mut is_invariant = !expr.needs_guard();
            expr.uses(|operand| is_invariant &= self.is_invariant(Value::Temp(operand), turn, flow));
            self.is_invariant[temp] = is_invariant;
        }
        self.exprs[temp] = Some(expr);
        self.blocks[temp] = Some(block);
    }

    /// The arithmetic that gives it, unless it is loaded or a parameter.
    pub(crate) fn expr(&self, temp: Temp) -> Option<Expr> {
        self.exprs[temp]
    }

    pub(crate) fn block(&self, temp: Temp) -> BlockId {
        self.blocks[temp].expect("a temporary in use has a definition")
    }

    /// The two terms of `value`, if it is a sum.
    pub(crate) fn terms(&self, value: Value) -> Option<[Value; 2]> {
        if let Expr::Binary(BinaryOp::Add, a, b) = self.expr(value.as_temp()?)? { Some([a, b]) } else { None }
    }

    /// Whether `value` is computed before the loop, or could be.
    pub(crate) fn is_invariant(&self, value: Value, turn: &Loop, flow: &Flow) -> bool {
        let Some(temp) = value.as_temp() else { return true };
        let block = self.block(temp);
        let is_directly_inside = flow.innermost_loop(block).is_some_and(|inner| inner.head == turn.head);
        !turn.contains(block) || (is_directly_inside && self.is_invariant[temp])
    }
}
