//! From BAL and BML to the IR.
//!
//! The IR has no `goto`, but a tail call is one. So each run of instructions between two places that are jumped to
//! becomes a function, and the variables are globals. Operands are put together into expressions. Only those that
//! are still there at a `Store` or a jump go on a real stack, which is a list.

use std::mem;

use ssm_bytecode::BinaryOp;

use super::listing::{Instruction, Listing};
use super::store::Store;
use super::variables::{Sort, Variables};
use crate::ir::{CELL_FIRST, CELL_SECOND, Expr, FuncId, Global};
use crate::kit::Builder;

/// After this many instructions without a `Store`, the operands go on the real stack, so that no tree gets too deep.
const LONGEST_EXPRESSION: usize = 1_000;

struct Lowering<'a> {
    builder: &'a mut Builder,
    variables: Variables<'a>,
    stack: Global,
    /// The position of each block, and its function.
    blocks: Vec<(usize, FuncId)>,
    steps: Vec<Expr>,
    /// The top of the stack, as expressions that have not been evaluated yet.
    operands: Vec<Operand>,

    instructions_since_spill: usize,
}

enum Operand {
    Number(Expr),
    /// A condition that stands for 1 or 0.
    Truth(Expr),
}

impl Operand {
    fn number(self) -> Expr {
        match self {
            Operand::Number(number) => number,
            Operand::Truth(condition) => condition.binary(BinaryOp::And, Expr::constant(1)),
        }
    }

    /// -1 or 0.
    fn truth(self) -> Expr {
        match self {
            Operand::Number(number) => number.binary(BinaryOp::Ne, Expr::constant(0)),
            Operand::Truth(condition) => condition,
        }
    }
}

pub(super) fn lower(listing: &Listing, store: &Store, builder: &mut Builder, show: FuncId) -> Expr {
    let stack = builder.global("stack");
    let mut run = Vec::new();
    let variables = Variables::new(store, |name| builder.global(name).into(), &mut run);
    variables.describe(builder);
    let mut starts = [vec![0], listing.targets(), vec![listing.instructions.len()]].concat();
    starts.dedup();
    let span_at = |start: usize| listing.instructions.get(start).map(|&(_, span)| span);
    let block = |&start: &usize| (start, builder.reserve(&format!("instruction {start}"), span_at(start)));
    let blocks = starts.iter().map(block).collect();
    let mut lowering = Lowering {
        builder,
        variables,
        stack,
        blocks,
        steps: Vec::new(),
        operands: Vec::new(),
        instructions_since_spill: 0,
    };
    for bounds in starts.windows(2) {
        lowering.block(listing, bounds[0], bounds[1]);
    }
    // Past the last instruction there is nothing to do.
    lowering.builder.open(lowering.function_at(listing.instructions.len()));
    lowering.builder.close(Expr::nothing());
    run.extend([Expr::call(lowering.function_at(0), Vec::new()), lowering.variables.print(show, lowering.builder)]);
    Expr::seq(run)
}

impl Lowering<'_> {
    fn function_at(&self, position: usize) -> FuncId {
        self.blocks[self.blocks.partition_point(|&(start, _)| start < position)].1
    }

    fn go_to(&self, position: usize) -> Expr {
        Expr::call(self.function_at(position), Vec::new()).returned()
    }

    fn block(&mut self, listing: &Listing, start: usize, end: usize) {
        self.builder.open(self.function_at(start));
        // The first block always runs, so all others can rely on what it sets before its first jump. Whatever else a
        // block proves is forgotten at its end.
        let mut forget_from = if start == 0 { None } else { Some(self.variables.set.mark()) };
        for &(instruction, span) in &listing.instructions[start..end] {
            let site = self.builder.site(span);
            let first_step = self.steps.len();
            match self.instruction(instruction) {
                Some(Operand::Number(number)) => self.operands.push(Operand::Number(number.at(site))),
                result => self.operands.extend(result),
            }
            if forget_from.is_none() && matches!(instruction, Instruction::Jump(_) | Instruction::CJump(_)) {
                forget_from = Some(self.variables.set.mark());
            }
            self.instructions_since_spill += 1;
            if self.instructions_since_spill > LONGEST_EXPRESSION {
                self.spill();
            }
            for step in &mut self.steps[first_step..] {
                *step = step.take().at(site);
            }
        }
        self.spill();
        if let Some(mark) = forget_from {
            self.variables.set.forget_since(mark);
        }
        self.steps.push(self.go_to(end));
        self.builder.close(Expr::seq(mem::take(&mut self.steps)));
    }

    /// Gives what the instruction pushes.
    fn instruction(&mut self, instruction: Instruction) -> Option<Operand> {
        match instruction {
            Instruction::Const(number) => return Some(Operand::Number(Expr::constant(number))),
            Instruction::Load(name) => return Some(Operand::Number(self.variables.read(name))),
            Instruction::Not => return Some(Operand::Truth(self.pop().truth().negated())),
            Instruction::Binary(op) => {
                let b = self.pop();
                let a = self.pop();
                return Some(match op {
                    BinaryOp::And | BinaryOp::Or => Operand::Truth(a.truth().binary(op, b.truth())),
                    _ if op.is_comparison() => Operand::Truth(a.number().binary(op, b.number())),
                    _ => Operand::Number(a.number().binary(op, b.number())),
                });
            }
            Instruction::Store(name) => {
                let value = self.pop().number();
                self.spill();
                self.steps.push(self.variables.assign(name, Sort::Integer.word(), value, false));
            }
            Instruction::Jump(target) => {
                self.spill();
                self.steps.push(self.go_to(target));
            }
            Instruction::CJump(target) => {
                let condition = self.pop().truth();
                self.spill();
                self.steps.push(condition.if_else(self.go_to(target), Expr::nothing()));
            }
        }
        None
    }

    fn pop(&mut self) -> Operand {
        self.operands.pop().unwrap_or_else(|| {
            let node = Expr::get(self.stack).not_zero("the stack is empty");
            let top = self.builder.keep(node.load(CELL_FIRST), &mut self.steps);
            self.steps.push(Expr::set(self.stack, Expr::get(self.stack).load(CELL_SECOND)));
            Operand::Number(top)
        })
    }

    /// Moves the operands to the real stack.
    fn spill(&mut self) {
        let push = |operand: Operand| Expr::set(self.stack, Expr::cell(operand.number(), Expr::get(self.stack)));
        self.steps.extend(self.operands.drain(..).map(push));
        self.instructions_since_spill = 0;
    }
}
