//! What a program says about itself for fault reports and the debugger. No engine reads it.

use crate::{Address, AssemblyInfo, Instruction, Register, ValueType, Variable, Word};

/// Labels, source lines, annotations and variables. The first three are sorted by their addresses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DebugInfo {
    /// The names of addresses.
    pub labels: Vec<Label>,
    /// The files that `positions` point into.
    pub files: Vec<SourceFile>,
    /// The places in the source that `lines` point to.
    pub positions: Vec<Position>,
    /// From each address up to the next one listed, the code comes from this place, or from none.
    pub lines: Vec<(Address, Option<PositionId>)>,
    /// The `annote` lines.
    pub annotations: Vec<Annotation>,
    /// The variables of the source, if a compiler has described them.
    pub variables: Vec<Variable>,
    /// The types that `variables` point to.
    pub types: Vec<ValueType>,
    /// Only for assembly text that describes its source in `; ssm:` comments.
    pub assembly: Option<AssemblyInfo>,
}

/// A name for an address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    /// The address.
    pub address: Address,
    /// The name.
    pub name: String,
}

/// A source file, with its text so that a `.ssmb` can show lines wherever it is run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFile {
    /// The name under which it was read.
    pub name: String,
    /// The text, with line feeds as line ends. It is empty if the file was only named, and not read.
    pub text: String,
}

/// An index into [`DebugInfo::positions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PositionId(pub u32);

/// A line of source.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    /// An index into [`DebugInfo::files`].
    pub file: u32,
    /// The line, from 1.
    pub line: u32,
    /// The function that the line belongs to; empty for assembly text without `; ssm:function`.
    pub function: String,
    /// The call that this function was inlined at. It comes earlier in [`DebugInfo::positions`].
    pub inlined_at: Option<PositionId>,
}

/// An `annote` line: a text that a debugger puts on some words of memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Annotation {
    /// The address just past the instruction after which the words are marked.
    pub address: Address,
    /// The register that `low` and `high` count from.
    pub register: Register,
    /// The first word marked.
    pub low: Word,
    /// The last word marked.
    pub high: Word,
    /// The colour of the text.
    pub colour: Colour,
    /// The text.
    pub text: String,
}

macro_rules! colours {
    ($($colour:ident $name:literal)*) => {
        /// The colour of an [`Annotation`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Colour {
            $(#[doc = concat!("`", $name, "`")] $colour,)*
        }

        impl Colour {
            /// Every colour. A `.ssmb` names one by its position here.
            pub const ALL: &[Colour] = &[$(Colour::$colour),*];

            /// The name in assembly text.
            pub const fn name(self) -> &'static str {
                match self { $(Colour::$colour => $name,)* }
            }
        }
    };
}

colours! {
    Black "black" Blue "blue" Cyan "cyan" DarkGray "darkGray" Gray "gray" Green "green"
    LightGray "lightGray" Magenta "magenta" Orange "orange" Pink "pink" Red "red" Yellow "yellow"
}

impl DebugInfo {
    /// The nearest label at or before `address`; of several on one address, the first.
    pub fn nearest_label(&self, address: Address) -> Option<&Label> {
        let nearest = self.labels[..self.labels.partition_point(|label| label.address <= address)].last()?.address;
        self.labels.get(self.labels.partition_point(|label| label.address < nearest))
    }

    /// The label of exactly this address.
    #[doc(hidden)]
    pub fn label_at(&self, address: Address) -> Option<&Label> {
        self.nearest_label(address).filter(|label| label.address == address)
    }

    /// An address as `main` or `main+12`, if a label precedes it.
    pub fn symbolic(&self, address: Address) -> Option<String> {
        let label = self.nearest_label(address)?;
        Some(match address - label.address {
            0 => label.name.clone(),
            distance => format!("{}+{distance}", label.name),
        })
    }

    /// The instruction at `address` as text, with the label of a branch's target in place of its distance.
    #[doc(hidden)]
    pub fn describe(&self, instruction: Instruction, address: Address) -> String {
        match instruction.branch_target(address).and_then(|target| self.label_at(target)) {
            Some(label) => format!("{} {}", instruction.opcode.mnemonic(), label.name),
            None => instruction.to_string(),
        }
    }

    /// The source of the code at `address`, followed by the calls that it was inlined at.
    pub fn positions_at(&self, address: Address) -> impl Iterator<Item = &Position> {
        let entry = self.lines[..self.lines.partition_point(|&(start, _)| start <= address)].last();
        let find = |id: Option<PositionId>| self.positions.get(id?.0 as usize);
        std::iter::successors(find(entry.and_then(|&(_, id)| id)), move |position| find(position.inlined_at))
            .take(self.positions.len())
    }

    /// Whether our own compiler has made the program.
    #[doc(hidden)]
    pub fn is_compiled(&self) -> bool {
        self.assembly.is_none() && self.positions.iter().any(|position| !position.function.is_empty())
    }

    /// The file of a position.
    pub fn file_of(&self, position: &Position) -> Option<&SourceFile> {
        self.files.get(position.file as usize)
    }

    /// A position as `list.spl:7`.
    #[doc(hidden)]
    pub fn file_and_line(&self, position: &Position) -> Option<String> {
        Some(format!("{}:{}", self.file_of(position)?.name, position.line))
    }

    /// The annotations that apply once the instruction that ends at `address` has run.
    pub fn annotations_at(&self, address: Address) -> &[Annotation] {
        let from = self.annotations.partition_point(|annotation| annotation.address < address);
        let to = self.annotations.partition_point(|annotation| annotation.address <= address);
        self.annotations.get(from..to).unwrap_or_default()
    }
}

impl Position {
    /// The function that the code of a chain from [`DebugInfo::positions_at`] belongs to, not counting inlined ones.
    #[doc(hidden)]
    pub fn outermost_function<'a>(chain: impl Iterator<Item = &'a Position>) -> Option<&'a str> {
        chain.map(|position| position.function.as_str()).filter(|name| !name.is_empty()).last()
    }
}

impl SourceFile {
    /// The text of a line, counted from 1. Takes time in proportion to the file.
    pub fn line(&self, line: u32) -> Option<&str> {
        let (mut start, mut skip) = (0, (line as usize).checked_sub(1)?);
        // Counting line ends in bulk is many times faster than visiting each line.
        for chunk in self.text.as_bytes().chunks(255) {
            let ends = usize::from(chunk.iter().map(|&byte| u8::from(byte == b'\n')).sum::<u8>());
            if ends >= skip {
                break;
            }
            (start, skip) = (start + chunk.len(), skip - ends);
        }
        self.text[self.text.floor_char_boundary(start)..].lines().nth(skip)
    }
}

#[cfg(test)]
mod tests {
    use super::SourceFile;

    #[test]
    fn every_line_is_found() {
        let lines: Vec<_> = (0..600).map(|number| "é".repeat(number % 300 * (number / 300))).collect();
        let file = SourceFile { name: String::new(), text: lines.join("\n") };
        let found: Vec<_> = (0..700).filter_map(|number| file.line(number)).collect();
        assert_eq!(found, lines);
    }
}
