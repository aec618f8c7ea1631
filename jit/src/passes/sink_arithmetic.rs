//! Code sinking: arithmetic is done as late as possible, on the paths that need it.
//!
//! Many results only ever sit above `SP`, where nothing but an exit looks at them: the truth value of a comparison,
//! for one. So all arithmetic is taken out, and put back in front of whatever turns out to need it. An exit gets a
//! copy of its own. A *deadline* keeps arithmetic from being repeated on several paths, or from sinking into a loop.

use std::mem;

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::{SmallVec, smallvec};
use ssm_bytecode::BinaryOp::Add;

use super::Target;
use crate::analysis::{Available, Definitions, Flow};
use crate::ir::{BlockId, End, ExitId, Expr, Op, Region, Temp, Value};
use crate::policy::MAX_SUNK_HEIGHT;

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    let definitions = Definitions::of(region, flow);
    let tall = tall_expressions(region, flow);
    let mut due = deadlines(region, flow, &definitions, &tall);
    let mut placer = Placer { region, definitions, computed: Available::new(flow), named: EntitySet::new() };
    for &id in &flow.order {
        placer.computed.enter(id);
        let mut destination = Destination::Block(id);
        for mut op in mem::take(&mut placer.region[id].ops) {
            if let Op::Compute(temp, _) = op {
                if tall.contains(temp) {
                    placer.place(Value::Temp(temp), &mut destination);
                }
                continue;
            }
            op.operands_mut(|value| *value = placer.place(*value, &mut destination));
            if let Some(exit) = op.exit() {
                placer.fill_table(exit);
            }
            placer.computed.pass(&op);
            placer.region[id].ops.push(op);
        }
        for temp in mem::take(&mut due[id]).into_iter().rev() {
            placer.place(Value::Temp(temp), &mut destination);
        }
        let mut end = placer.region[id].end.clone();
        end.operands_mut(|value| *value = placer.place(*value, &mut destination));
        if let End::Exit(exit) = end {
            placer.fill_table(exit);
        }
        placer.region[id].end = end;
    }
}

/// The arithmetic that stays where it is, because too much else would sink with it.
fn tall_expressions(region: &Region, flow: &Flow) -> EntitySet<Temp> {
    let mut heights = SecondaryMap::<Temp, u32>::new();
    let mut tall = EntitySet::new();
    for op in flow.order.iter().flat_map(|&id| &region[id].ops) {
        let Op::Compute(temp, expr) = *op else { continue };
        let mut height = 1;
        expr.uses(|operand| height = height.max(1 + heights[operand]));
        if height > MAX_SUNK_HEIGHT {
            tall.insert(temp);
        } else {
            heights[temp] = height;
        }
    }
    tall
}

/// For each block, the arithmetic that has to be done by its end: later, the paths to its uses part or enter a loop.
fn deadlines(
    region: &mut Region,
    flow: &Flow,
    definitions: &Definitions,
    tall: &EntitySet<Temp>,
) -> SecondaryMap<BlockId, Vec<Temp>> {
    let is_in_deeper_loop =
        |block, temp| flow.innermost_loop(block).is_some_and(|turn| !turn.contains(definitions.block(temp)));
    let mut uses = SecondaryMap::<Temp, SmallVec<[BlockId; 2]>>::new();
    let mut due = SecondaryMap::<BlockId, Vec<Temp>>::new();
    for &id in flow.order.iter().rev() {
        region[id].end.uses(|temp| uses[temp].push(id));
        for &op in region[id].ops.iter().rev() {
            match op {
                Op::Compute(temp, expr) => {
                    let blocks = if tall.contains(temp) { smallvec![id] } else { mem::take(&mut uses[temp]) };
                    let Some(latest) = blocks.iter().copied().reduce(|a, b| flow.common_dominator(a, b)) else {
                        continue;
                    };
                    let deadline = flow.dominators(latest).find(|&block| !is_in_deeper_loop(block, temp)).unwrap_or(id);
                    if blocks.iter().any(|&block| block != deadline) {
                        due[deadline].push(temp);
                    }
                    let fused = fused_sum(expr, definitions).filter(|&sum| !is_in_deeper_loop(deadline, sum));
                    let operands = fused.and_then(|sum| definitions.expr(sum)).unwrap_or(expr);
                    operands.uses(|operand| uses[operand].push(deadline));
                }
                // What is stored is mostly a popped word, which other paths overwrite. So each store may compute it.
                Op::Set(_, Value::Temp(temp)) if !is_in_deeper_loop(id, temp) => {}
                _ => op.uses(|temp| uses[temp].push(id)),
            }
        }
    }
    due
}

