//! Reads what people type to change a word, a register, an operand or a variable.

use ssm_bytecode::{Address, OperandKind, Word};

use crate::place::{self, PlaceError};
use crate::timeline::{Edit, Timeline};
use crate::variables;

/// The edit that gives a variable, a register or a word the `value`.
pub(crate) fn of_value(target: &str, value: &str, timeline: &Timeline) -> Result<Edit, PlaceError> {
    let debug = &timeline.image().debug;
    let word = place::word(value, debug, timeline.vm())?;
    if let Some(instance) = variables::named(target, timeline) {
        let (address, word) = instance.assignment(word).ok_or(PlaceError::NotEditable(target.to_owned()))?;
        return Ok(Edit::Word(address, word));
    }
    Ok(match place::register(target) {
        Some(register) => Edit::Register(register, word),
        None => Edit::Word(place::address(target, debug, timeline.vm())?, word),
    })
}

/// The edits that give the instruction at `address` new operands. As in assembly text, a register stands for its
/// number, and a label in a branch for its distance.
pub(crate) fn of_operands(address: Address, operands: &str, timeline: &Timeline) -> Result<Vec<Edit>, PlaceError> {
    let debug = &timeline.image().debug;
    let instruction = timeline.vm().instruction(address).ok_or(PlaceError::NoInstruction(address))?;
    let kinds = instruction.opcode.operands();
    let texts: Vec<_> = operands.split_whitespace().collect();
    if texts.len() != kinds.len() {
        return Err(PlaceError::OperandCount(instruction.opcode.syntax()));
    }
    let mut edits = Vec::new();
    for ((word, &kind), text) in (address + 1..).zip(kinds).zip(texts) {
        let mut value = match place::register(text) {
            Some(register) => register as Word,
            None => place::word(text, debug, timeline.vm())?,
        };
        if kind == OperandKind::Branch && debug.labels.iter().any(|label| label.name == text) {
            value = value.wrapping_sub((address + instruction.size()) as Word);
        }
        edits.push(Edit::Word(word, value));
    }
    Ok(edits)
}
