//! Moves along a timeline, in either direction, until there is a reason to pause.
//!
//! A motion is done a slice at a time, so that the interface can draw and hear keys however long it takes.

mod moves;

use ssm_bytecode::{Address, Word};

use self::moves::Baseline;
pub(crate) use self::moves::Refusal;
use crate::stops::{Stops, Watch};
use crate::text::function_at;
use crate::timeline::Timeline;
use crate::variables::is_outside_frame;

/// The [effort](Timeline::effort) of one slice: some milliseconds.
const SLICE: u64 = 1 << 18;

/// A watched variable is looked for in many frames, so a step then counts as this much more effort.
const WATCH_EFFORT: u64 = 16;

/// How far to go, if no breakpoint, watchpoint or finding comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stride {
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
    /// The last instruction set off a watch. This was the word before.
    Written(Watch, Word),
    /// The next instruction does.
    AboutToWrite(Watch),
    AboutToPrint(char),
    /// The next instruction is the one that a finding blames.
    AtCause,
    /// The checker has something to say at this step.
    Finding,
    Warning(String),
    /// Something to say on arrival.
    Remark(String),
    /// There is no earlier step.
    Start,
    /// The timeline has an obstacle.
    Blocked,
}

/// One event of the past to go back to, past all breakpoints.
#[derive(Clone)]
pub(crate) enum Event {
    Execution(Address),
    Write(Watch),
}

/// A [`Stride`] with the place that it is measured from.
#[derive(Clone, Copy)]
struct Goal {
    stride: Stride,
    direction: Direction,
    depth: usize,
    line: Option<(u32, u32)>,
}

/// What a run backwards looks for.
#[derive(Clone)]
enum Quest {
    Goal(Goal),
    /// If it has never happened, the run returns to the step that it came from.
    Event {
        event: Event,
        from: u64,
    },
}

enum Motion {
    Run(Goal),
    /// Goes to a step, past any breakpoints.
    Seek {
        step: u64,
        pause: Pause,
    },
    /// Runs until more than this many bytes have been printed, and then takes a step back.
    SeekOutput {
        offset: u64,
        character: char,
    },
    /// Runs backwards, by running the steps from `start` up to `end` again and noting the last reason to pause.
    /// If there is none, the steps before `start` are next.
    Search {
        quest: Quest,
        start: u64,
        end: u64,
        found: Option<(u64, Pause)>,
    },
}

pub(crate) struct Session {
    pub timeline: Timeline,
    pub stops: Stops,
    /// The latest step that the run has reached.
    pub furthest: u64,
    /// What changes are shown against, if not the state of one step ago.
    pub baseline: Option<Baseline>,
    motion: Option<Motion>,
}

impl Session {
    pub(crate) fn new(timeline: Timeline) -> Session {
        Session { timeline, stops: Stops::default(), furthest: 0, baseline: None, motion: None }
    }

    pub(crate) fn start(&mut self, stride: Stride, direction: Direction) {
        let goal = Goal { stride, direction, depth: self.timeline.depth(), line: self.line() };
        self.motion = Some(match direction {
            Direction::Forwards => Motion::Run(goal),
            Direction::Backwards => self.search_before(self.timeline.step(), Quest::Goal(goal)),
        });
    }

    /// Starts for a step, to end there with `pause`.
    pub(crate) fn seek(&mut self, step: u64, pause: Pause) {
        self.baseline = None;
        self.motion = Some(self.motion_to(step, pause));
    }

    /// Starts for the step before the one that printed the `character` at `offset` of all output.
    pub(crate) fn seek_output(&mut self, offset: u64, character: char) {
        self.baseline = None;
        if offset < self.timeline.printed() {
            self.timeline.rewind_output(offset);
        }
        self.motion = Some(Motion::SeekOutput { offset, character });
    }

    /// Starts for the step before the last `event`.
    pub(crate) fn seek_last(&mut self, event: Event) {
        let from = self.timeline.step();
        self.baseline = None;
        self.motion = Some(self.search_before(from, Quest::Event { event, from }));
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
        let slice = SLICE / (1 + WATCH_EFFORT * self.stops.watches.len() as u64) + 1;
        let (mut motion, limit) = (self.motion.take()?, self.timeline.effort() + slice);
        let mut pause = None;
        while pause.is_none() && self.timeline.effort() < limit {
            pause = self.proceed(&mut motion);
        }
        self.motion = matches!(pause, None | Some(Pause::Blocked)).then_some(motion);
        self.furthest = self.furthest.max(self.timeline.step());
        pause
    }

