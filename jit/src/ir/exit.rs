//! The ways back to the interpreter.

use std::fmt;

use cranelift_entity::entity_impl;
use smallvec::SmallVec;
use ssm_bytecode::{Address, Register};

use super::{Expr, Gaps, Place, Point, Temp, Value, Zone};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ExitId(u32);
entity_impl!(ExitId, "exit");

/// A table of what is left to do until the machine is exactly as `step` would have it at `pc`. Other JITs call this a
/// snapshot. It starts empty, and the passes move work into it from the code before its guard.
#[derive(Clone, Debug)]
pub(crate) struct Exit {
    pub reason: Reason,
    /// The instruction that it was made for, and that the profile learns about.
    pub site: Address,
    /// The exit of an earlier guard, whose table stands in for this one.
    pub rewinds_to: Option<ExitId>,
    pub pc: Address,
    pub sp: Value,
    pub gaps: Gaps,
    /// Arithmetic that only the stores need, in order.
    pub arithmetic: Vec<(Temp, Expr)>,
    /// The places that memory does not have yet.
    pub stores: Vec<(Place, Value)>,
    /// The steps that are not off the budget yet.
    pub steps: u32,
}

impl Exit {
    pub(crate) fn at(point: Point, reason: Reason) -> Exit {
        Exit {
            reason,
            site: point.pc,
            rewinds_to: None,
            pc: point.pc,
            sp: Value::Frame(point.sp),
            gaps: point.gaps,
            arithmetic: Vec::new(),
            stores: Vec::new(),
            steps: 0,
        }
    }

    /// The temporaries that the table reads but does not compute, each once. Native code saves them in this order.
    pub(crate) fn inputs(&self) -> SmallVec<[Temp; 16]> {
        let mut inputs: SmallVec<_> = self.stores.iter().filter_map(|(_, value)| value.as_temp()).collect();
        inputs.extend(self.sp.as_temp());
        self.arithmetic.iter().for_each(|(_, expr)| expr.uses(|temp| inputs.push(temp)));
        inputs.sort_unstable();
        inputs.dedup();
        inputs.retain(|input| self.arithmetic.iter().all(|(computed, _)| computed != input));
        inputs
    }

    pub(crate) fn operands_mut(&mut self, mut visit: impl FnMut(&mut Value)) {
        visit(&mut self.sp);
        self.arithmetic.iter_mut().for_each(|(_, expr)| expr.operands_mut(&mut visit));
        self.stores.iter_mut().for_each(|(_, value)| visit(value));
    }
}

/// Why native code gives up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Reason {
    /// The program goes where the profile never saw it go.
    Unseen,
    /// The branch goes a way that the profile never saw.
    Branch { is_taken: bool },
    /// `MP` is not at the expected distance from `SP`.
    Height,
    /// A pointer points outside this zone.
    Outside(Zone),
    /// The instruction needs more than its fast path can do.
    SlowPath,
    /// A division has an operand below zero. With a constant divisor, the guard only lets `use_ranges` know more.
    Negative,
    /// A guard that was moved out of a loop has failed.
    CheckedEarly,
    /// The instruction writes this register, which was taken for a constant.
    WritesConstant(Register),
    /// The region's window does not lie inside the stack.
    Window,
    /// The native stack is full.
    TooDeep,
    /// The host has refused to print, or the run has been interrupted. This is no failed guess.
    Host,
    /// The steps have run out. This is no failed guess.
    OutOfSteps,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reason::Unseen => "code that the region does not hold",
            Reason::Branch { is_taken: true } => "a branch that the profile never saw taken",
            Reason::Branch { is_taken: false } => "a branch that the profile always saw taken",
            Reason::Height => "MP is not at its usual distance from SP",
            Reason::Outside(Zone::Heap) => "a pointer outside the heap",
            Reason::Outside(Zone::Unaliased) => "a pointer to a word that is kept in a register, or outside memory",
            Reason::Outside(Zone::Anywhere) => "a pointer into the code or outside memory",
            Reason::SlowPath => "an unusual division or return address",
            Reason::Negative => "a division with a negative operand",
            Reason::CheckedEarly => "a check that was moved out of a loop",
            Reason::WritesConstant(register) => {
                return write!(f, "a write to {register}, which was taken for a constant");
            }
            Reason::Window => "SP is too close to the code, the globals or the heap",
            Reason::TooDeep => "the native stack is full",
            Reason::Host => "the host ends the run",
            Reason::OutOfSteps => "the budget of steps is used up",
        })
    }
}
