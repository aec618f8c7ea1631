//! A region of hot code, after the stack has been analysed away.
//!
//! Operations read and write [`Place`]s instead of pushing and popping. A write to a place only says
//! what the word *is*; when it really reaches memory is for `emit` to decide.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use ssm_bytecode::{Address, BinaryOp, Register, Word};

/// The code that is reachable from one hot address. It starts at block 0.
#[derive(Debug)]
pub(crate) struct Region {
    pub entry: Address,
    pub blocks: Vec<Block>,
    pub temps: u32,
    /// Every [`Place::Slot`] and every height of `SP`. One check shows that all of them lie in the stack.
    pub window: RangeInclusive<i32>,
    /// Every [`Place::Global`]. They lie below the window.
    pub globals: Option<RangeInclusive<Address>>,
}

/// A word of the machine whose address is known, so that its value can be kept in a machine register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Place {
    /// The stack word at this distance from the *frame*: the value of `SP` on entry to the region.
    Slot(i32),
    Global(Address),
    /// Any register but `PC` and `SP`, which are known at every [`Point`].
    Register(Register),
}

impl Place {
    pub(crate) const MP: Place = Place::Register(Register::MP);
    pub(crate) const RR: Place = Place::Register(Register::RR);

    /// The places that go from region to region in machine registers.
    pub(crate) const PASSED: [Place; 2] = [Place::MP, Place::RR];

    /// Whether a pointer can reach it.
    pub(crate) fn is_addressable(self) -> bool {
        !matches!(self, Place::Register(_))
    }
}

/// The result of an operation. It is only used in the block that defines it, and not beyond a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Temp(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Const(Word),
    /// The address of [`Place::Slot`] with this distance.
    Frame(i32),
    Temp(Temp),
}

/// The places whose values are known without running the program. None is a [`Value::Temp`].
pub(crate) type Facts = BTreeMap<Place, Value>;

/// A moment between two instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Point {
    pub pc: Address,
    /// `SP`, from the frame.
    pub sp: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct BlockId(pub usize);

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub start: Point,
    /// What holds at the start, along whichever edge the block is reached.
    pub facts: Facts,
    pub ops: Vec<Op>,
    pub end: End,
}

#[derive(Clone, Debug)]
pub(crate) enum Op {
    Get(Temp, Place),
    Set(Place, Value),
    /// A divisor is neither 0 nor, with the lowest dividend, -1: a guard has seen to that.
    Binary(Temp, BinaryOp, Value, Value),
    /// The first value if the test holds, else the second.
    Select(Temp, Test, Value, Value),
    /// This many instructions have been executed.
    Count(u32),
    /// The first many if the test holds, else the second.
    CountEither(Test, [u32; 2]),
    /// Exits unless the test holds.
    Guard(Test, Exit),
    /// Exits unless the words may be loaded or stored.
    Check(Access, Exit),
    Load(Temp, Pointer),
    Store(Pointer, Value),
    /// Copies words like `memmove`.
    Move {
        from: Pointer,
        to: Pointer,
        count: u32,
    },
    /// Brings memory up to date, before an access that may hit a place.
    Flush,
    /// Drops the copies of addressable places, after a store that may have hit one.
    Forget,
    /// Writes everything back, lets other code run, and goes on if that comes back to `resume`.
    /// The frame is then worked out anew from `SP`, so nothing is assumed about what the callee did.
    Call {
        callee: Callee,
        sp: Value,
        resume: Point,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Callee {
    /// The native code for this address.
    Region(Value),
    /// `step`, for the one instruction at this address.
    Step(Address),
}

/// A comparison.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Test(pub BinaryOp, pub Value, pub Value);

impl Test {
    pub(crate) fn negated(self) -> Test {
        Test(self.0.negated().expect("a test is a comparison"), self.1, self.2)
    }
}

/// An address that is only known when the program runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pointer {
    pub base: Value,
    pub offset: Word,
    pub zone: Zone,
}

/// `count` words from `first` on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub first: Pointer,
    pub count: u32,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Read,
    Write,
    Allocate,
}

/// Where a pointer is expected to point. Each allows more, and costs more, than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Zone {
    /// At or above the fence: one comparison.
    #[default]
    Heap,
    /// At no place of the region.
    Elsewhere,
    /// At anything, so the places have to be in memory.
    Anywhere,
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
    /// Returns to the native caller, which checks that it was expecting `pc`.
    Return {
        pc: Value,
        sp: Value,
    },
    /// Goes on in the native code for `pc`.
    Leave {
        pc: Value,
        sp: Value,
    },
    Exit(Exit),
}

/// How a branch behaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bias {
    /// The processor is likely to mispredict it often.
    Erratic,
    Ordinary,
    /// The second edge is rarely taken.
    Strong,
}

impl End {
    pub(crate) fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            End::Jump(edge) => std::slice::from_mut(edge),
            End::Branch { edges, .. } => edges,
            End::Return { .. } | End::Leave { .. } | End::Exit(_) => &mut [],
        }
    }

    pub(crate) fn edges(&self) -> &[Edge] {
        match self {
            End::Jump(edge) => std::slice::from_ref(edge),
            End::Branch { edges, .. } => edges,
            End::Return { .. } | End::Leave { .. } | End::Exit(_) => &[],
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub target: BlockId,
    /// What taking this edge shows, such as the truth value that was branched on.
    pub learned: Vec<(Place, Word)>,
}

/// A way back to the interpreter, with the machine exactly as it is at `point`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit {
    pub point: Point,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Reason {
    /// The program goes where the profile never saw it go.
    Unseen,
    /// The branch at this address has, for once, been taken or not taken.
    Outcome(Address, bool),
    /// `MP` is not at the expected distance from `SP`.
    Height,
    /// A pointer points outside this zone.
    Outside(Zone),
    /// The instruction does something that native code does not.
    Awkward,
    /// The instruction writes this register, which was taken for a constant.
    Frozen(Register),
    /// The region's window does not lie inside the stack.
    Window,
    /// The native stack is full.
    TooDeep,
    /// The steps have run out. This is no surprise, and nothing is learned from it.
    Routine,
}

impl Block {
    pub(crate) fn exits(&self) -> bool {
        matches!(self.end, End::Exit(_))
    }

    /// Whether it needs memory to be up to date.
    pub(crate) fn flushes(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Flush | Op::Call { .. }))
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
}

impl Region {
    /// A region stops growing at this many instructions: compile time and memory rise faster than its size.
    pub(crate) const MAX_LENGTH: u32 = 900;

    /// The instructions in it, which no path without a loop can exceed.
    pub(crate) fn length(&self) -> u32 {
        self.order().into_iter().map(|id| self[id].length()).sum()
    }

    pub(crate) fn add(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId(self.blocks.len() - 1)
    }

    pub(crate) fn new_temp(&mut self) -> Temp {
        self.temps += 1;
        Temp(self.temps - 1)
    }

    /// The reachable blocks in reverse postorder: only the edges that close loops lead to an earlier one.
    pub(crate) fn order(&self) -> Vec<BlockId> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.blocks.len()]);
        let mut path = vec![(BlockId(0), self[BlockId(0)].end.edges().iter())];
        is_seen[0] = true;
        while let Some((block, edges)) = path.last_mut() {
            match edges.next_back().map(|edge| edge.target) {
                Some(next) if !std::mem::replace(&mut is_seen[next.0], true) => {
                    path.push((next, self[next].end.edges().iter()))
                }
                Some(_) => {}
                None => {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        order
    }
}

impl std::ops::Index<BlockId> for Region {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.0]
    }
}

impl std::ops::IndexMut<BlockId> for Region {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.0]
    }
}
