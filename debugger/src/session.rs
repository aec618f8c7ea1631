//! Moves along a timeline, in either direction, until there is a reason to pause.
//!
//! A motion is done a slice at a time, so that the interface can draw and hear keys however long it takes.

use std::collections::BTreeSet;

use ssm_bytecode::{Address, Word};

use crate::timeline::Timeline;

/// The [effort](Timeline::effort) of one slice: some milliseconds.
const SLICE: u64 = 1 << 18;

/// How far to go, if no breakpoint or watchpoint comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stride {
    Instruction,
    /// One instruction, taking a whole call as one.
    Over,
    /// Until the current call has ended, or not yet begun.
    Out,
    /// To another source line, over calls.
    Line,
    Unlimited,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forwards,
    Backwards,
}

/// Why a motion ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pause {
    Arrived,
    Breakpoint,
    /// The last instruction wrote a watched word.
    Written {
        address: Address,
        old: Word,
    },
    /// The next instruction writes this word.
    AboutToWrite(Address),
    Warning(String),
    /// There is no earlier step.
    Start,
    /// The timeline has an obstacle.
    Blocked,
}

/// A [`Stride`] with the place that it is measured from.
#[derive(Clone, Copy)]
struct Goal {
    stride: Stride,
    direction: Direction,
    depth: usize,
    line: Option<(u32, u32)>,
}

enum Motion {
    Run(Goal),
    /// Goes to a step, past any breakpoints.
    Seek {
        step: u64,
        pause: Pause,
    },
    /// Runs backwards, by running the steps from `start` up to `end` again and noting the last reason to pause.
    /// If there is none, the steps before `start` are next.
    Search {
        goal: Goal,
        start: u64,
        end: u64,
        found: Option<(u64, Pause)>,
    },
}

pub(crate) struct Session {
    pub timeline: Timeline,
    pub breakpoints: BTreeSet<Address>,
    pub watchpoints: BTreeSet<Address>,
    motion: Option<Motion>,
}

impl Session {
    pub(crate) fn new(timeline: Timeline) -> Session {
        Session { timeline, breakpoints: BTreeSet::new(), watchpoints: BTreeSet::new(), motion: None }
    }

    pub(crate) fn start(&mut self, stride: Stride, direction: Direction) {
        let goal = Goal { stride, direction, depth: self.timeline.depth(), line: self.line() };
        self.motion = Some(match direction {
            Direction::Forwards => Motion::Run(goal),
            Direction::Backwards => self.search_before(self.timeline.step(), goal),
        });
    }

    /// Starts for a step, to end there with `pause`.
    pub(crate) fn seek(&mut self, step: u64, pause: Pause) {
        self.motion = Some(self.motion_to(step, pause));
    }

    pub(crate) fn is_moving(&self) -> bool {
        self.motion.is_some()
    }

    pub(crate) fn cancel(&mut self) {
        self.motion = None;
    }

    /// Does one slice of the motion, and says why it ended if it did.
    /// After [`Pause::Blocked`] it goes on unless it is cancelled, since the obstacle may be a wait for input.
    pub(crate) fn work(&mut self) -> Option<Pause> {
        let (mut motion, limit) = (self.motion.take()?, self.timeline.effort() + SLICE);
        let mut pause = None;
        while pause.is_none() && self.timeline.effort() < limit {
            pause = self.proceed(&mut motion);
        }
        self.motion = matches!(pause, None | Some(Pause::Blocked)).then_some(motion);
        pause
    }

    #[inline]
    fn proceed(&mut self, motion: &mut Motion) -> Option<Pause> {
        let now = self.timeline.step();
        match motion {
            Motion::Run(goal) => {
                self.timeline.advance();
                let blocked = self.timeline.obstacle().map(|_| Pause::Blocked);
                let written = || self.watched_write().map(|(address, old)| Pause::Written { address, old });
                blocked.or_else(|| self.warning()).or_else(written).or_else(|| self.reason_to_stay(goal))
            }
            Motion::Seek { step, pause } if now >= *step => Some(pause.clone()),
            Motion::Seek { .. } => {
                self.timeline.advance();
                self.timeline.obstacle().map(|_| Pause::Blocked)
            }
            Motion::Search { goal, start, end, found } if now >= *end => {
                *motion = match found.take() {
                    Some((step, pause)) => self.motion_to(step, pause),
                    None => self.search_before(*start, *goal),
                };
                None
            }
            Motion::Search { goal, found, .. } => {
                let reason = self.reason_to_stay(goal);
                self.timeline.advance();
                if let Some(pause) = self.watched_write().map(|(address, _)| Pause::AboutToWrite(address)).or(reason) {
                    *found = Some((now, pause));
                }
                // These steps have been run before, so this is only a guard against going round for ever.
                (self.timeline.step() == now).then_some(Pause::Blocked)
            }
        }
    }

    fn motion_to(&mut self, step: u64, pause: Pause) -> Motion {
        self.timeline.rewind(step);
        Motion::Seek { step, pause }
    }

    fn search_before(&mut self, end: u64, goal: Goal) -> Motion {
        let Some(last) = end.checked_sub(1) else { return self.motion_to(0, Pause::Start) };
        if goal.stride == Stride::Instruction {
            return self.motion_to(last, Pause::Arrived);
        }
        self.timeline.rewind(last);
        Motion::Search { goal, start: self.timeline.step(), end, found: None }
    }

    #[inline]
    fn warning(&self) -> Option<Pause> {
        self.timeline.warning().map(|text| Pause::Warning(text.to_owned()))
    }

    #[inline]
    fn watched_write(&self) -> Option<(Address, Word)> {
        self.timeline.writes().iter().copied().find(|(address, _)| self.watchpoints.contains(address))
    }

    #[inline]
    fn reason_to_stay(&self, goal: &Goal) -> Option<Pause> {
        if self.breakpoints.contains(&self.timeline.vm().pc()) {
            return Some(Pause::Breakpoint);
        }
        let depth = self.timeline.depth();
        let has_arrived = match goal.stride {
            Stride::Instruction => true,
            Stride::Over => depth <= goal.depth,
            Stride::Out => depth < goal.depth,
            Stride::Line => depth <= goal.depth && self.is_on_new_line(goal),
            Stride::Unlimited => false,
        };
        has_arrived.then_some(Pause::Arrived)
    }

    /// Backwards, a line is met at its end, but people want to stand at its start.
    fn is_on_new_line(&self, goal: &Goal) -> bool {
        let (line, pc) = (self.line(), self.timeline.vm().pc());
        let is_at_start = || pc == 0 || self.line_at(pc - 1) != line;
        line.is_some() && line != goal.line && (goal.direction == Direction::Forwards || is_at_start())
    }

    fn line(&self) -> Option<(u32, u32)> {
        self.line_at(self.timeline.vm().pc())
    }

    fn line_at(&self, address: Address) -> Option<(u32, u32)> {
        self.timeline.image().debug.positions_at(address).next().map(|at| (at.file, at.line))
    }
}
