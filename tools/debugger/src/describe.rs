//! What the debugger says about an address and the word that is there.

use ssm_bytecode::{Address, Annotation, Opcode, Register, Word};

use crate::text::{address_name, shown};
use crate::timeline::{Mark, Timeline};

/// Words within this distance of `MP` show it, since that is how `ldl` and `stl` name them.
const NEAR_MP: i64 = 99;

/// What put a word where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Provenance {
    /// `link` made room for it, and nothing has been stored in it.
    Unset,
    /// The user has given it its value.
    Edited,
    /// A call pushed this return address.
    ReturnAddress(Address),
    /// The running function has stored its return address here.
    MovedReturnAddress(Address),
    /// `link`, or `ldr MP`.
    SavedMp,
    /// The instruction at this address.
    Instruction(Address),
}

impl Provenance {
    /// A few words. `instruction_text` spells the instruction at an address.
    pub fn describe(self, timeline: &Timeline, instruction_text: impl Fn(Address) -> String) -> String {
        match self {
            Provenance::Unset => "local, not set".to_owned(),
            Provenance::Edited => "edited".to_owned(),
            Provenance::ReturnAddress(to) => format!("return to {}", timeline.name_of(to)),
            Provenance::MovedReturnAddress(to) => format!("return to {}, moved here", timeline.name_of(to)),
            Provenance::SavedMp => "saved MP".to_owned(),
            Provenance::Instruction(writer) => format!("{} at {}", instruction_text(writer), timeline.name_of(writer)),
        }
    }
}

impl Timeline {
    /// An address as `main+4`, or as a number where no label helps. It is safe to print.
    pub fn name_of(&self, address: Address) -> String {
        address_name(&self.image().debug, self.vm().code_size(), address)
    }

    /// The instruction that is at `address` now. It is safe to print.
    pub fn instruction_text(&self, address: Address) -> Option<String> {
        self.vm().instruction(address).map(|instruction| shown(&self.image().debug.describe(instruction, address)))
    }

    /// The names of those of `MP`, `SP` and `HP` that point to `address`.
    pub fn registers_at(&self, address: Address) -> impl Iterator<Item = &'static str> {
        let points_here = move |&register: &Register| self.vm().register(register) as Address == address;
        [Register::MP, Register::SP, Register::HP].into_iter().filter(points_here).map(Register::name)
    }

    /// The address inside memory that is nearest to `word`.
    pub fn nearest_address(&self, word: Word) -> Address {
        word.clamp(0, self.vm().layout().words() as Word - 1) as Address
    }

    /// The offset that `ldl` would need for `address`, unless that is far.
    pub fn distance_from_mp(&self, address: Address) -> Option<i64> {
        let distance = i64::from(address) - i64::from(self.vm().register(Register::MP));
        if distance.abs() <= NEAR_MP { Some(distance) } else { None }
    }

    /// The `annote` that applies to a word.
    pub fn annotation(&self, address: Address) -> Option<&Annotation> {
        self.image().debug.annotations.get(self.origin(address).mark?.index())
    }

    /// What put a word where it is. None for a word that nothing has touched.
    pub fn provenance(&self, address: Address) -> Option<Provenance> {
        use Opcode::*;
        let origin = self.origin(address);
        let value = self.vm().word(address)? as Address;
        let writer = self.vm().instruction(origin.writer);
        let is_return = || self.calls().last().is_some_and(|call| call.return_address == value);
        Some(match writer.map(|writer| (writer.opcode, Register::from_word(writer.operands[0]))) {
            _ if origin.mark == Some(Mark::UNSET) => Provenance::Unset,
            _ if origin.is_edited => Provenance::Edited,
            _ if !origin.is_written() => return None,
            Some((Bsr | Jsr, _)) => Provenance::ReturnAddress(value),
            Some((Sts | Stl | Stms | Stml | Swp, _)) if is_return() => Provenance::MovedReturnAddress(value),
            Some((Link, _) | (Ldr, Some(Register::MP))) => Provenance::SavedMp,
            _ => Provenance::Instruction(origin.writer),
        })
    }
}
