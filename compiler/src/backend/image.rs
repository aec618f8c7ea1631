//! Writes the code as an image, with labels and source lines.

use rustc_hash::FxHashMap;
use ssm_bytecode::{
    Address, DebugInfo, Image, Instruction, Label, OperandKind, Position, PositionId, SourceFile, Word,
};
use ssm_source::{FileId, Sources};

use super::Assembly;
use super::code::{Line, Operand, TargetName};
use super::labels::Namer;
use crate::arena::Arena;
use crate::ir::{Site, SiteId};
use crate::limits::deeper;

impl Assembly {
    /// The program, ready to run or to save. `sources` are those that it was compiled from; without them the image
    /// has no labels or source lines.
    pub fn image(&self, sources: Option<&Sources>) -> Image {
        let mut addresses = self.code.targets.table(0);
        for (address, line) in self.code.lines_with_addresses() {
            if let Line::Label(target) = line {
                addresses[*target] = address as Word;
            }
        }
        let encode = |(address, line): (Address, &Line)| {
            let Line::Op(op) = line else { return None };
            let is_relative = op.opcode.operands() == [OperandKind::Branch];
            let base = if is_relative { (address + op.opcode.size()) as Word } else { 0 };
            let operands = op.operands.map(|operand| match operand {
                Operand::Target(target) => addresses[target] - base,
                _ => self.memory.number(operand).unwrap_or_default(),
            });
            Some(Instruction::new(op.opcode, &operands[..op.opcode.operands().len()]))
        };
        let code = self.code.lines_with_addresses().filter_map(encode).collect();
        Image { layout: self.layout, code, debug: sources.map(|sources| self.debug_info(sources)).unwrap_or_default() }
    }

    fn debug_info(&self, sources: &Sources) -> DebugInfo {
        let mut positions = Positions {
            sites: &self.sites,
            sources,
            debug: DebugInfo::default(),
            of_site: self.sites.table(None),
            known: FxHashMap::default(),
            files: FxHashMap::default(),
        };
        let mut namer = Namer::default();
        let mut current = None;
        for (address, line) in self.code.lines_with_addresses() {
            match line {
                Line::Label(target) => {
                    if let TargetName::Routine(name) = &self.code.targets[*target] {
                        positions.debug.labels.push(Label { address, name: namer.unique(name) });
                    }
                }
                Line::Op(op) => {
                    let position = op.site.map(|site| positions.of(site));
                    if position != current {
                        current = position;
                        positions.debug.lines.push((address, position));
                    }
                }
            }
        }
        let mut debug = positions.debug;
        if !self.variables.is_empty() {
            debug.variables = self.variables(sources);
            debug.types = self.types.clone();
        }
        debug
    }
}

/// Turns sites into positions, of which there is one for each line.
struct Positions<'a> {
    sites: &'a Arena<SiteId, Site>,
    sources: &'a Sources,
    debug: DebugInfo,
    of_site: Arena<SiteId, Option<PositionId>>,
    /// The positions so far, by their file, line, function and the position that they are inlined at.
    known: FxHashMap<(u32, u32, &'a str, Option<PositionId>), PositionId>,
    files: FxHashMap<FileId, u32>,
}

impl Positions<'_> {
    fn of(&mut self, id: SiteId) -> PositionId {
        if let Some(position) = self.of_site[id] {
            return position;
        }
        let Site { span, function, inlined_at } = &self.sites[id];
        let inlined_at = inlined_at.map(|outer| deeper(|| self.of(outer)));
        let DebugInfo { files, positions, .. } = &mut self.debug;
        let file = *self.files.entry(span.file).or_insert_with(|| {
            files.push(SourceFile {
                name: self.sources.name(span.file).into(),
                text: self.sources.text(span.file).into(),
            });
            files.len() as u32 - 1
        });
        let line = self.sources.line(*span);
        let position = *self.known.entry((file, line, function, inlined_at)).or_insert_with(|| {
            positions.push(Position { file, line, function: function.to_string(), inlined_at });
            PositionId(positions.len() as u32 - 1)
        });
        self.of_site[id] = Some(position);
        position
    }
}
