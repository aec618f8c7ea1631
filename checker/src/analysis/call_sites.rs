//! The program's calling convention, as the code after its calls shows it.
//!
//! No convention is the right one. But a compiler treats all calls of a function alike, so where one call differs from
//! the others, the majority is taken to be right.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use ssm_bytecode::{Address, Instruction, Opcode, Register, Word};

use super::Listing;

/// The registers in which compilers pass results. Of two that fit equally well, the later one is taken.
const RESULT_REGISTERS: [Register; 5] = [Register::R7, Register::R6, Register::R5, Register::HP, Register::RR];

/// What follows each call of a program.
pub(crate) struct CallSites {
    sites: FxHashMap<Address, CallSite>,
    result_register: Register,
}

/// What follows one call.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CallSite {
    /// How many words are dropped with `ajs` straight after it.
    pub dropped: Word,
    /// The last of those `ajs`.
    pub dropped_at: Option<Address>,
    /// How many words most other calls of the function drop, if that is another number.
    pub others_drop: Option<Word>,
    /// The result register is loaded next.
    pub loads_result: bool,
    /// It is not, but after all other calls of the function it is, and there is at least one.
    pub is_alone_without_result: bool,
}

/// A call, as it stands in the code.
struct Found {
    address: Address,
    callee: Option<Address>,
    dropped: Word,
    dropped_at: Option<Address>,
    /// The position in the listing of the first instruction after those that drop the arguments.
    sequel: usize,
}

impl CallSite {
    /// Whether more is dropped after this call than after most others of the function.
    pub(crate) fn drops_more_than_others(self) -> bool {
        self.others_drop.is_some_and(|others| self.dropped > others)
    }

    pub(crate) fn drops_less_than_others(self) -> bool {
        self.others_drop.is_some_and(|others| self.dropped < others)
    }
}

impl CallSites {
    pub(crate) fn new(listing: &Listing) -> CallSites {
        let calls = find_calls(listing);
        let result_register = find_result_register(listing, &calls);
        let sequel = |call: &Found| listing.all().get(call.sequel).map(|&(_, instruction)| instruction);
        let loads_result = |call: &Found| sequel(call).is_some_and(|next| loads(next, result_register));

        let mut sites = FxHashMap::default();
        let mut by_callee: FxHashMap<Address, Vec<&Found>> = FxHashMap::default();
        for call in &calls {
            let &Found { dropped, dropped_at, .. } = call;
            let site = CallSite { dropped, dropped_at, loads_result: loads_result(call), ..CallSite::default() };
            sites.insert(call.address, site);
            // A call at the end of a function may leave its arguments where they are.
            let is_last = call.dropped == 0 && sequel(call).is_none_or(ends_function);
            if let Some(callee) = call.callee
                && !is_last
            {
                by_callee.entry(callee).or_default().push(call);
            }
        }

        for calls in by_callee.values() {
            let votes = count_drops(calls);
            let others = calls.len() - 1;
            let with_result = calls.iter().filter(|call| loads_result(call)).count();
            for call in calls {
                let Some(site) = sites.get_mut(&call.address) else { continue };
                site.others_drop = majority_of_others(&votes, call.dropped, others);
                site.is_alone_without_result = !site.loads_result && with_result > 0 && with_result == others;
            }
        }
        CallSites { sites, result_register }
    }

    /// The call at `address`. One that the program has built while it runs counts as followed by nothing.
    pub(crate) fn at(&self, address: Address) -> CallSite {
        self.sites.get(&address).copied().unwrap_or_default()
    }

    /// The register in which the functions of this program give their results.
    pub(crate) fn result_register(&self) -> Register {
        self.result_register
    }
}

fn find_calls(listing: &Listing) -> Vec<Found> {
    let all = listing.all();
    let mut calls = Vec::new();
    for (index, &(address, instruction)) in all.iter().enumerate() {
        if !matches!(instruction.opcode, Opcode::Bsr | Opcode::Jsr) {
            continue;
        }
        let mut call =
            Found { address, callee: listing.callee(index), dropped: 0, dropped_at: None, sequel: index + 1 };
        while let Some(&(next_address, next)) = all.get(call.sequel)
            && may_precede_result(next)
        {
            if next.opcode == Opcode::Ajs {
                call.dropped = call.dropped.wrapping_sub(next.operands[0]);
                call.dropped_at = Some(next_address);
            }
            call.sequel += 1;
        }
        calls.push(call);
    }
    calls
}

/// Whether `instruction` may stand between a call and the load of its result: it drops arguments, or restores `MP`.
pub(crate) fn may_precede_result(instruction: Instruction) -> bool {
    match instruction.opcode {
        Opcode::Ajs | Opcode::Nop => true,
        Opcode::Str => instruction.sets_register(Register::MP),
        _ => false,
    }
}

/// A register passes results if it is mostly loaded straight after a call. One that points to the globals or the heap,
/// or holds a variable, is loaded anywhere, or is used as an address.
fn find_result_register(listing: &Listing, calls: &[Found]) -> Register {
    let all = listing.all();
    let allocates = all.iter().any(|(_, instruction)| matches!(instruction.opcode, Opcode::Sth | Opcode::Stmh));
    let is_followed_by =
        |index: usize, opcodes: &[Opcode]| all.get(index + 1).is_some_and(|(_, next)| opcodes.contains(&next.opcode));
    let count_results = |register: Register| {
        let is_load = |index: usize| all.get(index).is_some_and(|&(_, instruction)| loads(instruction, register));
        let as_base = [Opcode::Lda, Opcode::Ldaa, Opcode::Sta, Opcode::Ldma, Opcode::Stma];
        let results = calls.iter().filter(|call| is_load(call.sequel) && !is_followed_by(call.sequel, &as_base));
        let results = results.count();
        // Some compilers load the register after a `trap` too, as the result of `print`, and drop it at once.
        let used = (0..all.len()).filter(|&index| is_load(index) && !is_followed_by(index, &[Opcode::Ajs])).count();
        match register {
            Register::RR => results,
            Register::HP if allocates => 0,
            _ if 2 * results > used => results,
            _ => 0,
        }
    };
    RESULT_REGISTERS.into_iter().max_by_key(|&register| count_results(register)).unwrap_or(Register::RR)
}

/// Each number of dropped words with the count of calls that drop it, the most common first.
fn count_drops(calls: &[&Found]) -> Vec<(Word, usize)> {
    let mut counts: FxHashMap<Word, usize> = FxHashMap::default();
    for call in calls {
        *counts.entry(call.dropped).or_default() += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(dropped, count)| (Reverse(count), dropped));
    counts
}

/// What more than half of the `others` drop, if that is not `own`.
fn majority_of_others(votes: &[(Word, usize)], own: Word, others: usize) -> Option<Word> {
    let &(dropped, count) = votes.iter().find(|&&(dropped, _)| dropped != own)?;
    if 2 * count > others { Some(dropped) } else { None }
}

fn loads(instruction: Instruction, register: Register) -> bool {
    instruction.opcode == Opcode::Ldr && instruction.operands[0] == register as Word
}

fn ends_function(instruction: Instruction) -> bool {
    matches!(instruction.opcode, Opcode::Unlink | Opcode::Ret | Opcode::Halt) || instruction.sets_register(Register::SP)
}