/// The inner sum of `(a + b) + constant`. The processor does both additions at once, unless that sum is kept for later.
fn fused_sum(expr: Expr, definitions: &Definitions) -> Option<Temp> {
    let Expr::Binary(Add, sum, Value::Const(_)) = expr else { return None };
    definitions.terms(sum).and(sum.as_temp())
}

struct Placer<'a> {
    region: &'a mut Region,
    definitions: Definitions,
    /// For a temporary of the arithmetic that was taken out, the copies that have been put back in blocks.
    computed: Available<'a, Temp, Temp>,
    /// Those whose name has gone to a first copy.
    named: EntitySet<Temp>,
}

enum Destination {
    Block(BlockId),
    /// An exit, with the copies that it has got so far.
    Exit(ExitId, Vec<(Temp, Temp)>),
}

impl Placer<'_> {
    fn fill_table(&mut self, exit: ExitId) {
        let mut destination = Destination::Exit(exit, Vec::new());
        let mut stores = mem::take(&mut self.region.exits[exit].stores);
        stores.iter_mut().for_each(|(_, value)| *value = self.place(*value, &mut destination));
        self.region.exits[exit].stores = stores;
        self.region.exits[exit].sp = self.place(self.region.exits[exit].sp, &mut destination);
    }

    /// Makes `value` available at the end of `destination`, and gives its name there.
    fn place(&mut self, value: Value, destination: &mut Destination) -> Value {
        let Some((temp, expr)) = value.as_temp().and_then(|temp| Some((temp, self.definitions.expr(temp)?))) else {
            return value;
        };
        if let Some(copy) = self.copy_of(temp, destination) {
            return Value::Temp(copy);
        }
        let copy = self.compute(temp, expr, destination);
        match destination {
            Destination::Block(_) => self.computed.insert(temp, copy),
            Destination::Exit(_, copies) => copies.push((temp, copy)),
        }
        Value::Temp(copy)
    }

    fn copy_of(&self, temp: Temp, destination: &Destination) -> Option<Temp> {
        let in_exit = match destination {
            Destination::Block(_) => None,
            Destination::Exit(_, copies) => copies.iter().find(|(original, _)| *original == temp),
        };
        in_exit.map(|&(_, copy)| copy).or_else(|| self.computed.get(&temp))
    }

    fn compute(&mut self, temp: Temp, mut expr: Expr, destination: &mut Destination) -> Temp {
        let fused = fused_sum(expr, &self.definitions).filter(|&sum| self.copy_of(sum, destination).is_none());
        expr.operands_mut(|operand| {
            *operand = match fused.filter(|&sum| *operand == Value::Temp(sum)) {
                Some(sum) if let Some(inner) = self.definitions.expr(sum) => {
                    Value::Temp(self.compute(sum, inner, destination))
                }
                _ => self.place(*operand, destination),
            }
        });
        let is_in_block = matches!(destination, Destination::Block(_));
        let copy = if is_in_block && self.named.insert(temp) { temp } else { self.region.new_temp() };
        match *destination {
            Destination::Block(id) => self.region[id].ops.push(Op::Compute(copy, expr)),
            Destination::Exit(id, _) => self.region.exits[id].arithmetic.push((copy, expr)),
        }
        copy
    }
}
