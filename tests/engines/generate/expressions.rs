//! Expressions, which push one word. `depth` says how deeply they may still nest.

use ssm_bytecode::{BinaryOp, Layout, Word};

use super::EDGE_VALUES;
use super::choices::{Choice, choices, one_in, one_of};
use super::functions::{ARGUMENT, LOCALS, X, Y};
use super::writer::{Patchable, Writer, emit};

const UNARY_OPERATORS: [&str; 6] = ["neg", "not", "ldaa 3", "ldc 7|mod", "ldc -1|div", "ldc 16|div"];

/// Each turns two words into a truth value.
const COMPARISONS: [&str; 8] = ["eq", "ne", "lt", "gt", "le|not", "ge", "add|ldc 2|mod|ldc 0|eq", "and"];

/// Where the first global lies, from the end of the code.
const FIRST_GLOBAL: Word = Layout::STACK_GAP as Word + 1;

choices! {
    enum Expression {
        EdgeValue: 1,
        SmallConstant: 1,
        AnyWordOfFrame: 2,
        Variable: 1,
        StackSlot: 1,
        Load: 1,
        Unary: 1,
        Call: 1,
        Binary: 7,
    }
}

choices! {
    enum Pointer {
        Global: 1,
        GlobalByConstant: 1,
        Local: 1,
        RecentlyAllocated: 1,
        InR6: 1,
        // The unusual ones, which only some programs use.
        IndexedLocal: 1,
        IndexedGlobal: 1,
        IntoCode: 1,
        Anywhere: 1,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Write,
}

impl Writer<'_> {
    pub(super) fn expression(&mut self, depth: u32) {
        let nests = |expression| matches!(expression, Expression::Unary | Expression::Call | Expression::Binary);
        match Expression::pick_where(self.rng, |expression| depth > 0 || !nests(expression)) {
            Expression::EdgeValue => emit!(self, "ldc {}", one_of(self.rng, &EDGE_VALUES)),
            Expression::SmallConstant => {
                let label = self.label();
                emit!(self, "{label}: ldc {}", self.rng.i32(-9..40));
                self.patchable.push(Patchable::Ldc(label));
            }
            Expression::AnyWordOfFrame => emit!(self, "ldl {}", self.rng.i32(ARGUMENT..=LOCALS)),
            Expression::Variable => emit!(self, "ldl {}", one_of(self.rng, &[ARGUMENT, X, Y])),
            Expression::StackSlot => {
                let highest = if self.style.reads_above_sp { 8 } else { 0 };
                emit!(self, "lds {}", self.rng.i32(-2..=highest));
            }
            Expression::Load => {
                self.pointer(Access::Read);
                emit!(self, "{} {}", one_of(self.rng, &["lda", "ldh"]), self.rng.i32(-1..2));
            }
            Expression::Unary => {
                self.expression(depth - 1);
                emit!(self, "{}", one_of(self.rng, &UNARY_OPERATORS));
            }
            // The argument of a call has depth 1, and must not be a call again.
            Expression::Call if depth > 1 => self.call(),
            Expression::Call | Expression::Binary => self.binary(depth),
        }
    }

    fn binary(&mut self, depth: u32) {
        let op = one_of(self.rng, BinaryOp::ALL);
        self.expression(depth - 1);
        self.expression(depth - 1);
        // A division by zero ends the program, so it has to be rare.
        if matches!(op, BinaryOp::Div | BinaryOp::Mod) && !one_in(self.rng, 30) {
            emit!(self, "ldc 1|or");
        }
        let label = self.label();
        emit!(self, "{label}: {}", op.opcode().mnemonic());
        if op == BinaryOp::Add {
            self.patchable.push(Patchable::Add(label));
        }
    }

    /// A comparison, or two that are joined by a short-circuit "and" or "or".
    pub(super) fn condition(&mut self) {
        self.comparison();
        if self.rng.bool() {
            let done = self.label();
            emit!(self, "lds 0|{} {done}|ajs -1", one_of(self.rng, &["brt", "brf"]));
            self.comparison();
            emit!(self, "{done}:");
        }
    }

    fn comparison(&mut self) {
        self.expression(1);
        self.expression(0);
        emit!(self, "{}", one_of(self.rng, &COMPARISONS));
    }

    pub(super) fn pointer(&mut self, access: Access) {
        let pointer = Pointer::pick(self.rng);
        let is_used = self.style.pointers.contains(&pointer);
        match pointer {
            Pointer::Global => emit!(self, "ldr R5|ldaa {}", self.rng.i32(1..5)),
            Pointer::GlobalByConstant => emit!(self, "ldc end|ldaa {}", FIRST_GLOBAL + self.rng.i32(1..5)),
            Pointer::Local => emit!(self, "ldla {X}"),
            Pointer::RecentlyAllocated => emit!(self, "ldr HP|ldl {ARGUMENT}|ldc 3|and|sub"),
            Pointer::IndexedLocal if is_used => emit!(self, "ldla {X}|ldl {ARGUMENT}|ldc 7|and|add"),
            Pointer::IndexedGlobal if is_used => emit!(self, "ldr R5|ldl {ARGUMENT}|ldc 3|and|add|ldaa 1"),
            Pointer::IntoCode if is_used => {
                emit!(self, "ldc data");
                if self.rng.bool() {
                    emit!(self, "ldl {ARGUMENT}|ldc 1|and|add");
                }
            }
            Pointer::Anywhere if is_used && access == Access::Read => {
                emit!(self, "ldl {ARGUMENT}|ldc 8191|and|ldc 13|mul|ldc 4999|mod");
            }
            Pointer::InR6 | Pointer::IndexedLocal | Pointer::IndexedGlobal | Pointer::IntoCode | Pointer::Anywhere => {
                emit!(self, "ldr R6");
            }
        }
    }
}
