//! Decides which function each instruction belongs to.
//!
//! A compiler may say so in the positions of a `.ssmb`. Otherwise a function is whatever gets called, and it is
//! known by its label.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::{Address, DebugInfo, Opcode};
use ssm_vm::Vm;

use crate::text::{address_name, function_at, positions, shown};

/// An index into [`Functions::names`].
pub(super) type Function = u32;

/// Stands for a function and those inlined into it at some instruction, outermost first.
pub(super) type InlineChain = u32;

pub(super) struct Functions<'a> {
    debug: &'a DebugInfo,
    code_size: u32,
    names: Numbering<String>,
    chains: Numbering<Vec<Function>>,
    /// For each address of the code, what the compiler says.
    declared: Vec<Option<InlineChain>>,
    called: FxHashMap<Address, InlineChain>,
    /// The addresses at which a jump is a tail call.
    entries: FxHashSet<Address>,
}

impl<'a> Functions<'a> {
    pub(super) fn new(debug: &'a DebugInfo, vm: &Vm) -> Functions<'a> {
        let code_size = vm.code_size();
        let mut names = Numbering::default();
        let mut chains = Numbering::default();
        let mut declared = vec![None; code_size as usize];
        let ends = debug.lines.iter().skip(1).map(|&(next, _)| next).chain([code_size]);
        for (&(start, _), end) in debug.lines.iter().zip(ends) {
            let named = positions(debug, start).filter(|position| !position.function.is_empty());
            let mut chain: Vec<Function> = named.map(|position| names.number(shown(&position.function))).collect();
            chain.reverse();
            let chain = if chain.is_empty() { None } else { Some(chains.number(chain)) };
            declared.get_mut(start as usize..end.min(code_size) as usize).unwrap_or_default().fill(chain);
        }
        Functions { debug, code_size, names, chains, declared, called: FxHashMap::default(), entries: entries(vm) }
    }

    #[inline]
    pub(super) fn declared_at(&self, address: Address) -> Option<InlineChain> {
        *self.declared.get(address as usize)?
    }

    pub(super) fn is_entry(&self, address: Address) -> bool {
        self.entries.contains(&address)
    }

    /// The function that starts at `address`, alone.
    pub(super) fn starting_at(&mut self, address: Address) -> InlineChain {
        let address = address.min(self.code_size);
        *self.called.entry(address).or_insert_with(|| {
            let name = match function_at(self.debug, address) {
                _ if address == self.code_size => "(outside the code)".to_owned(),
                Some(name) => shown(name),
                None if self.debug.nearest_label(address).is_some() => {
                    address_name(self.debug, self.code_size, address)
                }
                None if address == 0 => "(start)".to_owned(),
                None => format!("@{address}"),
            };
            self.chains.number(vec![self.names.number(name)])
        })
    }

    pub(super) fn chain(&self, chain: InlineChain) -> &[Function] {
        &self.chains.items[chain as usize]
    }

    /// Safe to print.
    pub(super) fn names(&self) -> &[String] {
        &self.names.items
    }
}

/// The targets of all `bsr`s, and of a `bra main` at the very start.
fn entries(vm: &Vm) -> FxHashSet<Address> {
    let mut entries = FxHashSet::default();
    let mut address = 0;
    while address < vm.code_size()
        && let Some(instruction) = vm.instruction(address)
    {
        if instruction.opcode == Opcode::Bsr || (instruction.opcode == Opcode::Bra && address == 0) {
            entries.extend(instruction.branch_target(address));
        }
        address += instruction.size();
    }
    entries
}

/// Gives equal things equal numbers.
#[derive(Default)]
struct Numbering<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}
