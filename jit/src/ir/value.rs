//! Places, which hold words, and the values and arithmetic that give words.

use cranelift_entity::entity_impl;
use ssm_bytecode::{Address, BinaryOp, Register, TRUE, Word};

/// A word of the machine whose address is known, so that its value can be kept in a machine register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Place {
    /// The stack word at this distance from the *frame*: the value of `SP` on entry to the region.
    Slot(i32),
    Global(Address),
    /// Any register but `PC` and `SP`, which only exits, calls and returns name.
    Register(Register),
    /// How many levels deep a recursion that runs as a loop is. This is no word of the machine, so no exit stores it.
    Depth,
}

impl Place {
    pub(crate) const MP: Place = Place::Register(Register::MP);
    pub(crate) const RR: Place = Place::Register(Register::RR);

    /// The places that go from region to region as arguments and results. A call ignores them, and leaves them undefined.
    pub(crate) const PASSED: [Place; 2] = [Place::MP, Place::RR];

    /// Whether a pointer can reach it.
    pub(crate) fn is_addressable(self) -> bool {
        matches!(self, Place::Slot(_) | Place::Global(_))
    }
}

/// The result of an operation, or a parameter of a block. None is used beyond a call that may move the frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Temp(u32);
entity_impl!(Temp, "t");

/// An operand. Only a temporary takes up a machine register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Temp(Temp),
    /// The address of [`Place::Slot`] with this distance.
    Frame(i32),
    Const(Word),
}

impl Value {
    pub(crate) fn as_temp(self) -> Option<Temp> {
        if let Value::Temp(temp) = self { Some(temp) } else { None }
    }

    pub(crate) fn as_frame(self) -> Option<i32> {
        if let Value::Frame(distance) = self { Some(distance) } else { None }
    }
}

/// Arithmetic. It has no effect, so it may be repeated, moved or left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    /// A divisor is neither 0 nor, with the lowest dividend, -1: a guard has seen to that.
    Binary(BinaryOp, Value, Value),
    /// `Div` or `Mod`, where the dividend is known not to be negative, and the divisor to be positive.
    Unsigned(BinaryOp, Value, Value),
    /// `Div` or `Mod` by way of 64-bit floating point, which gives the same. The divisor is as for `Binary`.
    Floating(BinaryOp, Value, Value),
    /// The first value if the test holds, else the second.
    Select(Test, Value, Value),
}

impl Expr {
    pub(crate) const MAX_OPERANDS: usize = 4;

    /// Whether it has to stay after the guards that keep the processor from trapping.
    pub(crate) fn needs_guard(self) -> bool {
        match self {
            Expr::Binary(BinaryOp::Div | BinaryOp::Mod, _, divisor)
            | Expr::Unsigned(_, _, divisor)
            | Expr::Floating(_, _, divisor) => !matches!(divisor, Value::Const(1..)),
            Expr::Binary(..) | Expr::Select(..) => false,
        }
    }

    pub(crate) fn operands_mut(&mut self, mut visit: impl FnMut(&mut Value)) {
        match self {
            Expr::Binary(_, a, b) | Expr::Unsigned(_, a, b) | Expr::Floating(_, a, b) => {
                [a, b].into_iter().for_each(visit)
            }
            Expr::Select(test, a, b) => {
                test.operands_mut(&mut visit);
                [a, b].into_iter().for_each(visit);
            }
        }
    }

    /// Visits the temporaries that it reads.
    pub(crate) fn uses(mut self, mut visit: impl FnMut(Temp)) {
        self.operands_mut(|value| value.as_temp().into_iter().for_each(&mut visit));
    }
}

/// A comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Test(pub BinaryOp, pub Value, pub Value);

impl Test {
    pub(crate) fn negated(self) -> Test {
        let Test(op, a, b) = self;
        Test(op.negated().expect("a test is a comparison"), a, b)
    }

    /// Whether it holds, if it compares two constants.
    pub(crate) fn outcome(self) -> Option<bool> {
        let Test(op, Value::Const(a), Value::Const(b)) = self else { return None };
        Some(op.apply(a, b) == Some(TRUE))
    }

    pub(crate) fn operands_mut(&mut self, visit: impl FnMut(&mut Value)) {
        let Test(_, a, b) = self;
        [a, b].into_iter().for_each(visit);
    }
}
