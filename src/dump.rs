//! `--dump-state`: the registers and memory as JSON.

use std::fmt::Write;

use ssm_bytecode::Word;
use ssm_vm::Vm;

/// Memory is looked at in pieces of this many words, and a piece of zeros is left out.
const PIECE: usize = 256;

pub(crate) fn state_as_json(vm: &Vm) -> String {
    let mut json = format!("{{\"registers\":[{}],\"memory\":[", numbers(&vm.registers()));
    let mut separator = "";
    for (index, piece) in vm.memory().chunks(PIECE).enumerate().filter(|(_, piece)| **piece != [0; PIECE]) {
        let is_used = |&word: &Word| word != 0;
        if let (Some(first), Some(last)) = (piece.iter().position(is_used), piece.iter().rposition(is_used)) {
            let start = index * PIECE + first;
            let words = numbers(&piece[first..=last]);
            let _ = write!(json, "{separator}{{\"start\":{start},\"words\":[{words}]}}");
            separator = ",";
        }
    }
    json + "]}\n"
}

fn numbers(words: &[Word]) -> String {
    words.iter().map(Word::to_string).collect::<Vec<_>>().join(",")
}
