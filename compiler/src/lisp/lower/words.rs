//! How a value is held in a word. `stdlib/spl/support/lisp.spl` relies on this too.
//!
//! | top bits | value |
//! | --- | --- |
//! | `11` | an integer, in the other 30 bits. The collector never takes one for an address |
//! | `01` | nil if the rest is 0; else the address of the table of a symbol or a string |
//! | `00`, odd | a pair: the address of a cell |
//! | `00`, even | a function: the address of the first word of a cell, which holds its arity and its closure |
//!
//! The word 0 is no value. It marks a global that has not been set.

use ssm_bytecode::BinaryOp::{Add, And, Eq, Lsl, Lsr, Lt, Or};
use ssm_bytecode::{Case, TypeId, ValueType, Word};

use crate::ir::{CELL_FIRST, Expr, ValueTypes};

const TAG_BITS: Word = 2;
const INTEGER: Word = -1 << 30;
pub(super) const ATOM: Word = 1 << 30;
pub(super) const NIL: Word = ATOM;
/// Tells pairs and functions from each other and from the rest.
const HEAP_KIND: Word = ATOM | 1;

/// The offsets of a function's two words.
pub(super) const ARITY: Word = 0;
pub(super) const CLOSURE: Word = 1;

/// The table above, for the debugger.
pub(super) fn value_type(types: &mut ValueTypes) -> TypeId {
    let value = types.reserve();
    let cases = [
        (-1, 0, types.literal("not set")),
        (-1, NIL, types.literal("()")),
        (INTEGER, INTEGER, types.intern(ValueType::Integer((Word::BITS as Word - TAG_BITS) as u8))),
        // The text follows the first word of the table.
        (ATOM, ATOM, types.intern(ValueType::Text(1 - ATOM))),
        (HEAP_KIND, 1, types.intern(ValueType::Pair(value))),
        (0, 0, types.function()),
    ];
    types.define(value, ValueType::Choice(cases.map(|(mask, bits, ty)| Case { mask, bits, ty }).into()));
    value
}

fn with(word: Expr, op: ssm_bytecode::BinaryOp, constant: Word) -> Expr {
    word.binary(op, Expr::constant(constant))
}

/// The integer with the low bits of `number`.
pub(super) fn integer(number: Expr) -> Expr {
    number.as_constant().map_or_else(|| with(number, Or, INTEGER), |number| Expr::constant(number | INTEGER))
}

/// Four times an integer. That has the right sign and order, and is 0 for the false values only.
pub(super) fn untagged(word: Expr) -> Expr {
    with(word, Lsl, TAG_BITS)
}

/// An integer as the machine has it.
pub(super) fn number(word: Expr) -> Expr {
    with(untagged(word), Lsr, TAG_BITS)
}

pub(super) fn function(arity: usize, closure: Expr) -> Expr {
    with(Expr::cell(Expr::constant(arity as Word), closure), Add, CELL_FIRST)
}

pub(super) fn is_integer(word: Expr) -> Expr {
    with(word, Lt, 0)
}

pub(super) fn is_nil(word: Expr) -> Expr {
    with(word, Eq, NIL)
}

pub(super) fn is_pair(word: Expr) -> Expr {
    with(with(word, And, HEAP_KIND), Eq, 1)
}

pub(super) fn is_function(word: Expr) -> Expr {
    with(word, And, HEAP_KIND).negated()
}
