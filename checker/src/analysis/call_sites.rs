//! The program's calling convention, as the code after its calls shows it.
//!
//! No convention is the right one. But a compiler treats all calls of a function alike, so where one call differs from
//! the others, the majority is taken to be right.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use ssm_bytecode::{Address, Instruction, Opcode, Register, Word};

use super::Listing;
use super::effect::{ends_function, never_falls_through};
use super::result_register::{self, loads};

/// How many instructions after a call are searched for a late load of its result.
const SEARCHED_INSTRUCTIONS: usize = 8;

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
    /// How many other calls of the function there are.
    pub other_calls: usize,
    /// The result register is loaded soon after it.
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
        let sequels: Vec<_> = calls.iter().map(|call| call.sequel).collect();
        let result_register = result_register::find(listing, &sequels);
        let sequel = |call: &Found| listing.all().get(call.sequel).map(|&(_, instruction)| instruction);

        let mut sites = FxHashMap::default();
        let mut by_callee: FxHashMap<Address, Vec<&Found>> = FxHashMap::default();
        for call in &calls {
            let &Found { dropped, dropped_at, .. } = call;
            let loads_result = is_loaded_soon(result_register, call.sequel, listing);
            let site = CallSite { dropped, dropped_at, loads_result, ..CallSite::default() };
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
            let with_result = calls.iter().filter(|call| sites[&call.address].loads_result).count();
            for call in calls {
                let Some(site) = sites.get_mut(&call.address) else { continue };
                site.other_calls = others;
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

/// Whether `register` is loaded from the instruction at `start` on, before the next jump or call.
fn is_loaded_soon(register: Register, start: usize, listing: &Listing) -> bool {
    let following = listing.all().iter().skip(start).take(SEARCHED_INSTRUCTIONS).map(|&(_, instruction)| instruction);
    let is_in_line = |instruction: &Instruction| {
        !never_falls_through(*instruction) && !matches!(instruction.opcode, Opcode::Bsr | Opcode::Jsr)
    };
    following.take_while(is_in_line).any(|instruction| loads(instruction, register))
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
