//! A generated program with any words patched into it: the three engines must agree on all that can be seen.
#![no_main]

#[path = "../../tests/engines/case.rs"]
mod case;
#[allow(dead_code)]
#[path = "../../tests/engines/compare.rs"]
mod compare;
#[allow(dead_code)]
#[path = "../../tests/engines/generate/mod.rs"]
mod generate;

use case::Case;
use compare::compare;
use generate::Length;
use ssm_bytecode::{Opcode, Word};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The seed picks a sensible program, and the patches let coverage steer it into odd corners.
    let Some((&[kind, seed @ ..], patches)) = bytes.split_first_chunk::<9>() else { return };
    let mut rng = fastrand::Rng::with_seed(u64::from_le_bytes(seed));
    let generators = [generate::structured, generate::damaged, generate::fickle, generate::fickle, generate::raw];
    let generator = generators[usize::from(kind) % generators.len()];
    // A long case has the automatic threshold, which looks at the clock. A crash that it found might not repeat.
    let mut case = Case::around(generator(&mut rng, Length::Short), Length::Short, &mut rng);
    for &[low, high, meaning, byte] in patches.as_chunks().0 {
        let address = usize::from(u16::from_le_bytes([low, high])) % case.code.len();
        case.code[address] = word(meaning, byte, &case);
    }
    if let Err(difference) = compare(&case) {
        panic!("{difference}\n{case:?}");
    }
});

/// An opcode, or a number near one that matters.
fn word(meaning: u8, byte: u8, case: &Case) -> Word {
    let near = |edge: u32| edge.wrapping_add_signed(Word::from(byte as i8) / 8) as Word;
    match meaning % 8 {
        0 | 1 => Opcode::ALL[usize::from(byte) % Opcode::ALL.len()] as Word,
        2 => near(0),
        3 => Word::from(byte as i8),
        4 => near(case.code.len() as u32),
        5 => near(case.layout.heap_start()),
        6 => near(case.layout.words()),
        _ => near(1 << 31),
    }
}
