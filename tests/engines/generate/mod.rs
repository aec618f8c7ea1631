//! Makes programs: some like a compiler's output with tricks mixed in, some from raw words.
//!
//! To add a construct, give it a row in the table of `statements`, `expressions`, `tricks`, `habits` or `recursions`,
//! and an arm in the `match` below that table. `functions` shows what it may assume of the frame and the registers.

mod choices;
mod expressions;
mod functions;
mod habits;
mod raw;
mod recursions;
mod statements;
mod tricks;
mod writer;

use fastrand::Rng;
use ssm_bytecode::{Opcode, Word};

use choices::one_of;
use functions::Turn;
pub(crate) use raw::raw;
use writer::Writer;

/// Numbers at which arithmetic and shifts have their special cases.
const EDGE_VALUES: [Word; 10] = [0, 1, -1, 2, 31, 32, 4096, 1_000_003, Word::MAX, Word::MIN];

/// For how long a program runs, unless it goes wrong first.
#[derive(Clone, Copy)]
pub(crate) enum Length {
    /// Enough for a low, fixed threshold.
    Short,
    /// Enough for the automatic threshold, which waits for thousands of visits.
    Long,
}

/// Functions in several calling styles, with loops, recursion, and a random choice of tricks.
pub(crate) fn structured(rng: &mut Rng, length: Length) -> Vec<Word> {
    write(rng, length, |writer, _| writer.statements(3))
}

/// A structured program that lets the JIT speculate, and later proves it wrong.
pub(crate) fn fickle(rng: &mut Rng, length: Length) -> Vec<Word> {
    write(rng, length, |writer, turns| {
        for _ in 0..writer.rng.u8(1..4) {
            let from_turn = writer.rng.i32(0..turns);
            writer.habit(from_turn);
        }
        writer.statements(0);
    })
}

fn write(rng: &mut Rng, length: Length, turn: Turn) -> Vec<Word> {
    let turns = match length {
        Length::Short => rng.i32(20..400),
        Length::Long => rng.i32(3000..6000),
    };
    let mut writer = Writer::new(rng);
    writer.program(turns, turn);
    writer.assemble()
}

/// A structured program with a few words changed.
pub(crate) fn damaged(rng: &mut Rng, length: Length) -> Vec<Word> {
    let mut code = structured(rng, length);
    for _ in 0..rng.u8(1..4) {
        let address = rng.usize(..code.len());
        code[address] =
            if rng.bool() { code[address].wrapping_add(rng.i32(-2..3)) } else { one_of(rng, Opcode::ALL) as Word };
    }
    code
}
