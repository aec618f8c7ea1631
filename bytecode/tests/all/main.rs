//! Tests of the assembler, the disassembler and the `.ssmb` format.

mod disasm;
mod messages;
mod source_comments;
mod ssmb;
mod syntax;

use ssm_bytecode::{Image, Instruction, Machine, Opcode, Word};

/// An image of any instructions with any operands, on any layout, without debug information.
fn random_image(rng: &mut fastrand::Rng) -> Image {
    let machine = Machine::ALL[rng.usize(..Machine::ALL.len())];
    let words = rng.u64(1..1 << 30);
    let resized = machine.layout().resized(Some(words), Some(rng.u64(..=words))).unwrap();
    let layout = if rng.bool() { machine.layout() } else { resized };
    let code = (0..rng.usize(..60)).map(|_| {
        let operands = [(); 2].map(|()| match rng.u8(..8) {
            0 => [Word::MIN, Word::MAX][rng.usize(..2)],
            1 => rng.i32(..) >> rng.u32(..32),
            _ => rng.i32(-12..12),
        });
        Instruction::new(Opcode::ALL[rng.usize(..Opcode::ALL.len())], &operands)
    });
    Image { layout, code: code.collect(), ..Image::default() }
}
