//! The state of a translation, and the operands that all parts of it need.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, SourceLoc};
use cranelift_entity::{EntitySet, SecondaryMap};
use cranelift_frontend::{FunctionBuilder, Variable};
use ssm_bytecode::Address;

use super::abi::{Arguments, Linkage, Transfer, begin};
use super::frame::{Frame, FramePointer};
use crate::ir::{BlockId, EdgeCounts, ExitId, Region, Temp, Value};

pub(super) struct Emitter<'a, 'f> {
    pub builder: &'a mut FunctionBuilder<'f>,
    pub region: &'a Region,
    pub linkage: Linkage,
    /// The addresses of the procedures that are compiled with it.
    pub procedures: &'a [Address],
    /// As it is at the point being emitted.
    pub machine: Machine,
    pub temps: SecondaryMap<Temp, Option<clif::Value>>,
    /// Those that are truth values, as 1 or 0.
    pub flags: SecondaryMap<Temp, Option<clif::Value>>,
    /// The temporaries that a pointer uses as its index.
    pub indices: EntitySet<Temp>,
    /// Those of them that come from memory are loaded in 64 bits, which saves extending them.
    pub loaded: SecondaryMap<Temp, Option<clif::Value>>,
    /// [`Place::Depth`](crate::ir::Place::Depth), which has no word of memory.
    pub depth: Variable,
    pub edges_into: EdgeCounts,
    /// For each block that an edge has led to.
    pub landings: SecondaryMap<BlockId, Option<Landing>>,
    /// The cold blocks for the exits of guards, which are filled in last.
    pub exits: Vec<(ExitId, Landing)>,
    /// For an exit that others rewind to, the cold block that they share. Its parameter is the outcome.
    pub savers: SecondaryMap<ExitId, Option<clif::Block>>,
    pub wrong_returns: Vec<WrongReturn>,
    pub unwindings: Vec<Unwinding>,
    /// The block that all ways out share. Its parameter is the outcome.
    pub epilogue: clif::Block,
}

/// What the IR leaves implicit, and native code keeps in machine registers all the time.
#[derive(Clone, Copy)]
pub(super) struct Machine {
    /// The host address of guest address 0.
    pub base: clif::Value,
    pub frame: Frame,
    /// The steps left.
    pub budget: clif::Value,
}

/// A block of Cranelift's, and the state at its start.
#[derive(Clone, Copy)]
pub(super) struct Landing {
    pub block: clif::Block,
    pub machine: Machine,
}

/// The cold block for a call that does not come back to the expected address.
pub(super) struct WrongReturn {
    pub block: clif::Block,
    pub outcome: clif::Value,
    pub results: Arguments,
}

/// The cold block for the call of a procedure that has exited.
pub(super) struct Unwinding {
    pub block: clif::Block,
    pub outcome: clif::Value,
    pub frame: Frame,
    pub table: ExitId,
}

/// The part of a region that an instruction was made for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Block(BlockId),
    Exit(ExitId),
    Epilogue,
}

impl Origin {
    const FIRST_EXIT: u32 = 1 << 29;
    const EPILOGUE: u32 = 1 << 30;

    pub(super) fn to_location(self) -> SourceLoc {
        SourceLoc::new(match self {
            Origin::Block(id) => id.as_u32(),
            Origin::Exit(id) => Origin::FIRST_EXIT + id.as_u32(),
            Origin::Epilogue => Origin::EPILOGUE,
        })
    }

    /// Cranelift's own instructions, such as those that it spills registers with, have none.
    pub(crate) fn from_location(location: SourceLoc) -> Option<Origin> {
        match location.bits() {
            number @ ..Origin::FIRST_EXIT => Some(Origin::Block(BlockId::from_u32(number))),
            number @ Origin::FIRST_EXIT..Origin::EPILOGUE => {
                Some(Origin::Exit(ExitId::from_u32(number - Origin::FIRST_EXIT)))
            }
            Origin::EPILOGUE => Some(Origin::Epilogue),
            _ => None,
        }
    }
}

