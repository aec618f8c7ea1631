//! Moves along a timeline, in either direction, until there is a reason to pause.
//!
//! A motion is done a slice at a time, so that a front end can draw and read keys however long it takes.

mod pause;
mod stride;

pub use self::pause::Pause;
use self::stride::Goal;
pub use self::stride::{Direction, Stride};
use crate::stops::Stops;
use crate::timeline::Timeline;
use crate::watch::Watch;

/// The [effort](Timeline::effort) of one slice: some milliseconds.
const SLICE: u64 = 1 << 18;

/// A watched variable is looked for in many frames, so a step then counts as this much more effort.
const WATCH_EFFORT: u64 = 16;

/// A move that is under way.
pub(crate) struct Motion(State);

enum State {
    Forwards(Goal),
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
        target: Target,
        start: u64,
        end: u64,
        found: Option<(u64, Pause)>,
    },
}

/// What a search backwards looks for.
#[derive(Clone)]
enum Target {
    /// The end of a stride, or any other reason to pause.
    Goal(Goal),
    /// Only a write of this. If there has been none, the run returns to the step that it came from.
    Write { watch: Watch, from: u64 },
}

impl Motion {
    pub(crate) fn stride(timeline: &mut Timeline, stride: Stride, direction: Direction) -> Motion {
        let goal = Goal::new(stride, direction, timeline);
        match direction {
            Direction::Forwards => Motion(State::Forwards(goal)),
            Direction::Backwards => Motion::search_before(timeline.step(), Target::Goal(goal), timeline),
        }
    }

    /// To a step, to end there with `pause`.
    pub(crate) fn to_step(timeline: &mut Timeline, step: u64, pause: Pause) -> Motion {
        timeline.rewind(step);
        Motion(State::Seek { step, pause })
    }

    /// To the step before the one that prints the `character` at `offset` of all output.
    pub(crate) fn to_printer(timeline: &mut Timeline, offset: u64, character: char) -> Motion {
        if offset < timeline.printed() {
            timeline.rewind_output(offset);
        }
        Motion(State::SeekOutput { offset, character })
    }

    /// To the step before the last write of `watch`.
    pub(crate) fn to_last_write(timeline: &mut Timeline, watch: Watch) -> Motion {
        let from = timeline.step();
        Motion::search_before(from, Target::Write { watch, from }, timeline)
    }

    /// Does one slice, and says why the motion has ended if it has. It can go on after [`Pause::Blocked`], since the
    /// obstacle may be a wait for input.
    pub(crate) fn work(&mut self, timeline: &mut Timeline, stops: &Stops) -> Option<Pause> {
        let slice = SLICE / (1 + WATCH_EFFORT * stops.watches().len() as u64) + 1;
        let limit = timeline.effort() + slice;
        while timeline.effort() < limit {
            if let Some(pause) = self.proceed(timeline, stops) {
                return Some(pause);
            }
        }
        None
    }

    /// Takes one step, or goes on to the next part of the motion.
    #[inline]
    fn proceed(&mut self, timeline: &mut Timeline, stops: &Stops) -> Option<Pause> {
        let now = timeline.step();
        match &mut self.0 {
            State::Forwards(goal) => step_towards(goal, timeline, stops),
            State::Seek { step, pause } if now >= *step => Some(pause.clone()),
            &mut State::SeekOutput { offset, character } if timeline.printed() > offset => {
                *self = Motion::to_step(timeline, now.saturating_sub(1), Pause::AboutToPrint(character));
                None
            }
            State::Seek { .. } | State::SeekOutput { .. } => {
                timeline.advance();
                timeline.obstacle().map(|_| Pause::Blocked)
            }
            State::Search { target, start, end, found } if now >= *end => {
                *self = match found.take() {
                    Some((step, pause)) => Motion::to_step(timeline, step, pause),
                    None => Motion::search_before(*start, target.clone(), timeline),
                };
                None
            }
            State::Search { target, found, .. } => {
                if let Some(pause) = target.replay_step(timeline, stops) {
                    *found = Some((now, pause));
                }
                // These steps have been run before, so this is only a guard against going round for ever.
                if timeline.step() == now { Some(Pause::Blocked) } else { None }
            }
        }
    }

    fn search_before(end: u64, target: Target, timeline: &mut Timeline) -> Motion {
        match (end.checked_sub(1), target) {
            (None, Target::Goal(_)) => Motion::to_step(timeline, 0, Pause::Start),
            (None, Target::Write { from, .. }) => Motion::to_step(timeline, from, Pause::NotFound),
            (Some(last), Target::Goal(goal)) if goal.stride == Stride::Instruction => {
                Motion::to_step(timeline, last, Pause::Arrived)
            }
            (Some(last), target) => {
                timeline.rewind(last);
                Motion(State::Search { target, start: timeline.step(), end, found: None })
            }
        }
    }
}

/// Takes one step forwards, and gives the most urgent reason to pause after it.
#[inline]
fn step_towards(goal: &mut Goal, timeline: &mut Timeline, stops: &Stops) -> Option<Pause> {
    timeline.advance();
    goal.enter_hidden_call(timeline);
    if timeline.obstacle().is_some() {
        Some(Pause::Blocked)
    } else if !timeline.findings().is_empty() {
        Some(Pause::Finding)
    } else if let Some(warning) = timeline.warning() {
        Some(Pause::Warning(warning.to_string()))
    } else if let Some((watch, old)) = stops.triggered(timeline) {
        Some(Pause::Written(watch.clone(), old))
    } else {
        reason_to_stay(goal, timeline, stops)
    }
}

#[inline]
fn reason_to_stay(goal: &Goal, timeline: &Timeline, stops: &Stops) -> Option<Pause> {
    if stops.is_at_breakpoint(timeline) {
        Some(Pause::Breakpoint)
    } else if goal.is_reached(timeline) {
        Some(Pause::Arrived)
    } else {
        None
    }
}

impl Target {
    /// Takes one step, and gives the reason to pause before it.
    #[inline]
    fn replay_step(&self, timeline: &mut Timeline, stops: &Stops) -> Option<Pause> {
        let before_step = match self {
            Target::Goal(_) if !timeline.findings().is_empty() => Some(Pause::Finding),
            Target::Goal(goal) => reason_to_stay(goal, timeline, stops),
            Target::Write { .. } => None,
        };
        timeline.advance();
        let written = match self {
            Target::Goal(_) => stops.triggered(timeline).map(|(watch, _)| watch),
            Target::Write { watch, .. } if watch.is_just_written(timeline) => Some(watch),
            Target::Write { .. } => None,
        };
        written.cloned().map(Pause::AboutToWrite).or(before_step)
    }
}
