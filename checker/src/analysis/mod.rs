//! What can be worked out from the code without running it.

pub(crate) mod call_sites;
pub(crate) mod effect;
pub(crate) mod heights;
mod merge;
mod result_register;

use ssm_bytecode::{Address, Image, Instruction, Opcode};

/// The instructions of a program, by address.
pub(crate) struct Listing(Vec<(Address, Instruction)>);

impl Listing {
    pub(crate) fn new(image: &Image) -> Listing {
        Listing(image.instructions().collect())
    }

    /// Each instruction with its address, in order.
    pub(crate) fn all(&self) -> &[(Address, Instruction)] {
        &self.0
    }

    /// The position in [`all`](Self::all) of the instruction that starts at `address`.
    pub(crate) fn index_of(&self, address: Address) -> Option<usize> {
        self.0.binary_search_by_key(&address, |&(start, _)| start).ok()
    }

    /// The instruction before the one at `index`.
    pub(crate) fn before(&self, index: usize) -> Option<Instruction> {
        Some(self.0[index.checked_sub(1)?].1)
    }

    /// The function that the instruction at `index` calls, if it is `bsr f`, or `jsr` after `ldc f`.
    pub(crate) fn callee(&self, index: usize) -> Option<Address> {
        let (address, instruction) = self.0[index];
        match instruction.opcode {
            // `bsr 0` is no call, but only a way to push `PC`.
            Opcode::Bsr if instruction.operands[0] != 0 => instruction.branch_target(address),
            Opcode::Jsr => {
                let before = self.before(index)?;
                if before.opcode == Opcode::Ldc { Some(before.operands[0] as Address) } else { None }
            }
            _ => None,
        }
    }
}