fn indices(region: &Region) -> EntitySet<Temp> {
    let mut indices = EntitySet::new();
    for mut op in region.blocks.values().flat_map(|block| &block.ops).copied() {
        op.pointers_mut(|pointer| indices.extend(pointer.base.as_temp().filter(|_| !pointer.may_wrap)));
    }
    indices
}

impl<'a, 'f> Emitter<'a, 'f> {
    /// Starts the function, in the region's first block.
    pub(super) fn new(
        builder: &'a mut FunctionBuilder<'f>,
        region: &'a Region,
        procedures: &'a [Address],
        edges_into: EdgeCounts,
        linkage: Linkage,
    ) -> Self {
        let values = begin(builder);
        let (machine, words) = if region.is_procedure {
            let base = builder.ins().iconst(I64, linkage.base as i64);
            let Transfer { first: sp, budget, words } = Transfer::from_values(&values);
            (Machine { base, frame: Frame::new(sp), budget }, words)
        } else {
            let Arguments { base, sp, mp, rr, budget } = Arguments::from_parameters(&values);
            (Machine { base, frame: Frame::new(sp), budget }, vec![mp, rr])
        };
        let parameters = region[BlockId::ENTRY].parameters.iter().copied();
        let mut taking_outcome = || {
            let block = builder.create_block();
            builder.set_cold_block(block);
            builder.append_block_param(block, I64);
            block
        };
        let epilogue = taking_outcome();
        let mut savers = SecondaryMap::<ExitId, Option<clif::Block>>::new();
        for owner in region.exits.values().filter_map(|exit| exit.rewinds_to) {
            savers[owner].get_or_insert_with(&mut taking_outcome);
        }
        Emitter {
            depth: builder.declare_var(I32),
            builder,
            region,
            linkage,
            procedures,
            machine,
            temps: parameters.zip(words.into_iter().map(Some)).collect(),
            flags: SecondaryMap::new(),
            indices: indices(region),
            loaded: SecondaryMap::new(),
            edges_into,
            landings: SecondaryMap::new(),
            exits: Vec::new(),
            savers,
            wrong_returns: Vec::new(),
            unwindings: Vec::new(),
            epilogue,
        }
    }

    pub(super) fn word(&mut self, value: Value) -> clif::Value {
        match value {
            Value::Const(word) => self.builder.ins().iconst(I32, i64::from(word as u32)),
            Value::Frame(distance) => {
                let FramePointer { slot, address, .. } = *self.machine.frame.segment_of(distance);
                let address = self.builder.ins().ireduce(I32, address);
                self.plus(address, distance.wrapping_sub(slot).into())
            }
            Value::Temp(temp) => self.temps[temp].expect("a definition comes before its uses"),
        }
    }

    /// The value without its sign, in 64 bits.
    pub(super) fn index(&mut self, value: Value) -> clif::Value {
        if let Some(loaded) = value.as_temp().and_then(|temp| self.loaded[temp]) {
            return loaded;
        }
        let word = self.word(value);
        self.builder.ins().uextend(I64, word)
    }

    /// The guest address of a slot, in 64 bits.
    pub(super) fn slot_address(&mut self, slot: i32) -> clif::Value {
        let segment = *self.machine.frame.segment_of(slot);
        self.address_in(segment, slot)
    }

    /// The same, as if the slot were in this segment.
    pub(super) fn address_in(&mut self, segment: FramePointer, slot: i32) -> clif::Value {
        self.plus(segment.address, i64::from(slot) - i64::from(segment.slot))
    }

    pub(super) fn plus(&mut self, value: clif::Value, distance: i64) -> clif::Value {
        if distance == 0 { value } else { self.builder.ins().iadd_imm_s(value, distance) }
    }

    pub(super) fn count(&mut self, steps: u32) {
        self.machine.budget = self.plus(self.machine.budget, -i64::from(steps));
    }

    pub(super) fn leave_if(&mut self, condition: clif::Value, block: clif::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub(super) fn cold_block(&mut self) -> clif::Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }
}
