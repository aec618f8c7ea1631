//! Where a program is, and how it got there.

use ssm_bytecode::{Address, DebugInfo, Instruction, Opcode, Position, Register, Word};
use ssm_source::abridged;

use crate::Vm;

/// Of a longer chain, the innermost and outermost calls are kept.
const MAX_CALLERS: usize = 16;

/// A longer source line is cut.
const LONGEST_LINE: usize = 100;

/// An instruction and the calls that led to it.
///
/// The machine does not record calls, so they are read from the stack: along the chain of saved
/// `MP`s, or, if there is none, from the words that look like return addresses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Backtrace {
    site: Site,
    /// Innermost first, each with the number of times that it occurs in a row.
    callers: Vec<(Site, u32)>,
    /// The calls that are left out from the middle of `callers`.
    omitted: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Site {
    address: Address,
    instruction: Option<Instruction>,
    /// Beyond the loaded code, the nearest label says nothing about an address.
    is_in_code: bool,
}

impl Vm {
    /// Where the program is now.
    pub fn backtrace(&self) -> Backtrace {
        Backtrace::capture(self, self.registers())
    }

    /// The address of the `bsr` or `jsr` that would push `word`, if there is one in the code.
    pub fn call_returning_to(&self, word: Word) -> Option<Address> {
        [Opcode::Bsr, Opcode::Jsr].into_iter().find_map(|call| {
            let address = (word as Address).checked_sub(call.size()).filter(|&address| address < self.code_size())?;
            (self.word(address) == Some(call as Word)).then_some(address)
        })
    }
}

impl Backtrace {
    pub(crate) fn capture(vm: &Vm, registers: [Word; 8]) -> Backtrace {
        let [pc, sp, mp] = [Register::PC, Register::SP, Register::MP].map(|r| registers[r as usize] as Address);
        let site = |address| Site::at(vm, address);
        let call_in = |address: Address| vm.call_returning_to(vm.word(address)?).map(site);
        let outer_frame =
            |&frame: &Address| vm.word(frame).map(|saved| saved as Address).filter(|&saved| saved < frame);
        let frames = std::iter::successors(Some(mp), outer_frame).take_while(|&frame| frame > vm.code_size());

        let mut trace = Backtrace { site: site(pc), callers: Vec::new(), omitted: 0 };
        if trace.site.instruction.is_some_and(|next| next.opcode == Opcode::Link) {
            call_in(sp).into_iter().for_each(|caller| trace.add(caller));
        }
        frames.filter_map(|frame| call_in(frame - 1)).for_each(|caller| trace.add(caller));
        if trace.callers.is_empty() {
            let stack = vm.code_size()..=sp.min(vm.fence.address);
            stack.rev().filter_map(call_in).for_each(|caller| trace.add(caller));
        }
        trace
    }

    fn add(&mut self, caller: Site) {
        match self.callers.last_mut() {
            Some((last, times)) if *last == caller => *times += 1,
            _ => self.callers.push((caller, 1)),
        }
        if self.callers.len() > MAX_CALLERS {
            self.omitted += self.callers.remove(MAX_CALLERS / 2).1;
        }
    }

    /// Just the instruction at `address` in a program of `code_size` words, without callers.
    pub fn of_instruction(instruction: Option<Instruction>, address: Address, code_size: u32) -> Backtrace {
        let site = Site { address, instruction, is_in_code: address < code_size };
        Backtrace { site, callers: Vec::new(), omitted: 0 }
    }

    /// The instruction at `address` of `vm`, for someone who has followed the calls. They come innermost first.
    #[doc(hidden)]
    pub fn of_calls(vm: &Vm, address: Address, calls: impl Iterator<Item = Address>) -> Backtrace {
        let mut trace = Backtrace { site: Site::at(vm, address), callers: Vec::new(), omitted: 0 };
        calls.for_each(|call| trace.add(Site::at(vm, call)));
        trace
    }

    /// The address of the instruction.
    pub fn address(&self) -> Address {
        self.site.address
    }

    /// The instruction, if there is one at that address.
    pub fn instruction(&self) -> Option<Instruction> {
        self.site.instruction
    }

    /// Indented lines with the instruction, its label and its source line, and the same for each caller.
    /// They are safe to print.
    pub fn render(&self, debug: &DebugInfo) -> String {
        self.render_as("at", debug)
    }

    /// The same, with other words than "at" before the instruction.
    #[doc(hidden)]
    pub fn render_as(&self, role: &str, debug: &DebugInfo) -> String {
        let mut lines = self.site.describe(role, 1, debug);
        lines.extend(self.list_callers(|caller, times| caller.describe("called from", times, debug)));
        lines.iter().map(|line| format!("{}\n", abridged(line))).collect()
    }

    /// One short line for each caller.
    #[doc(hidden)]
    pub fn callers_in_brief(&self, debug: &DebugInfo) -> Vec<String> {
        self.list_callers(|caller, times| vec![caller.in_brief(times, debug)])
    }

    fn list_callers(&self, describe: impl Fn(Site, u32) -> Vec<String>) -> Vec<String> {
        let mut lines = Vec::new();
        for (index, &(caller, times)) in self.callers.iter().enumerate() {
            if index == MAX_CALLERS / 2 && self.omitted > 0 {
                lines.push(format!("  ... {} more calls", self.omitted));
            }
            lines.extend(describe(caller, times));
        }
        lines
    }
}

impl Site {
    fn at(vm: &Vm, address: Address) -> Site {
        Site { address, instruction: vm.instruction(address), is_in_code: address < vm.code_size() }
    }

    fn in_brief(self, times: u32, debug: &DebugInfo) -> String {
        let line = debug.positions_at(self.address).next().and_then(|at| debug.file_and_line(at));
        let place = line.unwrap_or_else(|| format!("address {}", self.address as Word));
        let assembly = debug.assembly_position(self.address).and_then(|at| debug.file_and_line(&at));
        let assembly = assembly.map(|line| format!(" ({line})")).unwrap_or_default();
        format!("called from {place}{assembly}{}{}", self.text(debug), repeats(times))
    }

    fn text(self, debug: &DebugInfo) -> String {
        self.instruction.map(|it| format!(": {}", debug.describe(it, self.address))).unwrap_or_default()
    }

    fn describe(self, role: &str, times: u32, debug: &DebugInfo) -> Vec<String> {
        let name = if self.is_in_code { debug.symbolic(self.address) } else { Some("outside the code".to_owned()) };
        let label = name.map(|name| format!(" ({name})")).unwrap_or_default();
        let head = format!("  {role} address {}{label}{}{}", self.address as Word, self.text(debug), repeats(times));
        let assembly = debug.assembly_position(self.address);
        let positions = debug.positions_at(self.address).take(MAX_CALLERS).chain(&assembly);
        [head].into_iter().chain(positions.filter_map(|at| source_line(at, debug))).collect()
    }
}

fn repeats(times: u32) -> String {
    if times > 1 { format!("  [{times} times]") } else { String::new() }
}

fn source_line(position: &Position, debug: &DebugInfo) -> Option<String> {
    let file = debug.file_of(position)?;
    let function = if position.function.is_empty() { String::new() } else { format!(", in {}", position.function) };
    let place = format!("      {}{function}", debug.file_and_line(position)?);
    let Some(text) = file.line(position.line) else { return Some(place) };
    let text: String = text.trim().replace('\t', " ").chars().take(LONGEST_LINE).collect();
    Some(format!("{place}: {text}"))
}
