//! Calls of rules, with memoisation and left recursion, and calls of host functions.

use super::Machine;
use super::faults::{Executed, Fault};
use super::globals::Version;
use super::input::Position;
use super::memo::{Attempt, Match, Memo, Outcome};
use super::written::TextVersion;
use crate::code::{Address, Priority};
use crate::limits::Exceeded;
use crate::objects::Value;

/// One use of a rule, with the state in which it was called.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub routine: u32,
    pub start: Position,
    /// Where the input starts that its objects are made from.
    pub origin_start: Position,
    return_to: Address,
    outer_base: u32,
    trail: u32,
    priority: Priority,
    globals: Version,
    written: TextVersion,
    unstored_steps: u64,
}

#[derive(Clone, Copy)]
pub(super) struct HostFrame {
    pub return_to: Address,
    outer_base: usize,
}

/// The longest match so far of a left-recursive rule.
pub(super) struct Seed {
    /// How many frames there are while the rule is the innermost one.
    depth: usize,
    longest: Match,
}

impl Machine<'_, '_, '_> {
    #[inline]
    pub(super) fn call(&mut self, routine: u32) -> Executed<bool> {
        self.check_limits()?;
        if self.memo.may_know(self.position)
            && let Some(has_matched) = self.recall(routine)?
        {
            return Ok(has_matched);
        }
        if self.frames.len() >= self.run.limits.depth {
            return Err(Exceeded::RuleDepth.into());
        }
        let code = self.program.routines[routine as usize];
        let origin_start = match self.frames.last() {
            Some(caller) if code.is_helper => caller.origin_start,
            _ => self.position,
        };
        self.frames.push(Frame {
            routine,
            start: self.position,
            origin_start,
            return_to: self.pc,
            outer_base: self.base as u32,
            trail: self.trail.len() as u32,
            priority: self.priority,
            globals: self.globals.current,
            written: self.written.current,
            unstored_steps: self.memo.unstored(self.steps.taken),
        });
        self.enter(code.entry, self.stack.len(), code.slots);
        if self.tracer.is_some() {
            self.trace_call();
        }
        Ok(true)
    }

    #[inline]
    fn enter(&mut self, entry: Address, base: usize, slots: u32) {
        self.pc = entry;
        self.base = base;
        self.stack.resize(base + slots as usize, Value::UNSET);
        self.steps.taken += u64::from(slots);
    }

    /// If the rule has been tried here before in this state, repeats the result and returns whether that was a match.
    fn recall(&mut self, routine: u32) -> Executed<Option<bool>> {
        let hash_of_globals = self.globals.hash(self.globals.current);
        let attempt = Attempt { routine, position: self.position, hash_of_globals, priority: self.priority };
        let Some(Outcome { globals, result }) = self.memo.recall(&attempt) else { return Ok(None) };
        if !self.globals.are_as_in(globals, &mut self.run.heap.lists, &mut self.steps)? {
            return Ok(None);
        }
        self.match_again(routine, result, "as before").map(Some)
    }

    /// Does what an earlier match of a rule at this place did, if there was one. `reason` is for the trace.
    fn match_again(&mut self, routine: u32, earlier: Option<Match>, reason: &str) -> Executed<bool> {
        let start = self.position;
        let has_matched = self.replay(earlier)?;
        if self.tracer.is_some() {
            self.trace_shortcut(routine, start, has_matched, reason);
        }
        Ok(has_matched)
    }

    fn replay(&mut self, earlier: Option<Match>) -> Executed<bool> {
        let Some(Match { end, value, globals, written }) = earlier else { return Ok(false) };
        self.position = end;
        self.accumulator = value;
        self.globals.current = globals;
        self.written.write_again(written)?;
        Ok(true)
    }

    fn match_of(&self, frame: &Frame) -> Match {
        let written = self.written.since(frame.written);
        Match { end: self.position, value: self.accumulator, globals: self.globals.current, written }
    }

    #[inline]
    pub(super) fn leave_rule(&mut self, has_matched: bool) {
        let Some(frame) = self.frames.pop() else { return };
        let steps = self.memo.unstored(self.steps.taken) - frame.unstored_steps;
        if Memo::is_worth_remembering(steps) {
            let Frame { routine, start, priority, globals, .. } = frame;
            let attempt = Attempt { routine, position: start, hash_of_globals: self.globals.hash(globals), priority };
            let result = if has_matched { Some(self.match_of(&frame)) } else { None };
            self.memo.remember(attempt, Outcome { globals, result }, steps);
        }
        if self.tracer.is_some() {
            self.trace_end(&frame, has_matched);
        }
        self.stack.truncate(self.base);
        self.trail.truncate(frame.trail as usize);
        self.pc = frame.return_to;
        self.base = frame.outer_base as usize;
        self.priority = frame.priority;
    }

    pub(super) fn call_self(&mut self, routine: u32) -> Executed<bool> {
        let Some(&frame) = self.frames.last().filter(|frame| frame.start == self.position) else {
            return self.call(routine);
        };
        let seed = self.seed();
        if seed.is_some() && !self.globals.are_as_in(frame.globals, &mut self.run.heap.lists, &mut self.steps)? {
            return Err(Fault::SetBeforeRecursion.into());
        }
        self.match_again(routine, seed, "so far")
    }

    fn seed(&self) -> Option<Match> {
        self.seeds.last().filter(|seed| seed.depth == self.frames.len()).map(|seed| seed.longest)
    }

    fn pop_seed(&mut self) -> Option<Match> {
        self.seeds.pop_if(|seed| seed.depth == self.frames.len()).map(|seed| seed.longest)
    }

    pub(super) fn grow(&mut self, again: Address) -> Executed<bool> {
        self.check_limits()?;
        let has_grown = self.seed().is_none_or(|seed| self.position > seed.end);
        if has_grown && let Some(frame) = self.frames.last() {
            let longest = self.match_of(frame);
            self.pop_seed();
            self.seeds.push(Seed { depth: self.frames.len(), longest });
            self.go_back_to(again);
        }
        Ok(has_grown)
    }

    pub(super) fn take_seed(&mut self) -> Executed<bool> {
        let seed = self.pop_seed();
        self.replay(seed)
    }

    pub(super) fn note_layout(&mut self) {
        let matched = self.frames.last().map_or(self.position, |frame| frame.start)..self.position;
        if self.is_reading_source() && !matched.is_empty() && self.run.layout.last() != Some(&matched) {
            self.run.layout.push(matched);
        }
    }

    /// The arguments are on the stack, and become the first slots.
    pub(super) fn call_function(&mut self, function: u32) -> Executed<()> {
        self.check_limits()?;
        if self.host_frames.len() >= self.run.limits.depth {
            return Err(Exceeded::HostDepth.into());
        }
        self.host_frames.push(HostFrame { return_to: self.pc, outer_base: self.base });
        let code = self.program.functions[function as usize];
        self.enter(code.entry, self.stack.len() - code.parameters as usize, code.slots);
        Ok(())
    }

    pub(super) fn return_from_function(&mut self) {
        let Some(frame) = self.host_frames.pop() else { return };
        self.stack.truncate(self.base);
        self.pc = frame.return_to;
        self.base = frame.outer_base;
    }
}
