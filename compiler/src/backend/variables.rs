//! Tells the debugger where the variables of the source have ended up.

use ssm_bytecode::{Address, Home, Layout, Variable, Word};
use ssm_source::{Sources, Span};

use super::Assembly;
use super::code::{Line, Target, TargetName};
use crate::ir::Named;

/// A variable whose place in its frame, or among the globals, is known.
pub(super) struct Placed {
    pub(super) named: Named,
    /// [`Home::Memory`] still counts from the register of the globals.
    pub(super) home: Home,
    pub(super) indirections: u8,
    /// None for a global.
    pub(super) routine: Option<Target>,
}

impl Assembly {
    pub(super) fn variables(&self, sources: &Sources) -> Vec<Variable> {
        let (mut code, mut current) = (self.code.targets.table(0..0), None);
        for (address, line) in self.placed_lines() {
            match (line, current) {
                (&Line::Label(target), _) if matches!(self.code.targets[target], TargetName::Routine(_)) => {
                    (code[target], current) = (address..address, Some(target));
                }
                (Line::Op(op), Some(routine)) => code[routine].end = address + op.opcode.size(),
                _ => {}
            }
        }
        // The register starts as `SP`, and the loader adds one `halt`.
        let globals = (self.code.words() as u32 + 1 + Layout::STACK_GAP) as Word;
        let lines = |span: Span| sources.line(span)..=sources.line(Span { start: span.end, ..span });
        let variable = |Placed { named, home, indirections, routine }: &Placed| Variable {
            name: named.name.to_string(),
            ty: named.ty,
            home: if let Home::Memory(offset) = *home { Home::Memory(globals.wrapping_add(offset)) } else { *home },
            indirections: *indirections,
            code: routine.map_or(0..Address::MAX, |routine| code[routine].clone()),
            lines: named.scope.map_or(0..=u32::MAX, lines),
        };
        // The globals come first, since locals hide them.
        let (globals, locals): (Vec<_>, Vec<_>) = self.variables.iter().partition(|placed| placed.routine.is_none());
        globals.into_iter().chain(locals).map(variable).collect()
    }
}
