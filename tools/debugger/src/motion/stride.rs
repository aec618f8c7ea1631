//! How far a move goes, and whether it has got there.

use ssm_bytecode::Address;

use crate::text::function_at;
use crate::timeline::Timeline;

/// How far to go, if no breakpoint, watchpoint or finding comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stride {
    /// One instruction.
    Instruction,
    /// One instruction, taking a whole call as one.
    Over,
    /// Until the current call has ended, or not yet begun.
    Out,
    /// To another source line, over calls.
    Line,
    /// To another source line, also one of a function that is called.
    Into,
    /// To the first line of `main`.
    Main,
    /// As far as the run goes.
    Unlimited,
}

/// Which way to go through the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// To later steps.
    Forwards,
    /// To earlier steps.
    Backwards,
}

/// A [`Stride`] with the place that it is measured from.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub stride: Stride,
    direction: Direction,
    depth: usize,
    line: Option<SourceLine>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct SourceLine {
    file: u32,
    line: u32,
}

impl Goal {
    /// Measured from the present step.
    pub(super) fn new(stride: Stride, direction: Direction, timeline: &Timeline) -> Goal {
        Goal { stride, direction, depth: timeline.depth(), line: line_at(timeline.vm().pc(), timeline) }
    }

    /// Only calls that the source shows are stepped over. The start-up code's call of `main` is not one of them.
    #[inline]
    pub(super) fn enter_hidden_call(&mut self, timeline: &Timeline) {
        if self.stride == Stride::Line
            && timeline.depth() == self.depth + 1
            && timeline.calls().last().is_some_and(|call| line_at(call.site, timeline).is_none())
        {
            self.depth += 1;
        }
    }

    #[inline]
    pub(super) fn is_reached(&self, timeline: &Timeline) -> bool {
        match self.stride {
            Stride::Instruction => true,
            Stride::Over => timeline.depth() <= self.depth,
            Stride::Out => timeline.depth() < self.depth,
            Stride::Line => timeline.depth() <= self.depth && self.is_on_new_line(timeline),
            Stride::Into => self.is_on_new_line(timeline),
            Stride::Main => {
                let pc = timeline.vm().pc();
                function_at(&timeline.image().debug, pc) == Some("main")
                    && line_at(pc, timeline).is_some()
                    && !timeline.is_outside_frame()
            }
            Stride::Unlimited => false,
        }
    }

    /// Backwards, a line is met at its end, but people want to stand at its start.
    fn is_on_new_line(&self, timeline: &Timeline) -> bool {
        let pc = timeline.vm().pc();
        let line = line_at(pc, timeline);
        let is_at_start = || pc == 0 || line_at(pc - 1, timeline) != line;
        let is_recursion = self.stride == Stride::Into && timeline.depth() > self.depth;
        // Before its `link`, a function has no variables to show.
        let is_in_prologue = || timeline.has_variables() && timeline.is_outside_frame();
        line.is_some()
            && (line != self.line || is_recursion)
            && (self.direction == Direction::Forwards || is_at_start())
            && !is_in_prologue()
    }
}

/// Among the lines that comments give, a line of assembly text is passed like the library of our own compiler.
fn line_at(address: Address, timeline: &Timeline) -> Option<SourceLine> {
    let debug = &timeline.image().debug;
    let position = debug.positions_at(address).next()?;
    if debug.has_line_comments() && debug.is_assembly(position) {
        return None;
    }
    Some(SourceLine { file: position.file, line: position.line })
}
