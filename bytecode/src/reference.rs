//! The entries of the reference manual, for `ssm explain` and the playground's editor.

use crate::{Colour, Opcode, Register, Trap, Word};

/// An instruction's form, purpose and exact effect. The entry of `trap` lists the traps.
pub fn instruction(opcode: Opcode) -> String {
    let (syntax, summary, effect, code) = (opcode.syntax(), opcode.summary(), opcode.effect(), opcode as u8);
    let mut entry = format!("{syntax}\n  {summary}.\n  effect: {effect}\n  opcode: {code}\n");
    if opcode == Opcode::Trap {
        entry.extend(Trap::ALL.iter().map(|&trap| format!("  {:6}  {}\n", trap as u8, trap.effect())));
    }
    entry
}

/// What a register is for.
pub fn register(register: Register) -> String {
    format!("{register}\n  {}\n  number: {}\n", register.purpose(), register as u8)
}

/// What the trap with this number does.
pub fn trap(number: Word) -> String {
    let effect = Trap::from_word(number).map_or("Does nothing; `ssm explain traps` lists the others.", Trap::effect);
    format!("trap {number}\n  {effect}\n")
}

/// The form and effect of `annote`.
pub fn annote() -> String {
    let colours: Vec<_> = Colour::ALL.iter().map(|colour| colour.name()).collect();
    format!(
        "annote REG LOW HIGH COLOUR TEXT\n  Put a text on words of memory, for a debugger to show. It makes no code.\n  \
         effect: after the instruction before it, mark M[REG+LOW] to M[REG+HIGH]\n  colours: {}\n  \
         example: annote SP 0 0 green \"total\"\n",
        colours.join(", ")
    )
}
