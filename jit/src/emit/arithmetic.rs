//! [`BinaryOp::apply`] in Cranelift's instructions.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};

use ssm_bytecode::BinaryOp::{self, *};
use ssm_bytecode::{FALSE, TRUE, Word};
use ssm_vm::tier::Divisor;

use super::emitter::Emitter;
use crate::ir::{Expr, Temp, Test, Value};

impl Emitter<'_, '_> {
    pub(super) fn compute(&mut self, temp: Temp, expr: Expr) {
        self.flags[temp] = self.flag(expr);
        self.temps[temp] = Some(match self.flags[temp] {
            // Cranelift leaves this out if only the flag is used.
            Some(flag) => {
                let bit = self.builder.ins().uextend(I32, flag);
                self.builder.ins().ineg(bit)
            }
            None => self.number(expr),
        });
    }

    /// A truth value as 1 or 0, which is quicker to make, to combine and to branch on than `TRUE` or `FALSE`.
    fn flag(&mut self, expr: Expr) -> Option<clif::Value> {
        let Expr::Binary(op, a, b) = expr else { return None };
        if op.is_comparison() {
            return Some(self.test(Test(op, a, b)));
        }
        match (op, self.flag_of(a)?, self.flag_of(b)) {
            (And, x, Some(y)) => Some(self.builder.ins().band(x, y)),
            (Or, x, Some(y)) => Some(self.builder.ins().bor(x, y)),
            (Xor, x, None) if b == Value::Const(TRUE) => Some(self.builder.ins().bxor_imm_u(x, 1)),
            _ => None,
        }
    }

    fn flag_of(&self, value: Value) -> Option<clif::Value> {
        self.flags[value.as_temp()?]
    }

    fn number(&mut self, expr: Expr) -> clif::Value {
        match expr {
            Expr::Binary(op, a, b) => self.calculate(op, a, b),
            Expr::Unsigned(op, a, b) => self.divide_unsigned(op, a, b),
            Expr::Floating(op, a, b) => self.divide_floating(op, a, b),
            Expr::Select(test, a, b) => {
                let [a, b] = [a, b].map(|value| self.word(value));
                let holds = self.test(test);
                self.builder.ins().select(holds, a, b)
            }
        }
    }

    pub(super) fn test(&mut self, Test(op, a, b): Test) -> clif::Value {
        let condition = match op {
            Eq => IntCC::Equal,
            Ne => IntCC::NotEqual,
            Lt => IntCC::SignedLessThan,
            Gt => IntCC::SignedGreaterThan,
            Le => IntCC::SignedLessThanOrEqual,
            Ge => IntCC::SignedGreaterThanOrEqual,
            other => unreachable!("{other:?} is no comparison"),
        };
        if let (Eq | Ne, Some(flag), Value::Const(FALSE)) = (op, self.flag_of(a), b) {
            return self.builder.ins().icmp_imm_u(condition, flag, 0);
        }
        let [a, b] = [a, b].map(|value| self.word(value));
        self.builder.ins().icmp(condition, a, b)
    }

    fn calculate(&mut self, op: BinaryOp, a: Value, b: Value) -> clif::Value {
        match (op, a, b) {
            (Mul, x, Value::Const(c)) | (Mul, Value::Const(c), x) if c > 1 => {
                let x = self.word(x);
                return self.times(x, c);
            }
            (Xor, x, Value::Const(TRUE)) => {
                let x = self.word(x);
                return self.builder.ins().bnot(x);
            }
            (Div | Mod, x, Value::Const(c)) if let Some(divisor) = Divisor::new(c) => {
                let x = self.word(x);
                let quotient = self.quotient(x, c, divisor);
                if op == Div {
                    return quotient;
                }
                let multiple = self.times(quotient, c);
                return self.builder.ins().isub(x, multiple);
            }
            _ => {}
        }
        let [x, y] = [a, b].map(|value| self.word(value));
        let builder = &mut *self.builder;
        match op {
            Add => builder.ins().iadd(x, y),
            Sub => builder.ins().isub(x, y),
            Mul => builder.ins().imul(x, y),
            Div => builder.ins().sdiv(x, y),
            Mod => builder.ins().srem(x, y),
            And => builder.ins().band(x, y),
            Or => builder.ins().bor(x, y),
            Xor => builder.ins().bxor(x, y),
            Lsl => builder.ins().ishl(x, y),
            Lsr => builder.ins().sshr(x, y),
            Rol | Ror => {
                let rest = builder.ins().ineg(y);
                let (left, right) = if op == Rol { (y, rest) } else { (rest, y) };
                let high = builder.ins().ishl(x, left);
                let low = builder.ins().sshr(x, right);
                builder.ins().bor(high, low)
            }
            Eq | Ne | Lt | Gt | Le | Ge => unreachable!("{op:?} is a comparison"),
        }
    }

