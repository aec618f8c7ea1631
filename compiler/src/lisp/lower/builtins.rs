//! The built-in functions.

use ssm_bytecode::{BinaryOp, Word};

use super::{Lowering, Value, words};
use crate::ir::{CELL_FIRST, CELL_SECOND, Expr};
use crate::lisp::ast::{Builtin, Form, FormId};

impl Lowering<'_> {
    /// A built-in in operator position.
    pub(super) fn primitive(&mut self, builtin: Builtin, operands: &[FormId]) -> Value {
        let mut values: Vec<_> = operands.iter().map(|&operand| self.value(operand)).collect();
        if let Builtin::Arithmetic(_) = builtin {
            for (value, &operand) in values.iter_mut().zip(operands) {
                let Value::Any(word) = value else { continue };
                let Form::Local(binder) = self.ast.forms[operand] else { continue };
                if self.integers.contains(binder) {
                    *value = Value::Integer(word.take());
                } else {
                    // `apply` is about to check it, so later arithmetic need not.
                    self.integers.add(binder);
                }
            }
        }
        self.apply(builtin, values)
    }

    /// A built-in as a value.
    pub(super) fn builtin_function(&mut self, builtin: Builtin) -> Expr {
        if let Some(function) = self.builtins.get(&builtin) {
            return function.clone();
        }
        let (name, arity) = builtin.name_and_arity();
        let code = self.builder.reserve(name, None);
        let operands = self.builder.open_with(code, arity).into_iter().rev().map(Value::Any).collect();
        let result = self.apply(builtin, operands);
        let body = self.tagged(result);
        self.builder.close(body);
        let function = self.static_function(arity, code);
        self.builtins.insert(builtin, function.clone());
        function
    }

    fn apply(&mut self, builtin: Builtin, operands: Vec<Value>) -> Value {
        if let Builtin::Arithmetic(op) = builtin {
            return self.arithmetic(op, operands);
        }
        let mut steps = Vec::new();
        let mut operands: Vec<_> = operands.into_iter().map(|operand| self.tagged(operand)).collect();
        let first = operands.remove(0);
        let second = operands.pop().unwrap_or_default();
        let result = match builtin {
            Builtin::Cons => Value::Any(Expr::cell(first, second)),
            Builtin::Car => self.part_of_pair(first, CELL_FIRST, "`car` needs a pair or nil", &mut steps),
            Builtin::Cdr => self.part_of_pair(first, CELL_SECOND, "`cdr` needs a pair or nil", &mut steps),
            Builtin::IsNil => Value::Truth(words::is_nil(first)),
            Builtin::IsAtom => {
                let value = self.builder.keep(first, &mut steps);
                Value::Truth(words::is_pair(value.clone()).if_else(Expr::constant(0), words::is_nil(value).negated()))
            }
            Builtin::Is => Value::Truth(first.binary(BinaryOp::Eq, second)),
            // Arguments run last to first.
            Builtin::Set => Value::Any(Expr::call(self.support.set, vec![self.globals.address(), second, first])),
            Builtin::Print | Builtin::Arithmetic(_) => Value::Any(Expr::call(self.support.show_line, vec![first])),
        };
        result.after(steps)
    }

    /// The word at `offset` in a pair, or nil for nil. For any other value the run fails with `problem`.
    fn part_of_pair(&mut self, list: Expr, offset: Word, problem: &'static str, steps: &mut Vec<Expr>) -> Value {
        let list = self.builder.keep(list, steps);
        let part = list.clone().load(offset);
        let otherwise = Expr::seq([words::is_nil(list.clone()).not_zero(problem), Expr::constant(words::NIL)]);
        Value::Any(words::is_pair(list).if_else(part, otherwise))
    }

    fn arithmetic(&mut self, op: BinaryOp, operands: Vec<Value>) -> Value {
        let mut steps = Vec::new();
        let mut numbers = Vec::new();
        let mut unchecked = Vec::new();
        let needs_check = operands.iter().any(|operand| !matches!(operand, Value::Integer(_)));
        for operand in operands {
            numbers.push(match operand {
                Value::Integer(number) if needs_check => self.builder.keep(number, &mut steps),
                Value::Integer(number) => number,
                _ => {
                    let word = self.tagged(operand);
                    let word = self.builder.keep(word, &mut steps);
                    unchecked.push(word.clone());
                    word
                }
            });
        }
        // Only integers have the sign bit, so one test of the `and` of the operands covers both.
        if let Some(all) = unchecked.into_iter().reduce(|a, b| a.binary(BinaryOp::And, b)) {
            steps.push(words::is_integer(all).not_zero(needs_integers(op)));
        }
        let b = numbers.remove(1);
        let a = numbers.remove(0);
        let result = match op {
            BinaryOp::Lt => Value::Truth(words::untagged(a).binary(op, words::untagged(b))),
            BinaryOp::Div => Value::Integer(words::number(a).binary(op, words::number(b).not_zero("division by zero"))),
            // The low bits of the result do not depend on the tags.
            _ => Value::Integer(a.binary(op, b)),
        };
        result.after(steps)
    }
}

fn needs_integers(op: BinaryOp) -> &'static str {
    if op == BinaryOp::Lt { "`<` needs two integers" } else { "arithmetic needs two integers" }
}
