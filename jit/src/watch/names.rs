//! The guest's own names for addresses, made safe to print.

use std::collections::BTreeSet;

use ssm_bytecode::{Address, DebugInfo, Image, Opcode, Position, Word};
use ssm_source::abridged;

use crate::emit::Origin;
use crate::ir::Region;

pub(crate) struct Names {
    debug: DebugInfo,
    code_size: u32,
    /// Where the functions start, as far as the code shows.
    functions: BTreeSet<Address>,
}

impl Names {
    pub(crate) fn new(image: Image) -> Names {
        Names { functions: functions(&image), code_size: image.size(), debug: image.debug }
    }

    /// `main+4`, or `@12` where no label helps.
    pub(crate) fn label(&self, address: Address) -> String {
        let label = self.debug.symbolic(address).filter(|_| address < self.code_size);
        label.map_or_else(|| format!("@{}", address as Word), |label| abridged(&label).into_owned())
    }

    /// The label of the region that starts here, after that of its function if it starts inside one: `sort:inner`.
    pub(crate) fn region(&self, entry: Address) -> String {
        let label = self.label(entry);
        let nearest = self.debug.nearest_label(entry);
        let called = self.functions.range(..=entry).next_back().copied();
        let declared = Position::outermost_function(self.debug.positions_at(entry));
        let function = match (declared, called) {
            (Some(name), _) if nearest.is_none_or(|label| label.name != name) => abridged(name).into_owned(),
            (None, Some(start)) => self.label(start),
            _ => return label,
        };
        let names_function = called == Some(nearest.map_or(entry, |label| label.address));
        if names_function { label } else { format!("{function}:{label}") }
    }

    /// ` (file:line)`, if that is known.
    pub(crate) fn source(&self, address: Address) -> String {
        let position = self.debug.positions_at(address).next().filter(|_| address < self.code_size);
        let place = position.and_then(|at| Some(format!(" ({}:{})", abridged(&self.debug.file_of(at)?.name), at.line)));
        place.unwrap_or_default()
    }

    /// The label and the source line.
    pub(crate) fn place(&self, address: Address) -> String {
        self.label(address) + &self.source(address)
    }

    /// The heading for the instructions that were made for one part of a region.
    pub(crate) fn origin(&self, origin: Origin, region: &Region) -> String {
        match origin {
            Origin::Block(id) => format!("{id}: {}", self.place(region[id].start.pc)),
            Origin::Exit(id) => format!("{id} to {}: {}", self.label(region.exits[id].pc), region.exits[id].reason),
            Origin::Epilogue => "the way back to the driver".to_owned(),
        }
    }
}

/// The targets of `bsr`, and the labels that are pushed as if for a `jsr` and never branched to.
fn functions(image: &Image) -> BTreeSet<Address> {
    let targets = |opcodes: &[Opcode]| -> BTreeSet<Address> {
        let jumps = image.instructions().filter(|(_, instruction)| opcodes.contains(&instruction.opcode));
        jumps.filter_map(|(address, instruction)| instruction.branch_target(address)).collect()
    };
    let mut functions = targets(&[Opcode::Bsr]);
    if image.code.iter().any(|instruction| instruction.opcode == Opcode::Jsr) {
        let branched_to = targets(&[Opcode::Bra, Opcode::Brf, Opcode::Brt]);
        let constants = image.code.iter().filter(|it| it.opcode == Opcode::Ldc).map(|it| it.operands[0] as Address);
        functions.extend(
            constants.filter(|address| image.debug.label_at(*address).is_some() && !branched_to.contains(address)),
        );
    }
    functions
}
