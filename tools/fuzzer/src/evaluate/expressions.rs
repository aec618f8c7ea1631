//! Evaluates expressions. Every point on which compilers differ is decided here.

use ssm_bytecode::{BinaryOp, FALSE, Word};

use super::heap::{Cell, Value};
use super::{Aspect, Evaluated, Evaluator, Printed, too_long};
use crate::invalid::{Invalid, Reason};
use crate::syntax::*;

/// No generated program has a longer cycle, and looking further would make a user's list algorithms slow.
const LONGEST_NOTICED_CYCLE: usize = 100;

impl Evaluator<'_> {
    pub(super) fn expression(&mut self, expr: &Expr) -> Evaluated<Value> {
        self.fuel = self.fuel.checked_sub(1).ok_or(too_long(None))?;
        let value = match &expr.kind {
            ExprKind::Int(number) => self.int(*number, expr),
            ExprKind::Bool(truth) => Value::Bool(*truth),
            ExprKind::Char(character) => Value::Char(*character),
            ExprKind::Nil => Value::Nil,
            ExprKind::Read(place) => self.read(place.slot, &place.fields, expr)?,
            ExprKind::Prefix(_, operand) => match self.expression(operand)? {
                Value::Int(number) => self.int(number.wrapping_neg(), expr),
                other => Value::Bool(other == Value::Bool(false)),
            },
            ExprKind::Binary(Binary::Cons, _) => Value::Cons(self.new_cell(expr)?),
            ExprKind::Tuple(_) => Value::Pair(self.new_cell(expr)?),
            ExprKind::Binary(operator @ (Binary::And | Binary::Or), operands) => {
                self.logic(*operator, operands, expr)?
            }
            ExprKind::Binary(operator, _) => {
                let operands = self.operands(expr, Aspect::Operands, Self::expression)?;
                self.apply(*operator, operands[0], operands[1], expr)?
            }
            ExprKind::Call(call) => self.call(call, expr)?,
            ExprKind::Assign(target, value) => {
                self.effects += 1;
                self.assign(target, value, expr)?
            }
        };
        if let Some(observe) = &mut self.observer {
            observe(expr, value, &self.heap);
        }
        Ok(value)
    }

    /// The value of `expr` where it is assigned, passed, returned or put into a cell.
    pub(super) fn passed_on(&mut self, expr: &Expr) -> Evaluated<Value> {
        let value = self.expression(expr)?;
        // Any other value is new, or has been copied by the `return` that gave it.
        if matches!(expr.kind, ExprKind::Read(_)) && self.takes_other_side(Aspect::Sharing, expr) {
            return self.heap.copy(value, &mut self.fuel).ok_or(too_long(None));
        }
        Ok(value)
    }

    /// The values of the operands of `expr`, evaluated in the order that `aspect` decides.
    fn operands(
        &mut self,
        expr: &Expr,
        aspect: Aspect,
        evaluate: fn(&mut Self, &Expr) -> Evaluated<Value>,
    ) -> Evaluated<Vec<Value>> {
        let operands = expr.operands();
        let effects_before = self.effects;
        let values = if self.takes_other_side(aspect, expr) {
            let last_first: Evaluated<Vec<_>> = operands.iter().rev().map(|operand| evaluate(self, operand)).collect();
            last_first.map(|values| values.into_iter().rev().collect())
        } else {
            operands.iter().map(|operand| evaluate(self, operand)).collect()
        };
        if self.effects != effects_before && operands.len() > 1 {
            self.touch(aspect);
        }
        values
    }

    fn int(&mut self, number: Word, expr: &Expr) -> Value {
        let in_31_bits = number << 1 >> 1;
        if in_31_bits == number {
            return Value::Int(number);
        }
        self.touch(Aspect::Width);
        Value::Int(if self.takes_other_side(Aspect::Width, expr) { in_31_bits } else { number })
    }

    fn new_cell(&mut self, expr: &Expr) -> Evaluated<Cell> {
        let parts = self.operands(expr, Aspect::Parts, Self::passed_on)?;
        Ok(self.heap.allocate([parts[0], parts[1]]))
    }

    fn logic(&mut self, operator: Binary, [left, right]: &[Expr; 2], expr: &Expr) -> Evaluated<Value> {
        let decisive = Value::Bool(operator == Binary::Or);
        if self.takes_other_side(Aspect::Logic, expr) {
            self.touch(Aspect::Logic);
            let first = self.expression(left)?;
            return if first == decisive { Ok(first) } else { self.expression(right) };
        }
        let effects_before = self.effects;
        let values = self.operands(expr, Aspect::Operands, Self::expression);
        // Leaving out an operand only shows if that has an effect, or fails.
        if self.effects != effects_before || values.is_err() {
            self.touch(Aspect::Logic);
        }
        let values = values?;
        Ok(if values[0] == decisive { decisive } else { values[1] })
    }

    fn apply(&mut self, operator: Binary, left: Value, right: Value, expr: &Expr) -> Evaluated<Value> {
        let (left, right) = match (left, right) {
            _ if operator.family() == Family::Equality => {
                return Ok(Value::Bool(self.are_equal(left, right, expr)? == (operator == Binary::Equal)));
            }
            (Value::Bool(left), Value::Bool(right)) if operator == Binary::Xor => {
                return Ok(Value::Bool(left != right));
            }
            (Value::Int(left), Value::Int(right)) => (left, right),
            (Value::Char(left), Value::Char(right)) => (left as Word, right as Word),
            _ => return Err(Reason::Extension("an order on Bools, lists and tuples").at(expr.span)),
        };
        let result = instruction(operator).apply(left, right).ok_or(unspecified("a division by zero", expr))?;
        Ok(if operator.family() == Family::Order { Value::Bool(result != FALSE) } else { self.int(result, expr) })
    }

    fn are_equal(&mut self, left: Value, right: Value, expr: &Expr) -> Evaluated<bool> {
        if left.cell().is_none() || right.cell().is_none() {
            return Ok(left == right);
        }
        self.touch(Aspect::Equality);
        if self.takes_other_side(Aspect::Equality, expr) {
            self.touch(Aspect::Sharing);
            return Ok(left == right);
        }
        self.heap.are_equal(left, right, &mut self.fuel).ok_or(too_long(expr.span))
    }

    fn read(&mut self, slot: Slot, fields: &[Field], expr: &Expr) -> Evaluated<Value> {
        let mut value = *self.variable(slot);
        if value == Value::Nothing {
            return Err(unspecified("a variable that is read before it is set", expr));
        }
        for field in fields {
            value = self.heap.parts(cell_of(value, expr)?)[field.index()];
        }
        Ok(value)
    }

    pub(super) fn assign(&mut self, target: &Place, source: &Expr, expr: &Expr) -> Evaluated<Value> {
        let Some((last, path)) = target.fields.split_last() else {
            let value = self.passed_on(source)?;
            *self.variable(target.slot) = value;
            if matches!(target.slot, Slot::Global(_)) {
                self.effects += 1;
            }
            return Ok(value);
        };
        self.touch(Aspect::Sharing);
        let cell = cell_of(self.read(target.slot, path, expr)?, expr)?;
        let value = self.passed_on(source)?;
        // A compiler may find the cell before or after it evaluates the right side.
        if self.read(target.slot, path, expr)?.cell() != Some(cell) {
            return Err(unspecified("an assignment whose right side changes what its left side means", expr));
        }
        self.has_cycle |= self.heap.leads_to(value, cell, LONGEST_NOTICED_CYCLE);
        self.heap.store(cell, last.index(), value);
        self.effects += 1;
        Ok(value)
    }

    fn call(&mut self, call: &Call, expr: &Expr) -> Evaluated<Value> {
        let program = self.program;
        match call.callee {
            Callee::Function(index) => {
                let Item::Function(function) = &program.items[index] else { unreachable!("the callee is checked") };
                let arguments = self.operands(expr, Aspect::Arguments, Self::passed_on)?;
                self.invoke(function, arguments, expr.span)
            }
            Callee::IsEmpty => Ok(Value::Bool(self.expression(&call.arguments[0])? == Value::Nil)),
            Callee::Print => self.print_all(&call.arguments, expr).map(|()| Value::Nothing),
            Callee::Unchecked => unreachable!("only checked programs are evaluated"),
        }
    }

    /// From left to right, each value is printed at once. From right to left they have to wait for the first.
    fn print_all(&mut self, arguments: &[Expr], expr: &Expr) -> Evaluated<()> {
        if self.takes_other_side(Aspect::Arguments, expr) {
            let values = self.operands(expr, Aspect::Arguments, Self::expression)?;
            return values.into_iter().try_for_each(|value| self.print(value, expr));
        }
        for argument in arguments {
            let effects_before = self.effects;
            let value = self.expression(argument)?;
            if self.effects != effects_before && arguments.len() > 1 {
                self.touch(Aspect::Arguments);
            }
            self.print(value, expr)?;
        }
        Ok(())
    }

    fn print(&mut self, value: Value, expr: &Expr) -> Evaluated<()> {
        self.effects += 1;
        if !matches!(value, Value::Int(_) | Value::Char(_)) {
            self.free_form_print.get_or_insert(Reason::Ambiguous.at(expr.span));
        }
        for leaf in self.heap.leaves(value, &mut self.fuel).ok_or(too_long(expr.span))? {
            self.output.push(match leaf {
                Value::Int(number) => Printed::Int(number),
                Value::Char(character) => Printed::Char(character),
                other => Printed::Bool(other == Value::Bool(true)),
            });
        }
        Ok(())
    }
}

fn cell_of(value: Value, expr: &Expr) -> Evaluated<Cell> {
    value.cell().ok_or(unspecified("`.hd` or `.tl` of an empty list", expr))
}

fn unspecified(what: &'static str, expr: &Expr) -> Invalid {
    Reason::Unspecified(what).at(expr.span)
}

/// The machine's operation for an operator on two numbers.
fn instruction(operator: Binary) -> BinaryOp {
    match operator {
        Binary::Add => BinaryOp::Add,
        Binary::Subtract => BinaryOp::Sub,
        Binary::Multiply => BinaryOp::Mul,
        Binary::Divide => BinaryOp::Div,
        Binary::Remainder => BinaryOp::Mod,
        Binary::Xor => BinaryOp::Xor,
        Binary::Less => BinaryOp::Lt,
        Binary::Greater => BinaryOp::Gt,
        Binary::AtMost => BinaryOp::Le,
        Binary::AtLeast => BinaryOp::Ge,
        Binary::Equal | Binary::NotEqual | Binary::And | Binary::Or | Binary::Cons => {
            unreachable!("`{}` is evaluated elsewhere", operator.symbol())
        }
    }
}
