//! `ssm explain`: entries of the instruction table.

use ssm::Failure;
use ssm_bytecode::{Opcode, Trap};
use ssm_source::{Diagnostic, closest};

/// The entry of one instruction, or a line for each.
pub(crate) fn text(mnemonic: Option<&str>) -> Result<String, Failure> {
    let Some(mnemonic) = mnemonic else {
        return Ok(Opcode::ALL
            .iter()
            .map(|opcode| format!("{:10}  {}\n", opcode.syntax(), opcode.summary()))
            .collect());
    };
    let opcode = Opcode::from_mnemonic(mnemonic).ok_or_else(|| {
        Diagnostic::error(format!("unknown instruction `{mnemonic}`"))
            .hint("`ssm explain` lists them all")
            .did_you_mean(closest(mnemonic, Opcode::ALL.iter().map(|opcode| opcode.mnemonic())))
    })?;
    let (syntax, summary, effect, code) = (opcode.syntax(), opcode.summary(), opcode.effect(), opcode as u8);
    let mut entry = format!("{syntax}\n  {summary}.\n  effect: {effect}\n  opcode: {code}\n");
    if opcode == Opcode::Trap {
        entry.extend(Trap::ALL.iter().map(|&trap| format!("  {:6}  {}\n", trap as u8, trap.effect())));
    }
    Ok(entry)
}
