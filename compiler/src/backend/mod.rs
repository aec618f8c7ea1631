//! From the IR to SSM code.
//!
//! [`program`] emits what can be reached from the start, a [`function`] at a time, as [`code`] with symbolic
//! operands, which the [`linker`] hands out. [`peephole`] tidies that, [`memory`] decides where the heap goes, and the
//! result is written out as an [`image`] or as assembly [`text`].

mod checks;
mod code;
mod frame;
mod function;
mod image;
mod labels;
mod linker;
mod live_ranges;
mod memory;
mod peephole;
mod program;
mod tail_calls;
#[cfg(test)]
mod tests;
mod text;
mod variables;
mod writer;

use ssm_bytecode::{Layout, ValueType};
use ssm_source::Diagnostic;

use self::code::Code;
use self::memory::MemoryMap;
use self::variables::PlacedVariable;
use crate::Options;
use crate::arena::Arena;
use crate::ir::{Program, Site, SiteId};

/// A compiled program.
pub struct Assembly {
    code: Code,
    memory: MemoryMap,
    sites: Arena<SiteId, Site>,
    layout: Layout,
    variables: Vec<PlacedVariable>,
    types: Vec<ValueType>,
}

pub(crate) fn generate(program: Program, options: &Options) -> Result<Assembly, Diagnostic> {
    let (code, needs, variables) = program::emit(&program, options);
    let memory = MemoryMap::new(&needs, options)?;
    Ok(Assembly { code, memory, sites: program.sites, layout: options.layout, variables, types: program.types.all })
}
