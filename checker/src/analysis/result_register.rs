//! Finds the register in which the functions of a program give their results.
//!
//! That is `RR`, unless another one is mostly loaded straight after a call and mostly set just before a return. A
//! register that points to the globals or holds a variable is used anywhere.

use ssm_bytecode::{Instruction, Opcode, Register, Word};

use super::Listing;
use super::effect::ends_function;

const OTHER_CANDIDATES: [Register; 4] = [Register::HP, Register::R5, Register::R6, Register::R7];

/// `sequels` are the positions in the listing at which each call would load its result.
pub(super) fn find(listing: &Listing, sequels: &[usize]) -> Register {
    let allocates =
        listing.all().iter().any(|(_, instruction)| matches!(instruction.opcode, Opcode::Sth | Opcode::Stmh));
    let mut best = (Register::RR, Usage::of(Register::RR, listing, sequels));
    for register in OTHER_CANDIDATES {
        let usage = Usage::of(register, listing, sequels);
        let is_heap_pointer = register == Register::HP && allocates;
        if !is_heap_pointer && usage.looks_like_results() && usage.beats(&best.1) {
            best = (register, usage);
        }
    }
    best.0
}

/// How often the code uses one register in which way.
#[derive(Default)]
struct Usage {
    loads: usize,
    loads_after_call: usize,
    writes: usize,
    writes_before_return: usize,
}

impl Usage {
    fn of(register: Register, listing: &Listing, sequels: &[usize]) -> Usage {
        let at = |index: usize| listing.all().get(index).map(|&(_, instruction)| instruction);
        let is_load = |index: usize| at(index).is_some_and(|instruction| loads(instruction, register));
        let mut usage = Usage::default();
        for (index, &(_, instruction)) in listing.all().iter().enumerate() {
            let next = at(index + 1);
            // Some compilers load the register after a `trap` too, as the result of `print`, and drop it at once.
            if is_load(index) && next.is_none_or(|next| next.opcode != Opcode::Ajs) {
                usage.loads += 1;
            }
            if instruction.sets_register(register) {
                usage.writes += 1;
                if next.is_some_and(may_start_return) {
                    usage.writes_before_return += 1;
                }
            }
        }
        let is_result = |&&sequel: &&usize| is_load(sequel) && !at(sequel + 1).is_some_and(takes_base_address);
        usage.loads_after_call = sequels.iter().filter(is_result).count();
        usage
    }

    fn looks_like_results(&self) -> bool {
        2 * self.loads_after_call > self.loads && (self.writes == 0 || 2 * self.writes_before_return > self.writes)
    }

    fn beats(&self, other: &Usage) -> bool {
        let is_set_more = other.writes_before_return == 0 || self.writes_before_return > other.writes_before_return;
        is_set_more && self.loads_after_call > other.loads_after_call
    }
}

/// Whether `instruction` is `ldr` of `register`.
pub(super) fn loads(instruction: Instruction, register: Register) -> bool {
    instruction.opcode == Opcode::Ldr && instruction.operands[0] == register as Word
}

fn may_start_return(instruction: Instruction) -> bool {
    ends_function(instruction) || matches!(instruction.opcode, Opcode::Bra | Opcode::Ajs | Opcode::Sts)
}

fn takes_base_address(instruction: Instruction) -> bool {
    matches!(instruction.opcode, Opcode::Lda | Opcode::Ldaa | Opcode::Sta | Opcode::Ldma | Opcode::Stma)
}
