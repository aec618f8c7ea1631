//! Translates a region into Cranelift's IR, one operation at a time. It optimises nothing: the passes have.

mod abi;
mod arithmetic;
mod calls;
mod emitter;
mod exits;
mod frame;
mod guards;
mod memory;
mod procedures;
mod stubs;

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder};
use cranelift_frontend::FunctionBuilder;
use ssm_bytecode::Address;

use crate::ir::{BlockId, Edge, End, Op, Region, Test, Value};
pub(crate) use abi::{Linkage, Outcome, Scratch, region_signature};
pub(crate) use emitter::Origin;
use emitter::{Emitter, Landing, Machine};
use frame::FramePointer;
pub(crate) use procedures::signature;
pub(crate) use stubs::{entry_signature, entry_stub, missing_stub, step_stub};

/// Fills in the function. The source location of each instruction is its [`Origin`].
pub(crate) fn region(builder: &mut FunctionBuilder<'_>, region: &Region, procedures: &[Address], linkage: Linkage) {
    let order = region.order();
    let mut emitter = Emitter::new(builder, region, procedures, region.edge_counts(&order), linkage);
    for id in order {
        emitter.builder.set_srcloc(Origin::Block(id).to_location());
        if let Some(Landing { block, machine }) = emitter.landings[id] {
            emitter.builder.switch_to_block(block);
            emitter.machine = machine;
        }
        region[id].ops.iter().for_each(|op| emitter.op(op));
        emitter.end(&region[id].end);
    }
    emitter.fill_cold_blocks();
}

impl Emitter<'_, '_> {
    fn op(&mut self, op: &Op) {
        match *op {
            Op::Get(temp, place) => self.load_place(temp, place),
            Op::Set(place, value) => self.store_place(place, value),
            Op::Compute(temp, expr) => self.compute(temp, expr),
            Op::Address(temp, distance) => self.temps[temp] = Some(self.word(Value::Frame(distance))),
            Op::Shift(shift) => self.machine.frame.shift(shift.motion),
            Op::OpenGap(floor) => self.machine.frame.open_gap(floor),
            Op::Count(steps) => self.count(steps),
            Op::CountEither(test, steps) => self.count_either(test, steps),
            Op::Guard(condition, exit) => self.guard(condition, exit),
            Op::Load(temp, pointer) => self.load(temp, pointer),
            Op::Store(pointer, value) => self.store(pointer, value),
            Op::Move { from, to, count } => self.move_words(from, to, count),
            Op::Print(format, value, exit) => self.print(format, value, exit),
            Op::Call(call) => self.call(call),
        }
    }

    fn count_either(&mut self, test: Test, steps: [u32; 2]) {
        let [a, b] = steps.map(|steps| self.builder.ins().iconst(I64, i64::from(steps)));
        let holds = self.test(test);
        let steps = self.builder.ins().select(holds, a, b);
        self.machine.budget = self.builder.ins().isub(self.machine.budget, steps);
    }

    fn end(&mut self, end: &End) {
        match end {
            End::Jump(edge) => {
                let (block, arguments) = self.follow(edge);
                self.builder.ins().jump(block, &arguments);
            }
            End::Branch { test, edges: [likely, unlikely], .. } => {
                let (likely, likely_arguments) = self.follow(likely);
                let (unlikely, unlikely_arguments) = self.follow(unlikely);
                // Cranelift lays the second target out first.
                let fails = self.test(test.negated());
                self.builder.ins().brif(fails, unlikely, &unlikely_arguments, likely, &likely_arguments);
            }
            End::Return { pc: Some(pc), passed } => self.return_to(*pc, *passed),
            End::Return { pc: None, passed } => self.return_from_procedure(*passed),
            End::TailCall { pc, passed } => self.tail_call(*pc, *passed),
            End::Exit(exit) => self.exit(*exit),
        }
    }

    /// The block that an edge leads to, and its arguments.
    fn follow(&mut self, edge: &Edge) -> (clif::Block, Vec<BlockArg>) {
        let landing = self.landings[edge.target].unwrap_or_else(|| self.new_landing(edge.target));
        self.landings[edge.target] = Some(landing);
        let mut arguments: Vec<BlockArg> = edge.arguments.iter().map(|&value| self.word(value).into()).collect();
        if self.edges_into[edge.target] > 1 {
            let Machine { base, frame, budget } = self.machine;
            arguments.extend([base, budget].map(BlockArg::from));
            for (&ours, theirs) in frame.segments().iter().zip(landing.machine.frame.segments()) {
                arguments.push(self.address_in(ours, theirs.slot).into());
            }
        }
        (landing.block, arguments)
    }

    /// Where paths meet, the [`Machine`] is passed too. Cranelift removes what turns out to be the same on every edge.
    fn new_landing(&mut self, id: BlockId) -> Landing {
        let block = self.builder.create_block();
        if self.leads_to_exit(id) {
            self.builder.set_cold_block(block);
        }
        for &parameter in &self.region[id].parameters {
            self.temps[parameter] = Some(self.builder.append_block_param(block, I32));
        }
        if self.edges_into[id] == 1 {
            return Landing { block, machine: self.machine };
        }
        let [base, budget] = [(); 2].map(|()| self.builder.append_block_param(block, I64));
        let mut frame = self.machine.frame;
        for segment in frame.segments_mut() {
            *segment = FramePointer::new(segment.slot, self.builder.append_block_param(block, I64));
        }
        Landing { block, machine: Machine { base, frame, budget } }
    }

    fn leads_to_exit(&self, id: BlockId) -> bool {
        let block = &self.region[id];
        let is_on_edge = block.length() == 0 && self.edges_into[id] == 1;
        block.ends_in_exit()
            || matches!(&block.end, End::Jump(edge) if is_on_edge && self.region[edge.target].ends_in_exit())
    }
}
