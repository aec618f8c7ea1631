//! The JIT's intermediate representation: a region of hot code, with the stack analysed away.
//!
//! A region is a graph of blocks in static single assignment (SSA) form: each [`Temp`] is defined once, by an operation
//! or as a parameter of a block. Every operation does just what it says, where it stands. So a region can be emitted
//! with or without any optimisation, and means the same.

mod algebra;
mod exit;
mod op;
mod procedure;
mod rewrite;
mod shift;
mod value;

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut, RangeInclusive};

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use ssm_bytecode::{Address, Word};
use ssm_vm::tier::SAVED_WORDS;

use crate::policy::MAX_GAPS;
pub(crate) use algebra::{Algebra, is_power_of_two};
pub(crate) use exit::{Exit, ExitId, Reason};
pub(crate) use op::{Access, Call, Callee, Condition, Op, Passed, Pointer, Purpose, Zone};
pub(crate) use procedure::{ProcedureCall, TopSlots};
pub(crate) use rewrite::Substitution;
pub(crate) use shift::{Gaps, Motion, Shift};
pub(crate) use value::{Expr, Place, Temp, Test, Value};

/// The code that is reachable from one hot address.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub entry: Address,
    pub blocks: PrimaryMap<BlockId, Block>,
    pub exits: PrimaryMap<ExitId, Exit>,
    temps: PrimaryMap<Temp, ()>,
    /// Every [`Place::Slot`] and every height of `SP`. One check shows that all of them lie in the stack.
    pub window: RangeInclusive<i32>,
    /// Every [`Place::Slot`].
    pub slots: Option<RangeInclusive<i32>>,
    /// Every [`Place::Global`]. They lie below the window.
    pub globals: Option<RangeInclusive<Address>>,
    /// Whether it is only entered by a [`ProcedureCall`].
    pub is_procedure: bool,
    /// Whether a guard may be moved out of a loop.
    pub may_check_early: bool,
    /// The most steps between two looks at the budget. It is set when those are inserted.
    pub longest_run: u32,
}

/// A region among those in the cache.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct RegionId(u32);
entity_impl!(RegionId, "region");

impl RegionId {
    pub(crate) fn and_following(self) -> impl Iterator<Item = RegionId> {
        (self.0..).map(RegionId)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct BlockId(u32);
entity_impl!(BlockId, "b");

impl BlockId {
    /// Where a region starts. No edge leads here, and the parameters are `MP` and `RR`. A procedure has no `MP` there
    /// if it knows that, and has its arguments after `RR`.
    pub(crate) const ENTRY: BlockId = BlockId(0);
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub start: Point,
    /// Each edge gives these their values. They stand for what other SSA forms call phi functions.
    pub parameters: Vec<Temp>,
    /// What holds at the start, along whichever edge the block is reached.
    pub facts: Facts,
    pub ops: Vec<Op>,
    pub end: End,
}

/// The values that some places are known to hold.
pub(crate) type Facts = BTreeMap<Place, Value>;

/// A moment between two instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Point {
    pub pc: Address,
    /// `SP`, from the frame.
    pub sp: i32,
    pub gaps: Gaps,
}

#[derive(Clone, Debug)]
pub(crate) enum End {
    Jump(Edge),
    /// Takes the first edge, which is the likelier, if the test holds.
    Branch {
        test: Test,
        edges: [Edge; 2],
        bias: Bias,
    },
    /// Returns to the native caller, which checks that it was expecting `pc`. That of a procedure need not.
    Return {
        pc: Option<Value>,
        passed: Passed,
    },
    /// Goes on in the native code for `pc`.
    TailCall {
        pc: Value,
        passed: Passed,
    },
    Exit(ExitId),
}

/// How a branch behaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bias {
    /// The processor is likely to mispredict it often.
    Unpredictable,
    Ordinary,
    /// The second edge is rarely taken.
    Strong,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub target: BlockId,
    /// One for each parameter of the target.
    pub arguments: Vec<Value>,
    /// What taking this edge shows, such as the truth value that was branched on.
    pub learned: Vec<(Place, Word)>,
}

impl Edge {
    pub(crate) fn to(target: BlockId) -> Edge {
        Edge { target, arguments: Vec::new(), learned: Vec::new() }
    }
}

impl End {
    pub(crate) fn edges(&self) -> &[Edge] {
        match self {
            End::Jump(edge) => std::slice::from_ref(edge),
            End::Branch { edges, .. } => edges,
            End::Return { .. } | End::TailCall { .. } | End::Exit(_) => &[],
        }
    }

