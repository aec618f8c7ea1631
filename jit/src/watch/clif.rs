//! A region in Cranelift's IR, as text, with the guest's labels in comments.

use std::fmt::{self, Write};

use cranelift_codegen::ir::{Block, Function, Inst, Value};
use cranelift_codegen::write::{FuncWriter, PlainWriter, decorate_function};
use cranelift_entity::SecondaryMap;

use super::names::Names;
use crate::emit::Origin;
use crate::ir::Region;

pub(super) fn listing(function: &Function, region: &Region, names: &Names) -> String {
    let mut text = String::new();
    decorate_function(&mut Commenter { region, names, origin: None }, &mut text, function)
        .expect("a string takes any text");
    text.replace("\n\n", "\n")
}

struct Commenter<'a> {
    region: &'a Region,
    names: &'a Names,
    /// That of the last comment.
    origin: Option<Origin>,
}

impl FuncWriter for Commenter<'_> {
    fn write_block_header(&mut self, out: &mut dyn Write, function: &Function, block: Block, _: usize) -> fmt::Result {
        // Cranelift's writer puts a heading four columns to the left of the indentation that it is given.
        PlainWriter.write_block_header(out, function, block, 4)
    }

    fn write_instruction(
        &mut self,
        out: &mut dyn Write,
        function: &Function,
        _: &SecondaryMap<Value, Vec<Value>>,
        instruction: Inst,
        _: usize,
    ) -> fmt::Result {
        if let Some(origin) = Origin::from_location(function.srcloc(instruction))
            && self.origin.replace(origin) != Some(origin)
        {
            writeln!(out, "    ; {}", self.names.origin(origin, self.region))?;
        }
        writeln!(out, "    {}", function.dfg.display_inst(instruction))
    }
}
