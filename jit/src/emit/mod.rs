//! Turns a region into Cranelift's IR, in one pass over its blocks.

mod abi;
mod arithmetic;
mod calls;
mod formula;
mod knowledge;
mod memory;
mod merge;
mod state;
mod stubs;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, FuncRef, InstBuilder};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;
use ssm_vm::tier::Ground;

use crate::flow::Flow;
use crate::ir::{BlockId, Edge, End, Exit, Op, Place, Point, Reason, Region, Test};
use abi::Carried;
pub(crate) use abi::{Outcome, Scratch, region_signature};
use formula::{Formulas, Porch};
use merge::Junction;
use state::{Datum, State};
pub(crate) use stubs::{entry_signature, entry_stub, missing_stub, step_stub};

/// What native code is built for, and the host addresses that it refers to.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub target: TargetFrontendConfig,
    pub ground: Ground,
    /// Whether steps are counted exactly. Otherwise the count only serves to come up for air now and then.
    pub is_counting: bool,
    /// Address 0 of guest memory.
    pub base: usize,
    pub code_map: usize,
    /// The native code for each address, and one more entry for all addresses beyond the code.
    pub table: usize,
    pub step_stub: usize,
    /// The number of the region's first exit.
    pub first_exit: u32,
}

/// Fills in the function, which calls itself as `itself`. Gives the exits, in the order of their numbers.
pub(crate) fn region(
    builder: &mut FunctionBuilder<'_>,
    region: &Region,
    setting: Setting,
    itself: FuncRef,
) -> Vec<Exit> {
    let flow = Flow::of(region);
    let state = State::on_entry(builder);
    let mut emitter = Emitter {
        builder,
        region,
        flow: &flow,
        setting,
        itself,
        state,
        temps: vec![Datum::Const(0); region.temps as usize],
        junctions: region.blocks.iter().map(|_| Junction::default()).collect(),
        formulas: Formulas::default(),
        porches: FxHashMap::default(),
        current_loop: None,
        exits: Vec::new(),
        strays: Vec::new(),
    };
    emitter.check_entry();
    for &id in &flow.order {
        if id != BlockId(0) && !emitter.arrive_at(id) {
            continue;
        }
        emitter.current_loop = flow.blocks[id.0].inside;
        region[id].ops.iter().for_each(|op| emitter.op(op));
        emitter.end(id);
        emitter.current_loop = None;
    }
    emitter.finish()
}

struct Emitter<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    region: &'a Region,
    flow: &'a Flow,
    setting: Setting,
    itself: FuncRef,
    /// Where everything is at the point being emitted.
    state: State,
    temps: Vec<Datum>,
    formulas: Formulas,
    /// For the head of each self-contained loop.
    porches: FxHashMap<BlockId, Porch>,
    current_loop: Option<BlockId>,
    junctions: Vec<Junction>,
    /// The cold blocks that are still to be filled in, each with the state in which it is reached.
    exits: Vec<(clif::Block, State, Exit)>,
    /// The same for each call, in case it comes back to the wrong address, with its outcome.
    strays: Vec<(clif::Block, clif::Value, Carried)>,
}

impl Emitter<'_, '_> {
    fn op(&mut self, op: &Op) {
        let (temp, datum) = match *op {
            Op::Get(temp, place) => (temp, self.get(place)),
            Op::Binary(temp, op, a, b) => (temp, self.binary(op, a, b)),
            Op::Select(temp, test, a, b) => (temp, self.select(test, a, b)),
            Op::Load(temp, pointer) => (temp, self.load(pointer)),
            Op::Set(place, value) => return self.state.set(place, self.datum(value)),
            Op::Store(pointer, value) => return self.store(pointer, value),
            Op::Move { from, to, count } => return self.move_words(from, to, count),
            Op::Count(steps) => return self.state.owed += i64::from(steps),
            Op::CountEither(test, steps) => return self.count_either(test, steps),
            Op::Guard(test, exit) => return self.guard(test, exit),
            Op::Check(access, exit) => return self.check(access, exit),
            Op::Flush => return self.write_back(|place| place.is_addressable()),
            Op::Forget => return self.state.places.retain(|place, _| !place.is_addressable()),
            Op::Call { callee, sp, resume } => return self.call(callee, sp, resume),
        };
        self.temps[temp.0 as usize] = datum;
    }

