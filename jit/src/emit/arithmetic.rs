//! [`BinaryOp::apply`] in Cranelift's instructions.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use ssm_bytecode::BinaryOp::{self, *};

use super::Emitter;
use crate::ir::{Test, Value};

impl Emitter<'_, '_> {
    pub(super) fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> clif::Value {
        let (x, y) = (self.word(a), self.word(b));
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
                let (high, low) = (builder.ins().ishl(x, left), builder.ins().sshr(x, right));
                builder.ins().bor(high, low)
            }
            Eq | Ne | Lt | Gt | Le | Ge => {
                let holds = self.test(Test(op, a, b));
                self.builder.ins().bmask(I32, holds)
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
        let (a, b) = (self.word(a), self.word(b));
        self.builder.ins().icmp(condition, a, b)
    }

    pub(super) fn select(&mut self, test: Test, a: Value, b: Value) -> clif::Value {
        let (holds, a, b) = (self.test(test), self.word(a), self.word(b));
        self.builder.ins().select(holds, a, b)
    }
}