    fn divide_unsigned(&mut self, op: BinaryOp, a: Value, b: Value) -> clif::Value {
        if let Value::Const(c) = b
            && let Some(divisor) = Divisor::new(c)
        {
            let x = self.index(a);
            let result = if op == Div {
                let product = self.builder.ins().imul_imm_u(x, i64::from(divisor.multiplier));
                self.builder.ins().ushr_imm_u(product, i64::from(divisor.shift))
            } else {
                // The fraction of `x / c` is kept in 64 bits, and multiplied by `c` (Lemire, Kaser and Kurz, 2019).
                let reciprocal = u64::MAX / c as u64 + 1;
                let fraction = self.builder.ins().imul_imm_s(x, reciprocal as i64);
                let c = self.builder.ins().iconst(I64, i64::from(c));
                self.builder.ins().umulhi(fraction, c)
            };
            return self.builder.ins().ireduce(I32, result);
        }
        let [x, y] = [a, b].map(|value| self.word(value));
        if op == Div { self.builder.ins().udiv(x, y) } else { self.builder.ins().urem(x, y) }
    }

    /// This is exact. A quotient that is not whole lies at least `1 / b` from a whole number, and rounding it to
    /// 53 bits moves it by less than that, since `a` has only 32.
    fn divide_floating(&mut self, op: BinaryOp, a: Value, b: Value) -> clif::Value {
        let [x, y] = [a, b].map(|value| self.word(value));
        let builder = &mut *self.builder;
        let [dividend, divisor] = [x, y].map(|word| builder.ins().fcvt_from_sint(F64, word));
        let rounded = builder.ins().fdiv(dividend, divisor);
        let quotient = builder.ins().fcvt_to_sint_sat(I32, rounded);
        if op == Div {
            return quotient;
        }
        let multiple = builder.ins().imul(quotient, y);
        builder.ins().isub(x, multiple)
    }

    /// A shift and an addition are quicker than a multiplication.
    fn times(&mut self, x: clif::Value, factor: Word) -> clif::Value {
        let power = factor.ilog2();
        match factor - (1 << power) {
            0 if power == 1 => self.builder.ins().iadd(x, x),
            0 => self.builder.ins().ishl_imm_u(x, i64::from(power)),
            1 => {
                let shifted = self.builder.ins().ishl_imm_u(x, i64::from(power));
                self.builder.ins().iadd(x, shifted)
            }
            _ => self.builder.ins().imul_imm_s(x, i64::from(factor)),
        }
    }

    /// Both ways round down, and then correct a negative quotient towards zero.
    fn quotient(&mut self, x: clif::Value, by: Word, divisor: Divisor) -> clif::Value {
        let builder = &mut *self.builder;
        if by.count_ones() == 1 {
            let power = i64::from(by.ilog2());
            let signs = if power == 1 { x } else { builder.ins().sshr_imm_u(x, 31) };
            let bias = builder.ins().ushr_imm_u(signs, 32 - power);
            let biased = builder.ins().iadd(x, bias);
            return builder.ins().sshr_imm_u(biased, power);
        }
        let wide = builder.ins().sextend(I64, x);
        let signs = builder.ins().sshr_imm_u(x, 31);
        let product = builder.ins().imul_imm_u(wide, i64::from(divisor.multiplier));
        let floor = builder.ins().sshr_imm_u(product, i64::from(divisor.shift));
        let floor = builder.ins().ireduce(I32, floor);
        builder.ins().isub(floor, signs)
    }
}