    pub(crate) fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            End::Jump(edge) => std::slice::from_mut(edge),
            End::Branch { edges, .. } => edges,
            End::Return { .. } | End::TailCall { .. } | End::Exit(_) => &mut [],
        }
    }

    pub(crate) fn targets(&self) -> impl DoubleEndedIterator<Item = BlockId> + '_ {
        self.edges().iter().map(|edge| edge.target)
    }
}

impl Block {
    pub(crate) fn new(start: Point, end: End) -> Block {
        Block { start, parameters: Vec::new(), facts: Facts::new(), ops: Vec::new(), end }
    }

    pub(crate) fn ends_in_exit(&self) -> bool {
        matches!(self.end, End::Exit(_))
    }

    pub(crate) fn calls(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Call(_)))
    }

    pub(crate) fn shifts(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Shift(_)))
    }

    /// Whether it needs the slots and globals to be in memory at some point.
    pub(crate) fn flushes(&self) -> bool {
        self.ops.iter().any(Op::may_read_places)
    }

    /// The most instructions that it executes.
    pub(crate) fn length(&self) -> u32 {
        let steps = |op: &Op| match *op {
            Op::Count(steps) => steps,
            Op::CountEither(_, [a, b]) => a.max(b),
            _ => 0,
        };
        self.ops.iter().map(steps).sum()
    }

    /// Its ways back to the interpreter.
    pub(crate) fn exits(&self) -> impl Iterator<Item = ExitId> + '_ {
        let last = if let End::Exit(exit) = self.end { Some(exit) } else { None };
        self.ops.iter().filter_map(Op::exit).chain(last)
    }

    /// The edge to `target`, which must be a successor.
    pub(crate) fn edge_to(&self, target: BlockId) -> &Edge {
        self.end.edges().iter().find(|edge| edge.target == target).expect("the target is a successor")
    }

    pub(crate) fn edge_to_mut(&mut self, target: BlockId) -> &mut Edge {
        self.end.edges_mut().iter_mut().find(|edge| edge.target == target).expect("the target is a successor")
    }
}

/// For each block, the number of edges into it.
pub(crate) type EdgeCounts = SecondaryMap<BlockId, u32>;

impl Region {
    pub(crate) fn new(entry: Address) -> Region {
        Region {
            entry,
            blocks: PrimaryMap::new(),
            exits: PrimaryMap::new(),
            temps: PrimaryMap::new(),
            window: 0..=0,
            slots: None,
            globals: None,
            is_procedure: false,
            may_check_early: false,
            longest_run: 0,
        }
    }

    /// The instructions in it, which no path without a loop can exceed.
    pub(crate) fn length(&self) -> u32 {
        self.order().into_iter().map(|id| self[id].length()).sum()
    }

    /// Whether there is room to save the inputs of each exit. It takes hundreds of block moves in a row to lack that.
    pub(crate) fn exits_fit_scratch(&self) -> bool {
        let inputs_at_most =
            |exit: &Exit| 1 + MAX_GAPS + exit.stores.len() + Expr::MAX_OPERANDS * exit.arithmetic.len();
        self.exits.values().all(|exit| inputs_at_most(exit) <= SAVED_WORDS)
    }

    pub(crate) fn new_temp(&mut self) -> Temp {
        self.temps.push(())
    }

    /// The reachable blocks in reverse postorder: only the edges that close loops lead to an earlier one.
    pub(crate) fn order(&self) -> Vec<BlockId> {
        let mut postorder = Vec::with_capacity(self.blocks.len());
        let mut seen = EntitySet::with_capacity(self.blocks.len());
        let mut path = vec![(BlockId::ENTRY, self[BlockId::ENTRY].end.targets())];
        while let Some((block, targets)) = path.last_mut() {
            match targets.next_back() {
                Some(next) if seen.insert(next) => path.push((next, self[next].end.targets())),
                Some(_) => {}
                None => {
                    postorder.push(*block);
                    path.pop();
                }
            }
        }
        postorder.reverse();
        postorder
    }

    /// Counts the edges that leave the `reachable` blocks.
    pub(crate) fn edge_counts(&self, reachable: &[BlockId]) -> EdgeCounts {
        let mut edges_into = EdgeCounts::with_capacity(self.blocks.len());
        for target in reachable.iter().flat_map(|&id| self[id].end.targets()) {
            edges_into[target] += 1;
        }
        edges_into
    }
}

impl Index<BlockId> for Region {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id]
    }
}

impl IndexMut<BlockId> for Region {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id]
    }
}
