//! Backtracking: a choice saves the state of the machine, and a failure restores it.

use super::Machine;
use super::faults::{Executed, Fault};
use super::globals::Version;
use super::input::Position;
use super::written::TextVersion;
use crate::code::{Address, Priority};

/// The state of the machine at an earlier moment. Of the stacks, it is enough to know the heights.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pc: Address,
    position: Position,
    priority: Priority,
    globals: Version,
    written: TextVersion,
    frames: u32,
    stack: u32,
    marks: u32,
    trail: u32,
}

impl Machine<'_, '_, '_> {
    /// The current state, to go on from at `pc`.
    #[inline]
    pub(super) fn snapshot(&self, pc: Address) -> Choice {
        Choice {
            pc,
            position: self.position,
            priority: self.priority,
            globals: self.globals.current,
            written: self.written.current,
            frames: self.frames.len() as u32,
            stack: self.stack.len() as u32,
            marks: self.marks.len() as u32,
            trail: self.trail.len() as u32,
        }
    }

    /// Goes back to the state of `choice`. The rules that were called since then end as failures.
    #[inline]
    pub(super) fn restore(&mut self, choice: &Choice) {
        while self.frames.len() > choice.frames as usize {
            self.leave_rule(false);
        }
        while self.trail.len() > choice.trail as usize {
            if let Some((place, old)) = self.trail.pop() {
                self.stack[place] = old;
            }
        }
        self.stack.truncate(choice.stack as usize);
        self.marks.truncate(choice.marks as usize);
        self.pc = choice.pc;
        self.position = choice.position;
        self.priority = choice.priority;
        self.globals.current = choice.globals;
        self.written.current = choice.written;
    }

    /// Undoes everything since the latest choice, but goes on at `pc`.
    pub(super) fn go_back_to(&mut self, pc: Address) {
        if let Some(choice) = self.choices.pop() {
            self.restore(&Choice { pc, ..choice });
        }
    }

    pub(super) fn rewind(&mut self) {
        if let Some(choice) = self.choices.pop() {
            self.position = choice.position;
        }
    }

    #[inline]
    pub(super) fn repeat(&mut self, again: Address) -> Executed<()> {
        let before_iteration = self.choices.pop();
        if before_iteration.is_some_and(|choice| choice.position == self.position) {
            return Err(Fault::EmptyIteration.into());
        }
        self.check_limits()?;
        self.choices.push(self.snapshot(self.pc));
        self.pc = again;
        Ok(())
    }

    #[inline]
    pub(super) fn bind(&mut self, place: usize) {
        let old = std::mem::replace(&mut self.stack[place], self.accumulator);
        self.trail.push((place, old));
    }
}
