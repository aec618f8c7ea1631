//! Writes a `.ssmb`.

use super::{
    ANNOTATIONS_SECTION, ASSEMBLY_SECTION, LABELS_SECTION, LINES_SECTION, MAGIC, RESIZED, VARIABLES_SECTION, VERSION,
};
use crate::{AssemblyInfo, DebugInfo, Image, Instruction, PositionId, Word};

impl Image {
    /// The image as the bytes of a `.ssmb` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer(MAGIC.to_vec());
        out.byte(VERSION);
        let machine = self.layout.machine();
        if self.layout == machine.layout() {
            out.byte(machine as u8);
        } else {
            out.byte(machine as u8 | RESIZED);
            out.unsigned(self.layout.words());
            out.unsigned(self.layout.heap_start());
        }
        out.list(&self.code, Writer::instruction);
        out.debug_info(&self.debug);
        let checksum = crc32fast::hash(&out.0);
        out.0.extend(checksum.to_le_bytes());
        out.0
    }
}

pub(super) struct Writer(Vec<u8>);

impl Writer {
    fn instruction(&mut self, instruction: &Instruction) {
        self.byte(instruction.opcode as u8);
        instruction.words().skip(1).for_each(|operand| self.signed(operand));
    }

    fn debug_info(&mut self, debug: &DebugInfo) {
        if !debug.labels.is_empty() {
            self.section(LABELS_SECTION, |out| {
                out.list(&debug.labels, |out, label| {
                    out.unsigned(label.address);
                    out.text(&label.name);
                });
            });
        }
        if !debug.lines.is_empty() || !debug.files.is_empty() {
            self.section(LINES_SECTION, |out| out.source_lines(debug));
        }
        if !debug.annotations.is_empty() {
            self.section(ANNOTATIONS_SECTION, |out| {
                out.list(&debug.annotations, |out, annotation| {
                    out.unsigned(annotation.address);
                    out.byte(annotation.register as u8);
                    out.signed(annotation.low);
                    out.signed(annotation.high);
                    out.byte(annotation.colour as u8);
                    out.text(&annotation.text);
                });
            });
        }
        if let Some(assembly) = &debug.assembly {
            self.section(ASSEMBLY_SECTION, |out| {
                out.assembly(assembly);
                // A reader that does not know this section would look for these variables in the wrong places.
                out.variables(debug);
            });
        } else if !debug.variables.is_empty() || !debug.types.is_empty() {
            self.section(VARIABLES_SECTION, |out| out.variables(debug));
        }
    }

    fn assembly(&mut self, AssemblyInfo { lines, paths, base_registers }: &AssemblyInfo) {
        self.list(lines, |out, &(address, line)| {
            out.unsigned(address);
            out.unsigned(line);
        });
        self.list(paths, |out, path| out.text(path));
        self.list(&Vec::from_iter(base_registers), |out, &(name, &register)| {
            out.text(name);
            out.byte(register as u8);
        });
    }

    fn source_lines(&mut self, debug: &DebugInfo) {
        self.list(&debug.files, |out, file| {
            out.text(&file.name);
            out.text(&file.text);
        });
        self.list(&debug.positions, |out, position| {
            out.unsigned(position.file);
            out.unsigned(position.line);
            out.text(&position.function);
            out.position(position.inlined_at);
        });
        self.list(&debug.lines, |out, &(address, position)| {
            out.unsigned(address);
            out.position(position);
        });
    }

    fn section(&mut self, tag: u8, fill: impl FnOnce(&mut Writer)) {
        let mut contents = Writer(Vec::new());
        fill(&mut contents);
        self.byte(tag);
        self.bytes(&contents.0);
    }

    pub(super) fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Writer, &T)) {
        self.unsigned(items.len() as u32);
        items.iter().for_each(|item| write(self, item));
    }

    fn position(&mut self, position: Option<PositionId>) {
        self.unsigned(position.map_or(0, |id| id.0.wrapping_add(1)));
    }

    pub(super) fn text(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.unsigned(bytes.len() as u32);
        self.0.extend(bytes);
    }

    /// Zigzag: 0, -1, 1, -2 become 0, 1, 2, 3, so that small negative numbers stay short.
    pub(super) fn signed(&mut self, value: Word) {
        self.unsigned(((value << 1) ^ (value >> 31)) as u32);
    }

    /// Seven bits a byte, lowest first; the top bit says that more follow.
    pub(super) fn unsigned(&mut self, mut value: u32) {
        while value >= 0x80 {
            self.byte(value as u8 | 0x80);
            value >>= 7;
        }
        self.byte(value as u8);
    }

    pub(super) fn byte(&mut self, byte: u8) {
        self.0.push(byte);
    }
}
