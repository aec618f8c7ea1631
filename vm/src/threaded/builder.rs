//! Collects the operations of a block, and writes them to the stream once its end is known.
#![forbid(unsafe_code)]

use ssm_bytecode::{Address, Word};

use super::fuse::{self, Superinstruction};
use super::operands::{Block, Entry, Header};
use super::ops::Operation;
use super::stream::{Origin, Stream};
use super::window::StackUse;
use crate::tier::Ground;

/// Longer blocks need fewer checks, but more of what is translated is never run.
const MAX_STEPS: u32 = 48;

pub(super) struct BlockBuilder {
    entry: Entry,
    current: Position,
    operations: Vec<Operation>,
    /// One for each operation.
    positions: Vec<Position>,
    /// The first starts with the block, and a new one after each assignment to `SP`.
    stack_uses: Vec<StackUse>,
}

/// An instruction of the block.
#[derive(Clone, Copy)]
struct Position {
    address: Address,
    steps_before: u32,
}

impl BlockBuilder {
    pub(super) fn new(entry: Entry) -> BlockBuilder {
        BlockBuilder {
            entry,
            current: Position { address: entry.address, steps_before: 0 },
            operations: Vec::with_capacity(MAX_STEPS as usize),
            positions: Vec::with_capacity(MAX_STEPS as usize),
            stack_uses: vec![StackUse::default()],
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.current.steps_before >= MAX_STEPS
    }

    pub(super) fn contains(&self, address: Address) -> bool {
        address == self.entry.address || self.positions.iter().any(|position| position.address == address)
    }

    /// The operations from now on belong to the instruction at `address`.
    pub(super) fn start_instruction(&mut self, address: Address) {
        self.current.address = address;
    }

    /// The instruction is one that the block executes, and pays for.
    pub(super) fn count_step(&mut self) {
        self.current.steps_before += 1;
    }

    /// Appends an operation that pops and pushes that many words.
    pub(super) fn emit(&mut self, operation: Operation, pops: Word, pushes: Word) {
        self.stack_use().pop_and_push(pops, pushes);
        self.operations.push(operation);
        self.positions.push(self.current);
        if let Operation::MpToSp(_) | Operation::PopSp(_) = operation {
            self.stack_uses.push(StackUse::default());
        }
    }

    /// Declares that the next operation uses `count` slots from `offset` on, besides what it pops and pushes.
    pub(super) fn access_slots(&mut self, offset: Word, count: Word) {
        self.stack_use().access(offset, count);
    }

    pub(super) fn last(&self) -> Option<Operation> {
        self.operations.last().copied()
    }

    /// Puts `operation` in the place of the last one, whose effect on the stack still counts.
    pub(super) fn replace_last(&mut self, operation: Operation, pops: Word, pushes: Word) {
        self.operations.pop();
        self.positions.pop();
        self.emit(operation, pops, pushes);
    }

    pub(super) fn finish(mut self, ground: Ground, stream: &mut Stream) -> Block {
        let header = self.fill_in_checks(ground);
        let block = stream.start_block(self.entry, header);
        let mut written = 0;
        while written < self.operations.len() {
            let Superinstruction { handler, length } = fuse::longest(&self.operations[written..]);
            stream.push(handler, Origin::default());
            for index in written..written + length {
                let Position { address, steps_before } = self.positions[index];
                let origin = Origin { address, unused_steps: header.steps - steps_before };
                self.operations[index].push_operands(stream, origin);
            }
            written += length;
        }
        block
    }

    /// Windows and refunds depend on the instructions that follow them, so they are only known now.
    fn fill_in_checks(&mut self, ground: Ground) -> Header {
        let mut windows = self.stack_uses.iter().map(|stack_use| stack_use.window(ground));
        let mut next_window = || windows.next().expect("one for the start, and one for each assignment to SP");
        let header = Header { window: next_window(), steps: self.current.steps_before };
        for (operation, position) in self.operations.iter_mut().zip(&self.positions) {
            match operation {
                Operation::Brf(link) | Operation::Brt(link) => link.refund = header.steps - position.steps_before - 1,
                Operation::MpToSp(window) | Operation::PopSp(window) => *window = next_window(),
                _ => {}
            }
        }
        header
    }

    fn stack_use(&mut self) -> &mut StackUse {
        self.stack_uses.last_mut().expect("a block starts with one")
    }
}
