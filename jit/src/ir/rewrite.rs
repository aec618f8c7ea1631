//! The edits that passes have in common: replacing temporaries, and copying blocks.

use std::mem;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::{Block, BlockId, End, Exit, ExitId, Op, Region, Temp, Value};

/// Temporaries that have turned out to equal other values.
#[derive(Default)]
pub(crate) struct Substitution {
    replacements: SecondaryMap<Temp, Option<Value>>,
}

impl Substitution {
    pub(crate) fn replace(&mut self, temp: Temp, by: Value) {
        self.replacements[temp] = Some(by);
    }

    pub(crate) fn resolve(&self, mut value: Value) -> Value {
        while let Some(replacement) = value.as_temp().and_then(|temp| self.replacements[temp]) {
            value = replacement;
        }
        value
    }

    pub(crate) fn applied_to(&self, mut op: Op) -> Op {
        op.operands_mut(|value| *value = self.resolve(*value));
        op
    }

    /// Rewrites every use in the region.
    pub(crate) fn apply(&self, region: &mut Region) {
        if self.replacements.is_empty() {
            return;
        }
        let resolve = |value: &mut Value| *value = self.resolve(*value);
        for block in region.blocks.values_mut() {
            block.facts.values_mut().for_each(resolve);
            block.ops.iter_mut().for_each(|op| op.operands_mut(resolve));
            block.end.operands_mut(resolve);
        }
        region.exits.values_mut().for_each(|exit| exit.operands_mut(resolve));
    }
}

impl End {
    /// Visits the values that it reads, and the arguments of its edges.
    pub(crate) fn operands_mut(&mut self, mut visit: impl FnMut(&mut Value)) {
        self.own_operands_mut(&mut visit);
        self.edges_mut().iter_mut().flat_map(|edge| &mut edge.arguments).for_each(visit);
    }

    /// Visits the values that it reads itself.
    pub(crate) fn own_operands_mut(&mut self, mut visit: impl FnMut(&mut Value)) {
        match self {
            End::Branch { test, .. } => test.operands_mut(visit),
            End::Return { pc: None, passed } => passed.operands_mut(visit),
            End::Return { pc: Some(pc), passed } | End::TailCall { pc, passed } => {
                visit(pc);
                passed.operands_mut(visit);
            }
            End::Jump(_) | End::Exit(_) => {}
        }
    }

    /// Visits the temporaries among its operands and arguments.
    pub(crate) fn uses(&mut self, mut visit: impl FnMut(Temp)) {
        self.operands_mut(|value| value.as_temp().into_iter().for_each(&mut visit));
    }
}

impl Region {
    /// Adds a copy of a block whose temporaries no other block uses.
    pub(crate) fn duplicate(&mut self, id: BlockId) -> BlockId {
        self.add_renamed(self[id].clone(), |region, exit| region.exits[exit].clone())
    }

    /// Leaves out what cannot be reached, and numbers the rest in order. No block may use a temporary of another.
    pub(crate) fn renumber(&mut self) {
        let order = self.order();
        let blocks = mem::take(&mut self.blocks);
        let exits = mem::take(&mut self.exits);
        self.temps.clear();
        let copies: FxHashMap<BlockId, BlockId> = order
            .into_iter()
            .map(|id| (id, self.add_renamed(blocks[id].clone(), |_, exit| exits[exit].clone())))
            .collect();
        for edge in self.blocks.values_mut().flat_map(|block| block.end.edges_mut()) {
            edge.target = copies[&edge.target];
        }
    }

    /// Adds the block, with temporaries and exits of its own.
    fn add_renamed(&mut self, mut block: Block, exit_for: impl Fn(&Region, ExitId) -> Exit) -> BlockId {
        let mut names = FxHashMap::default();
        for temp in block.parameters.iter_mut().chain(block.ops.iter_mut().flat_map(Op::results_mut)) {
            let name = self.new_temp();
            names.insert(mem::replace(temp, name), name);
        }
        let rename = |value: &mut Value| {
            if let Value::Temp(temp) = value {
                *temp = *names.get(temp).unwrap_or(temp);
            }
        };
        let mut copy_exit = |id: &mut ExitId| {
            let mut exit = exit_for(self, *id);
            exit.operands_mut(rename);
            *id = self.exits.push(exit);
        };
        for op in &mut block.ops {
            op.operands_mut(rename);
            if let Some(exit) = op.exit_mut() {
                copy_exit(exit);
            }
        }
        block.end.operands_mut(rename);
        if let End::Exit(exit) = &mut block.end {
            copy_exit(exit);
        }
        self.blocks.push(block)
    }
}
