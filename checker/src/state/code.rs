//! What is known about the loaded code before it runs.

use ssm_bytecode::{Address, Image, Instruction, Opcode};
use ssm_vm::Vm;

use crate::analysis::call_sites::CallSites;
use crate::analysis::effect::never_falls_through;
use crate::analysis::heights::StackHeights;

pub(crate) struct Code {
    pub heights: StackHeights,
    pub call_sites: CallSites,
    /// For each address.
    facts: Vec<Facts>,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    starts_instruction: bool,
    is_jump_target: bool,
    starts_framed_function: bool,
}

impl Code {
    pub(crate) fn new(image: &Image) -> Code {
        let mut facts = vec![Facts::default(); image.size() as usize];
        if let Some(first) = facts.first_mut() {
            first.starts_instruction = true;
        }
        // A `link` after a `bra` may open the frame of a block. After `ret` or `halt` it starts a function.
        let mut follows_function = false;
        for (address, instruction) in image.instructions() {
            facts[address as usize].starts_framed_function = follows_function && instruction.opcode == Opcode::Link;
            follows_function = matches!(instruction.opcode, Opcode::Ret | Opcode::Halt);
            if let Some(next) = facts.get_mut((address + instruction.size()) as usize) {
                next.starts_instruction = true;
                next.is_jump_target = never_falls_through(instruction);
            }
        }
        // A label at address 0 does not count, because a 0 that a program jumps to is most likely a mistake.
        for label in image.debug.labels.iter().filter(|label| label.address > 0) {
            if let Some(labelled) = facts.get_mut(label.address as usize) {
                labelled.is_jump_target = true;
            }
        }
        let heights = StackHeights::of(image);
        let listing = heights.listing();
        for entry in (0..listing.all().len()).filter_map(|index| listing.callee(index)) {
            if let Some(index) = listing.index_of(entry) {
                facts[entry as usize].starts_framed_function = listing.all()[index].1.opcode == Opcode::Link;
            }
        }
        Code { call_sites: CallSites::new(heights.listing()), heights, facts }
    }

    /// The instruction that the loader has put at `address`.
    pub(crate) fn loaded_instruction(&self, address: Address) -> Option<Instruction> {
        let listing = self.heights.listing();
        Some(listing.all()[listing.index_of(address)?].1)
    }

    /// Whether `address` has a label, or only a jump can reach it.
    pub(crate) fn is_jump_target(&self, address: Address) -> bool {
        self.at(address).is_jump_target
    }

    /// Whether a function that begins with `link` starts at `address`.
    #[inline]
    pub(crate) fn starts_framed_function(&self, address: Address) -> bool {
        self.at(address).starts_framed_function
    }

    /// Whether an instruction of the loaded code starts at `address`.
    #[inline]
    pub(crate) fn starts_instruction(&self, address: Address) -> bool {
        self.at(address).starts_instruction
    }

    /// Whether an instruction starts at `address`. That may be one which the program has built outside the loaded code.
    #[inline]
    pub(crate) fn has_instruction_at(&self, address: Address, vm: &Vm) -> bool {
        self.starts_instruction(address) || (address >= vm.code_size() && vm.instruction(address).is_some())
    }

    /// The start of the instruction that the word at `address` is a part of.
    pub(crate) fn start_of_instruction(&self, address: Address) -> Address {
        (0..=address).rev().find(|&start| self.starts_instruction(start)).unwrap_or(address)
    }

    #[inline]
    fn at(&self, address: Address) -> Facts {
        self.facts.get(address as usize).copied().unwrap_or_default()
    }
}
