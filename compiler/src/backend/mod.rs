//! From the IR to SSM code.
//!
//! [`program`] emits what can be reached from the start, a [`function`] at a time, as [`code`] with symbolic
//! operands. [`peephole`] tidies that, [`memory`] decides where the heap goes, and the result is written out as an
//! [`image`] or as assembly [`text`].

mod code;
mod frame;
mod function;
mod image;
mod lives;
mod memory;
mod peephole;
mod program;
mod tail_calls;
#[cfg(test)]
mod tests;
mod text;
mod variables;

use ssm_bytecode::{Layout, Register, ValueType};
use ssm_source::Diagnostic;

use self::code::Code;
use self::memory::MemoryMap;
use self::variables::Placed;
use crate::Options;
use crate::arena::Arena;
use crate::ir::{Program, Site, SiteId};

/// Points just below the globals.
const GLOBALS: Register = Register::R5;
/// The end of the free cells that `HP` moves through. The collector sets both.
const HEAP_LIMIT: Register = Register::R6;

/// A compiled program.
pub struct Assembly {
    code: Code,
    memory: MemoryMap,
    sites: Arena<SiteId, Site>,
    layout: Layout,
    variables: Vec<Placed>,
    types: Vec<ValueType>,
}

pub(crate) fn generate(program: Program, options: &Options) -> Result<Assembly, Diagnostic> {
    let (code, needs, variables) = program::emit(&program, options);
    let memory = MemoryMap::new(&needs, options)?;
    Ok(Assembly { code, memory, sites: program.sites, layout: options.layout, variables, types: program.types.all })
}
