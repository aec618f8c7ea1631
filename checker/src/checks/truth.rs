//! `mixed-truth-values`: comparisons give -1 for true, and many compilers write `True` as 1.
//!
//! A branch takes both for true. They only clash when one is negated in the manner of the other, or when the two are
//! compared.

use ssm_bytecode::{Opcode, Word};
use ssm_vm::Vm;

use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::rule::Rule;
use crate::state::State;
use crate::state::tag::{HALF_NEGATED, Operand};

const TRUE_OF_MACHINE: Word = -1;
const TRUE_OF_COMPILER: Word = 1;

/// The current instruction is a `not` of `operand`.
#[inline]
pub(super) fn check_not(operand: Operand, state: &State) -> Option<Doubt> {
    if operand.value != TRUE_OF_COMPILER {
        return None;
    }
    Some(Doubt::new(Rule::MixedTruthValues, Place::here(state), move || {
        Draft::warning("the negation of true is still true", format!("this turns 1 into {HALF_NEGATED}"))
            .cause(operand.tag.made_at, "the 1 comes from here")
            .advice("`not` flips every bit, so it needs -1 for true; `ldc 0` and `eq` negate any truth value")
    }))
}

/// The current instruction is `xor`, `eq` or `ne`, of `a` and `b`.
#[inline]
pub(super) fn check_pair(opcode: Opcode, a: Operand, b: Operand, state: &State, vm: &Vm) -> Option<Doubt> {
    let (minus_one, one) = match (a.value, b.value) {
        (TRUE_OF_MACHINE, TRUE_OF_COMPILER) => (a.tag.made_at, b.tag.made_at),
        (TRUE_OF_COMPILER, TRUE_OF_MACHINE) => (b.tag.made_at, a.tag.made_at),
        _ => return None,
    };
    // Any two numbers may be compared, so it takes a comparison to show that the -1 stands for true.
    if opcode != Opcode::Xor && !vm.instruction(minus_one.address).is_some_and(|maker| is_comparison(maker.opcode)) {
        return None;
    }
    Some(Doubt::new(Rule::MixedTruthValues, Place::here(state), move || {
        let draft = if opcode == Opcode::Xor {
            Draft::warning("the negation of true is still true", format!("this gives {HALF_NEGATED} for -1 and 1"))
                .advice("use the same number for true everywhere; `ldc 0` and `eq` negate any truth value")
        } else {
            Draft::warning("two true values count as different", "this compares -1 with 1")
        };
        draft.context(minus_one.address, "the -1 comes from here").context(one.address, "the 1 comes from here")
    }))
}

fn is_comparison(opcode: Opcode) -> bool {
    matches!(opcode, Opcode::Eq | Opcode::Ne | Opcode::Lt | Opcode::Gt | Opcode::Le | Opcode::Ge)
}
