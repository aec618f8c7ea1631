//! What the debugger says about the machine, in the terminal and in the playground alike.

use ssm_bytecode::{Address, Annotation, Opcode, Register, Word};

use crate::session::Pause;
use crate::text::{address_name, function_at, positions, shown};
use crate::timeline::{Mark, Timeline};
use crate::variables::SEARCHED_CALLS;

/// Words within this distance of `MP` show it, since that is how `ldl` and `stl` name them.
const NEAR_MP: i64 = 99;

/// What put a word where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Provenance {
    /// `link` made room for it, and nothing has been stored in it.
    Unset,
    Edited,
    /// A call pushed this return address.
    ReturnAddress(Address),
    /// The running function has stored its return address here.
    MovedReturnAddress(Address),
    SavedMp,
    /// The instruction at this address.
    Instruction(Address),
}

impl Provenance {
    pub(crate) fn describe(self, timeline: &Timeline, instruction_text: impl Fn(Address) -> String) -> String {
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

impl Pause {
    /// Empty where there is nothing to say, or where each interface has words of its own.
    pub(crate) fn describe(&self, timeline: &Timeline) -> String {
        let here = timeline.name_of(timeline.current_address());
        match self {
            Pause::Breakpoint => format!("breakpoint at {here}"),
            Pause::AboutToWrite(watch) => format!("the next instruction, at {here}, writes {}", watch.name()),
            Pause::AboutToPrint(character) => format!("the next instruction, at {here}, prints {character:?}"),
            Pause::AtCause => "the next instruction is the cause".to_owned(),
            Pause::Warning(text) => format!("warning: {text}"),
            Pause::Remark(text) => text.clone(),
            Pause::Start => "this is the start of the program".to_owned(),
            Pause::Arrived | Pause::Written(..) | Pause::Finding | Pause::Blocked => String::new(),
        }
    }
}

impl Timeline {
    /// An address as `main+4`, or as a number where no label helps.
    pub(crate) fn name_of(&self, address: Address) -> String {
        address_name(&self.image().debug, self.vm().code_size(), address)
    }

    /// The instruction that is at `address` now.
    pub(crate) fn instruction_text(&self, address: Address) -> Option<String> {
        self.vm().instruction(address).map(|instruction| shown(&self.image().debug.describe(instruction, address)))
    }

    /// The instruction that has a source line: the next one, or in a compiler's library the call that led into it.
    pub(crate) fn source_instruction(&self) -> Address {
        let pc = self.current_address();
        let sites = self.calls().iter().rev().take(SEARCHED_CALLS).map(|call| call.site);
        let mut candidates = [pc].into_iter().chain(sites.filter(|_| self.is_compiled()));
        candidates.find(|&address| positions(&self.image().debug, address).next().is_some()).unwrap_or(pc)
    }

    /// The function whose frame starts at `address`, where its call pushed the return address.
    pub(crate) fn frame_at(&self, address: Address) -> Option<String> {
        let depth = self.calls().binary_search_by_key(&address, |call| call.slot).ok()?;
        // After a tail call the frame belongs to another function than the one that was called.
        let running_at = self.calls().get(depth + 1).map_or(self.current_address(), |inner| inner.site);
        let function = function_at(&self.image().debug, running_at);
        Some(function.map_or_else(|| self.name_of(self.calls()[depth].entry), shown))
    }

    /// The names of those of `MP`, `SP` and `HP` that point to `address`.
    pub(crate) fn registers_at(&self, address: Address) -> impl Iterator<Item = &'static str> {
        let points_here = move |&register: &Register| self.vm().register(register) as Address == address;
        [Register::MP, Register::SP, Register::HP].into_iter().filter(points_here).map(Register::name)
    }

    /// The address inside memory that is nearest to `word`.
    pub(crate) fn nearest_address(&self, word: Word) -> Address {
        word.clamp(0, self.vm().layout().words() as Word - 1) as Address
    }

    /// The offset that `ldl` would need for `address`, unless that is far.
    pub(crate) fn distance_from_mp(&self, address: Address) -> Option<i64> {
        let distance = i64::from(address) - i64::from(self.vm().register(Register::MP));
        (distance.abs() <= NEAR_MP).then_some(distance)
    }

    /// The `annote` that applies to a word.
    pub(crate) fn annotation(&self, address: Address) -> Option<&Annotation> {
        self.image().debug.annotations.get(self.origin(address).mark?.index())
    }

    /// None for a word that nothing has touched.
    pub(crate) fn provenance(&self, address: Address) -> Option<Provenance> {
        use Opcode::*;
        let origin = self.origin(address);
        let (value, writer) = (self.vm().word(address)? as Address, self.vm().instruction(origin.writer));
        let is_return = || self.calls().last().is_some_and(|call| call.return_address == value);
        Some(match writer.map(|writer| (writer.opcode, Register::from_word(writer.operands[0]))) {
            _ if origin.mark == Some(Mark::UNSET) => Provenance::Unset,
            _ if origin.is_edited => Provenance::Edited,
            _ if origin.step == 0 => return None,
            Some((Bsr | Jsr, _)) => Provenance::ReturnAddress(value),
            Some((Sts | Stl | Stms | Stml | Swp, _)) if is_return() => Provenance::MovedReturnAddress(value),
            Some((Link, _) | (Ldr, Some(Register::MP))) => Provenance::SavedMp,
            _ => Provenance::Instruction(origin.writer),
        })
    }

    /// The instruction by which the program has just left its code, if it has.
    pub(crate) fn stray_jump(&self) -> Option<Address> {
        (!self.is_instruction_start(self.current_address())).then_some(self.previous_address())
    }
}
