//! Puts the functions of a job into one piece of machine code, so that a direct call between them always reaches.

use std::ops::Range;

use cranelift_module::{FuncId, ModuleReloc, ModuleRelocTarget};

use super::MachineCode;

/// The size of a cache line. Each function starts one.
pub(crate) const LINE_BYTES: usize = 64;

pub(crate) struct Linked {
    pub bytes: Vec<u8>,
    pub alignment: u64,
    pub relocations: Vec<ModuleReloc>,
    /// Where in it each function lies.
    pub offsets: Vec<Range<usize>>,
}

impl Linked {
    /// `id` is what the piece will be loaded as.
    pub(crate) fn of(functions: &[MachineCode], id: FuncId) -> Linked {
        let alignment = functions.iter().map(|function| function.alignment).max().unwrap_or(1);
        let mut bytes = Vec::new();
        let mut offsets = Vec::new();
        for function in functions {
            bytes.resize(bytes.len().next_multiple_of(LINE_BYTES.max(alignment as usize)), 0);
            offsets.push(bytes.len()..bytes.len() + function.bytes.len());
            bytes.extend(&function.bytes);
        }
        let mut relocations = Vec::new();
        for (function, own) in functions.iter().zip(&offsets) {
            let own = own.start as u32;
            for relocation in &function.relocations {
                let name = match relocation.name.clone() {
                    ModuleRelocTarget::User { index, .. } => {
                        ModuleRelocTarget::FunctionOffset(id, offsets[index as usize].start as u32)
                    }
                    ModuleRelocTarget::FunctionOffset(_, offset) => ModuleRelocTarget::FunctionOffset(id, own + offset),
                    library => library,
                };
                relocations.push(ModuleReloc { name, offset: own + relocation.offset, ..*relocation });
            }
        }
        Linked { bytes, alignment, relocations, offsets }
    }
}
