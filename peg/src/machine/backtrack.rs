//! Choices, and how a failure leaves no trace.

use super::Machine;
use super::faults::{Executed, Fault};
use super::globals::Version;
use super::input::Position;
use super::written::Moment;
use crate::code::{Address, Voice};

/// The state of the machine at an earlier moment. Of the stacks, it is enough to know the heights.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pc: Address,
    position: Position,
    voice: Voice,
    globals: Version,
    written: Moment,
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
            voice: self.voice,
            globals: self.globals.current,
            written: self.written.last,
            frames: self.frames.len() as u32,
            stack: self.stack.len() as u32,
            marks: self.marks.len() as u32,
            trail: self.trail.len() as u32,
        }
    }

    /// The rules that were called since then have failed.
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
        (self.pc, self.position, self.voice) = (choice.pc, choice.position, choice.voice);
        (self.globals.current, self.written.last) = (choice.globals, choice.written);
    }

    /// Undoes everything since the latest choice, but goes on at `pc`.
    pub(super) fn go_back_to(&mut self, pc: Address) {
        if let Some(choice) = self.choices.pop() {
            self.restore(&Choice { pc, ..choice });
        }
    }

    pub(super) fn rewind(&mut self) {
        self.position = self.choices.pop().map_or(self.position, |choice| choice.position);
    }

    #[inline]
    pub(super) fn repeat(&mut self, again: Address) -> Executed<()> {
        if self.choices.pop().is_some_and(|before| before.position == self.position) {
            return Err(Fault::EmptyTurn.into());
        }
        self.check_limits()?;
        self.choices.push(self.snapshot(self.pc));
        self.pc = again;
        Ok(())
    }

    #[inline]
    pub(super) fn bind(&mut self, place: usize) {
        self.trail.push((place, std::mem::replace(&mut self.stack[place], self.accumulator)));
    }
}
