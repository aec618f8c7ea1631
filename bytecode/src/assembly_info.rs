//! The second view of a program whose assembly text describes its source in `; ssm:` comments.

use std::collections::BTreeMap;

use crate::{Address, DebugInfo, Position, Register, Variable};

/// What such a program has besides the rest of its [`DebugInfo`].
///
/// There, the first file is the assembly text. An instruction has the position that `; ssm:line` gives it, or else
/// its line of that text. The `MP` of a [`Home::Frame`](crate::Home::Frame) may point anywhere.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AssemblyInfo {
    /// The address and the line in the assembly text of each instruction that has a source line, sorted by address.
    pub lines: Vec<(Address, u32)>,
    /// For each file after the first, its path as `; ssm:file` wrote it. It is empty if there was no such comment.
    pub paths: Vec<String>,
    /// By name, the globals whose [`Home::Memory`](crate::Home::Memory) counts from a register.
    pub base_registers: BTreeMap<String, Register>,
}

impl AssemblyInfo {
    /// The index of the assembly text in [`DebugInfo::files`].
    pub const FILE: u32 = 0;
}

// Shared with our other crates, and no promise to other programs.
#[doc(hidden)]
impl DebugInfo {
    /// Whether `; ssm:line` has given any instruction a source line.
    #[inline]
    pub fn has_line_comments(&self) -> bool {
        self.assembly.as_ref().is_some_and(|assembly| !assembly.lines.is_empty())
    }

    /// The place in the assembly text of the instruction at `address`, if `; ssm:line` has given it another position.
    pub fn assembly_position(&self, address: Address) -> Option<Position> {
        let lines = &self.assembly.as_ref()?.lines;
        let (_, line) = lines[lines.binary_search_by_key(&address, |&(start, _)| start).ok()?];
        Some(Position { file: AssemblyInfo::FILE, line, function: String::new(), inlined_at: None })
    }

    /// The line of the instruction at `address` in a program that was assembled from text, whatever its comments say.
    pub fn assembly_line(&self, address: Address) -> Option<u32> {
        match self.assembly_position(address) {
            Some(position) => Some(position.line),
            None => self.positions_at(address).next().map(|position| position.line),
        }
    }

    /// Whether `position` is a line of assembly text.
    #[inline]
    pub fn is_assembly(&self, position: &Position) -> bool {
        if self.assembly.is_some() { position.file == AssemblyInfo::FILE } else { position.function.is_empty() }
    }

    /// The register that the address of `variable` counts from, if it is such a global.
    pub fn base_register(&self, variable: &Variable) -> Option<Register> {
        let registers = &self.assembly.as_ref()?.base_registers;
        if variable.is_global() { registers.get(&variable.name).copied() } else { None }
    }
}
