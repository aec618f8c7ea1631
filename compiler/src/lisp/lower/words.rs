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
    let integer_bits = (Word::BITS as Word - TAG_BITS) as u8;
    let cases = vec![
        Case { mask: -1, bits: 0, ty: types.literal("not set") },
        Case { mask: -1, bits: NIL, ty: types.literal("()") },
        Case { mask: INTEGER, bits: INTEGER, ty: types.intern(ValueType::Integer(integer_bits)) },
        // The text follows the first word of the table.
        Case { mask: ATOM, bits: ATOM, ty: types.intern(ValueType::Text(1 - ATOM)) },
        Case { mask: HEAP_KIND, bits: 1, ty: types.intern(ValueType::Pair(value)) },
        Case { mask: 0, bits: 0, ty: types.function() },
    ];
    types.define(value, ValueType::Choice(cases));
    value
}

fn with(word: Expr, op: ssm_bytecode::BinaryOp, constant: Word) -> Expr {
    word.binary(op, Expr::constant(constant))
}

/// The integer with the low bits of `number`.
pub(super) fn integer(number: Expr) -> Expr {
    match number.as_constant() {
        Some(constant) => Expr::constant(constant | INTEGER),
        None => with(number, Or, INTEGER),
    }
}

/// Shifts the tag out, which leaves four times an integer. That keeps its sign and order, and only the false values
/// become 0.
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
