//! The open calls, as people see them.

use ssm_bytecode::{Address, Position};
use ssm_vm::Backtrace;
use ssm_vm::observe::calls::Call;

use crate::text::{function_at, positions, shown};
use crate::timeline::Timeline;

/// How many of the innermost calls are searched for a variable, or for a source line.
pub(crate) const SEARCHED_CALLS: usize = 64;

/// One activation of a function, or the code that runs outside all calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Where it has come to: the next instruction, or the call that it waits for.
    pub address: Address,
    /// The call that has started it. None for the outermost.
    pub call: Option<Call>,
}

impl Timeline {
    /// The frames, innermost first. They are followed step by step, so they do not depend on how a compiler lays out
    /// its stack.
    pub fn call_stack(&self) -> impl Iterator<Item = Frame> {
        (0..=self.depth()).rev().map(|depth| self.frame(depth))
    }

    /// The current instruction and the calls that have led to it.
    pub fn backtrace(&self) -> Backtrace {
        self.backtrace_from(self.depth())
    }

    /// The instruction that has a source line: the current one, or in a compiler's library the call that led into it.
    pub fn source_instruction(&self) -> Address {
        self.frame(self.source_depth()).address
    }

    /// The source line of the [`source_instruction`](Self::source_instruction).
    pub fn source_position(&self) -> Option<&Position> {
        positions(&self.image().debug, self.source_instruction()).next()
    }

    /// The function whose frame starts at `address`, where its call pushed the return address. It is safe to print.
    pub fn frame_at(&self, address: Address) -> Option<String> {
        let index = self.calls().binary_search_by_key(&address, |call| call.slot).ok()?;
        // After a tail call the frame belongs to another function than the one that was called.
        Some(match function_at(&self.image().debug, self.frame(index + 1).address) {
            Some(function) => shown(function),
            None => self.name_of(self.calls()[index].entry),
        })
    }

    /// The [`source_instruction`](Self::source_instruction) and the calls that have led to it.
    pub(crate) fn source_backtrace(&self) -> Backtrace {
        self.backtrace_from(self.source_depth())
    }

    /// The frame that runs under `depth` open calls.
    fn frame(&self, depth: usize) -> Frame {
        let address = self.calls().get(depth).map_or(self.current_address(), |inner| inner.site);
        Frame { address, call: self.calls()[..depth].last().copied() }
    }

    fn backtrace_from(&self, depth: usize) -> Backtrace {
        let callers = self.calls()[..depth].iter().rev().map(|call| call.site);
        Backtrace::of_calls(self.vm(), self.frame(depth).address, callers)
    }

    fn source_depth(&self) -> usize {
        if !self.is_compiled() {
            return self.depth();
        }
        let has_line = |&depth: &usize| positions(&self.image().debug, self.frame(depth).address).next().is_some();
        let searched = self.depth().saturating_sub(SEARCHED_CALLS)..=self.depth();
        searched.rev().find(has_line).unwrap_or(self.depth())
    }
}
