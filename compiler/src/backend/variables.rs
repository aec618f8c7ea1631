//! Tells the debugger where the variables of the source have ended up.

use std::ops::{Range, RangeInclusive};

use ssm_bytecode::{Address, Home, Variable, Word};
use ssm_source::{Sources, Span};

use super::Assembly;
use super::code::{Line, Target, TargetName};
use super::memory::initial_stack_pointer;
use crate::arena::Arena;
use crate::ir::SourceVariable;

/// The code in which a global is in scope.
const ALL_CODE: Range<Address> = 0..Address::MAX;
/// The lines on which a variable is in scope if only its code limits that.
const ALL_LINES: RangeInclusive<u32> = 0..=u32::MAX;

/// A variable whose place in its frame, or among the globals, is known.
pub(super) struct PlacedVariable {
    pub(super) named: SourceVariable,
    /// [`Home::Memory`] still counts from the register of the globals.
    pub(super) home: Home,
    pub(super) indirections: u8,
    /// None for a global.
    pub(super) routine: Option<Target>,
}

impl Assembly {
    pub(super) fn variables(&self, sources: &Sources) -> Vec<Variable> {
        let code = self.routine_ranges();
        // The register of the globals gets the first value of `SP`.
        let globals = initial_stack_pointer(self.code.words()) as Word;
        let lines = |span: Span| sources.line(span)..=sources.line(Span { start: span.end, ..span });
        let variable = |PlacedVariable { named, home, indirections, routine }: &PlacedVariable| Variable {
            name: named.name.to_string(),
            ty: named.ty,
            home: if let Home::Memory(offset) = *home { Home::Memory(globals.wrapping_add(offset)) } else { *home },
            indirections: *indirections,
            code: routine.map_or(ALL_CODE, |routine| code[routine].clone()),
            lines: named.scope.map_or(ALL_LINES, lines),
        };
        // The globals come first, since locals hide them.
        let (globals, locals): (Vec<_>, Vec<_>) = self.variables.iter().partition(|placed| placed.routine.is_none());
        globals.into_iter().chain(locals).map(variable).collect()
    }

    /// The addresses that each routine takes up.
    fn routine_ranges(&self) -> Arena<Target, Range<Address>> {
        let mut ranges = self.code.targets.table(0..0);
        let mut current = None;
        for (address, line) in self.code.lines_with_addresses() {
            match (line, current) {
                (&Line::Label(target), _) if matches!(self.code.targets[target], TargetName::Routine(_)) => {
                    ranges[target] = address..address;
                    current = Some(target);
                }
                (Line::Op(op), Some(routine)) => ranges[routine].end = address + op.opcode.size(),
                _ => {}
            }
        }
        ranges
    }
}