    fn guard(&mut self, test: Test, exit: Exit) {
        if !self.is_known(test) {
            let fails = self.test(test.negated());
            self.exit_if(fails, exit);
            self.assume(test);
        }
    }

    fn end(&mut self, id: BlockId) {
        match &self.region[id].end {
            End::Jump(edge) => self.take(id, edge),
            End::Branch { test, edges: [likely, other], .. }
                if self.region[other.target].exits() && self.is_known(*test) =>
            {
                self.take(id, likely)
            }
            End::Branch { test, edges, .. } => {
                self.work_out_live(edges);
                let ways = [self.builder.create_block(), self.builder.create_block()];
                // Cranelift lays the second target out first.
                let fails = self.test(test.negated());
                self.builder.ins().brif(fails, ways[1], &[], ways[0], &[]);
                let state = self.state.clone();
                for ((way, edge), test) in ways.into_iter().zip(edges).zip([*test, test.negated()]) {
                    if self.region[edge.target].exits() {
                        self.builder.set_cold_block(way);
                    }
                    self.builder.switch_to_block(way);
                    self.state = state.clone();
                    self.assume(test);
                    self.take(id, edge);
                }
            }
            End::Return { pc, sp } => self.return_to(*pc, *sp),
            End::Leave { pc, sp } => self.leave_for(*pc, *sp),
            End::Exit(exit) => {
                let block = self.exit_block(*exit);
                self.builder.ins().jump(block, &[]);
            }
        }
    }

    /// A value that later blocks will read is better computed once, before the paths part.
    fn work_out_live(&mut self, edges: &[Edge]) {
        let is_live = |place: &Place| edges.iter().all(|edge| self.flow.blocks[edge.target.0].live.contains(place));
        let live: Vec<Datum> =
            self.state.places.iter().filter(|(place, _)| is_live(place)).map(|(_, held)| held.datum).collect();
        for datum in live {
            if let Datum::Formula(id) = datum {
                self.work_out(id);
            }
        }
    }

    fn take(&mut self, from: BlockId, edge: &Edge) {
        edge.learned.iter().for_each(|&(place, word)| self.state.learn(place, word));
        if self.flow.closes_loop(from, edge.target) {
            self.close_loop(edge.target);
        } else {
            self.head_for(edge.target);
        }
    }

    fn count_either(&mut self, test: Test, steps: [u32; 2]) {
        if self.setting.is_counting {
            let [a, b] = steps.map(|steps| self.builder.ins().iconst(I64, i64::from(steps)));
            let holds = self.test(test);
            let steps = self.builder.ins().select(holds, a, b);
            self.state.budget = self.builder.ins().isub(self.state.budget, steps);
        }
    }

    /// Takes the steps that are owed off the budget, apart from `keep`.
    fn pay(&mut self, keep: i64) {
        let due = std::mem::replace(&mut self.state.owed, keep) - keep;
        if due != 0 && self.setting.is_counting {
            self.state.budget = self.builder.ins().iadd_imm_s(self.state.budget, -due);
        }
    }

    /// Exits if the budget is used up. The driver holds back as many steps as can pass between two polls.
    fn poll(&mut self, point: Point) {
        let is_spent = self.is_budget_spent();
        self.exit_if(is_spent, Exit { point, reason: Reason::Routine });
    }

    fn is_budget_spent(&mut self) -> clif::Value {
        /// Without exact counting, a turn or a call is taken to cost at least this much.
        const LEAST_COST: i64 = 16;
        if !self.setting.is_counting {
            self.state.budget = self.builder.ins().iadd_imm_s(self.state.budget, -self.state.owed.max(LEAST_COST));
        }
        self.pay(0);
        self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, self.state.budget, 0)
    }

    fn exit_if(&mut self, condition: clif::Value, exit: Exit) {
        let block = self.exit_block(exit);
        self.divert_if(condition, block);
    }

    /// Goes to `block` if the condition holds, and otherwise goes on.
    fn divert_if(&mut self, condition: clif::Value, block: clif::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    fn exit_block(&mut self, exit: Exit) -> clif::Block {
        let block = self.cold_block();
        self.exits.push((block, self.state.clone(), exit));
        block
    }

    fn cold_block(&mut self) -> clif::Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }
}