    #[inline]
    fn proceed(&mut self, motion: &mut Motion) -> Option<Pause> {
        let now = self.timeline.step();
        match motion {
            Motion::Run(goal) => {
                let written = |session: &Session| {
                    session.stops.triggered(&session.timeline).map(|(watch, old)| Pause::Written(watch.clone(), old))
                };
                let pause = self.advance().or_else(|| self.finding()).or_else(|| self.warning());
                self.enter_from_hidden_code(goal);
                pause.or_else(|| written(self)).or_else(|| self.reason_to_stay(goal))
            }
            Motion::Seek { step, pause } if now >= *step => Some(pause.clone()),
            &mut Motion::SeekOutput { offset, character } if self.timeline.printed() > offset => {
                *motion = self.motion_to(now.saturating_sub(1), Pause::AboutToPrint(character));
                None
            }
            Motion::Seek { .. } | Motion::SeekOutput { .. } => self.advance(),
            Motion::Search { quest, start, end, found } if now >= *end => {
                *motion = match found.take() {
                    Some((step, pause)) => self.motion_to(step, pause),
                    None => self.search_before(*start, quest.clone()),
                };
                None
            }
            Motion::Search { quest, found, .. } => {
                if let Some(pause) = self.replay_step(quest) {
                    *found = Some((now, pause));
                }
                // These steps have been run before, so this is only a guard against going round for ever.
                (self.timeline.step() == now).then_some(Pause::Blocked)
            }
        }
    }

    #[inline]
    fn advance(&mut self) -> Option<Pause> {
        self.timeline.advance();
        self.timeline.obstacle().map(|_| Pause::Blocked)
    }

    /// Takes one step, and gives the reason to pause before it.
    #[inline]
    fn replay_step(&mut self, quest: &Quest) -> Option<Pause> {
        let reason = match quest {
            Quest::Goal(goal) => self.finding().or_else(|| self.reason_to_stay(goal)),
            &Quest::Event { event: Event::Execution(address), .. } if address == self.timeline.vm().pc() => {
                Some(Pause::AtCause)
            }
            Quest::Event { .. } => None,
        };
        self.timeline.advance();
        let watch = match quest {
            Quest::Goal(_) => self.stops.triggered(&self.timeline).map(|(watch, _)| watch),
            Quest::Event { event: Event::Write(watch), .. } => watch.old_word(&self.timeline).map(|_| watch),
            Quest::Event { .. } => None,
        };
        watch.cloned().map(Pause::AboutToWrite).or(reason)
    }

    fn motion_to(&mut self, step: u64, pause: Pause) -> Motion {
        self.timeline.rewind(step);
        Motion::Seek { step, pause }
    }

    fn search_before(&mut self, end: u64, quest: Quest) -> Motion {
        match (end.checked_sub(1), quest) {
            (None, Quest::Goal(_)) => self.motion_to(0, Pause::Start),
            (None, Quest::Event { from, .. }) => {
                self.motion_to(from, Pause::Remark("that has not happened so far".into()))
            }
            (Some(last), Quest::Goal(Goal { stride: Stride::Instruction, .. })) => self.motion_to(last, Pause::Arrived),
            (Some(last), quest) => {
                self.timeline.rewind(last);
                Motion::Search { quest, start: self.timeline.step(), end, found: None }
            }
        }
    }

    #[inline]
    fn finding(&self) -> Option<Pause> {
        (!self.timeline.findings().is_empty()).then_some(Pause::Finding)
    }

    #[inline]
    fn warning(&self) -> Option<Pause> {
        self.timeline.warning().map(|text| Pause::Warning(text.to_owned()))
    }

    /// Only calls that the source shows are stepped over. The start-up code's call of `main` is not one of them.
    #[inline]
    fn enter_from_hidden_code(&self, goal: &mut Goal) {
        if goal.stride == Stride::Line
            && self.timeline.depth() == goal.depth + 1
            && self.timeline.calls().last().is_some_and(|call| self.line_at(call.site).is_none())
        {
            goal.depth += 1;
        }
    }

    #[inline]
    fn reason_to_stay(&self, goal: &Goal) -> Option<Pause> {
        if self.stops.is_at_breakpoint(&self.timeline) {
            return Some(Pause::Breakpoint);
        }
        let depth = self.timeline.depth();
        let has_arrived = match goal.stride {
            Stride::Instruction => true,
            Stride::Over => depth <= goal.depth,
            Stride::Out => depth < goal.depth,
            Stride::Line => depth <= goal.depth && self.is_on_new_line(goal),
            Stride::Into => self.is_on_new_line(goal),
            Stride::Main => self.function() == Some("main") && !is_outside_frame(&self.timeline),
            Stride::Unlimited => false,
        };
        has_arrived.then_some(Pause::Arrived)
    }

    /// Backwards, a line is met at its end, but people want to stand at its start.
    fn is_on_new_line(&self, goal: &Goal) -> bool {
        let (line, pc) = (self.line(), self.timeline.vm().pc());
        let is_at_start = || pc == 0 || self.line_at(pc - 1) != line;
        let is_recursion = goal.stride == Stride::Into && self.timeline.depth() > goal.depth;
        // Before its `link`, a function has no variables to show.
        let is_in_prologue = || !self.timeline.image().debug.variables.is_empty() && is_outside_frame(&self.timeline);
        line.is_some()
            && (line != goal.line || is_recursion)
            && (goal.direction == Direction::Forwards || is_at_start())
            && !is_in_prologue()
    }

    fn function(&self) -> Option<&str> {
        function_at(&self.timeline.image().debug, self.timeline.vm().pc())
    }

    pub(crate) fn line(&self) -> Option<(u32, u32)> {
        self.line_at(self.timeline.vm().pc())
    }

    fn line_at(&self, address: Address) -> Option<(u32, u32)> {
        self.timeline.image().debug.positions_at(address).next().map(|at| (at.file, at.line))
    }
}
