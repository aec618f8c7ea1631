//! Runs a program, its functions and their statements.

use ssm_source::Span;

use super::heap::Value;
use super::{Evaluated, Evaluator, too_long};
use crate::syntax::*;

/// A recursion that takes more words than this counts as endless.
pub(crate) const MAX_STACK: usize = 30_000;

/// The native stack grows by [`STACK_GROWTH`] bytes when less than this is left. One call must fit in it.
const STACK_RESERVE: usize = 1 << 20;
const STACK_GROWTH: usize = 8 << 20;

/// How a statement ends.
enum Flow {
    Next,
    Return(Value),
}

impl Evaluator<'_> {
    pub(super) fn run(&mut self) -> Evaluated<()> {
        let program = self.program;
        for (_, global) in program.globals() {
            self.declare(global)?;
        }
        match program.functions().find(|(_, function)| function.is_main()) {
            Some((_, main)) => self.invoke(main, Vec::new(), None).map(drop),
            None => Ok(()),
        }
    }

    pub(super) fn invoke(
        &mut self,
        function: &Function,
        arguments: Vec<Value>,
        call: Option<Span>,
    ) -> Evaluated<Value> {
        let caller = self.frame;
        self.frame = self.stack.len();
        self.stack.extend(arguments);
        self.stack.resize(self.frame + function.frame_size + 1, Value::Nothing);
        self.deepest = self.deepest.max(self.stack.len());
        if self.deepest > MAX_STACK {
            return Err(too_long(call));
        }
        let flow = stacker::maybe_grow(STACK_RESERVE, STACK_GROWTH, || self.block(&function.body))?;
        self.stack.truncate(self.frame);
        self.frame = caller;
        match flow {
            Flow::Next => Ok(Value::Nothing),
            Flow::Return(value) => Ok(value),
        }
    }

    pub(super) fn variable(&mut self, slot: Slot) -> &mut Value {
        match slot {
            Slot::Global(index) => &mut self.globals[index],
            Slot::Local(index) => &mut self.stack[self.frame + index],
            Slot::Unchecked => unreachable!("only checked programs are evaluated"),
        }
    }

    fn declare(&mut self, variable: &Variable) -> Evaluated<()> {
        let value = match &variable.value {
            Some(value) => self.passed_on(value)?,
            None => Value::Nothing,
        };
        *self.variable(variable.slot) = value;
        Ok(())
    }

    fn block(&mut self, statements: &[Stmt]) -> Evaluated<Flow> {
        for statement in statements {
            if let Flow::Return(value) = self.statement(statement)? {
                return Ok(Flow::Return(value));
            }
        }
        Ok(Flow::Next)
    }

    fn statement(&mut self, statement: &Stmt) -> Evaluated<Flow> {
        self.fuel = self.fuel.checked_sub(1).ok_or(too_long(None))?;
        match statement {
            Stmt::Declare(variable) => self.declare(variable)?,
            Stmt::Expr(expr) => match &expr.kind {
                ExprKind::Assign(target, value) => _ = self.assign(target, value, expr)?,
                _ => _ = self.expression(expr)?,
            },
            Stmt::If(condition, then, otherwise) => {
                let branch = if self.holds(condition)? { Some(then) } else { otherwise.as_ref() };
                return self.block(branch.map_or(&[], |branch| &branch.statements));
            }
            Stmt::While(condition, body) => return self.repeat(condition, body, &[]),
            Stmt::For { start, condition, step, body } => {
                self.block(start)?;
                return self.repeat(condition, body, step);
            }
            Stmt::Return(None) => return Ok(Flow::Return(Value::Nothing)),
            Stmt::Return(Some(value)) => return Ok(Flow::Return(self.passed_on(value)?)),
            Stmt::Block(statements) => return self.block(statements),
        }
        Ok(Flow::Next)
    }

    fn repeat(&mut self, condition: &Expr, body: &Body, step: &[Stmt]) -> Evaluated<Flow> {
        while self.holds(condition)? {
            if let Flow::Return(value) = self.block(&body.statements)? {
                return Ok(Flow::Return(value));
            }
            self.block(step)?;
        }
        Ok(Flow::Next)
    }

    fn holds(&mut self, condition: &Expr) -> Evaluated<bool> {
        Ok(self.expression(condition)? == Value::Bool(true))
    }
}
